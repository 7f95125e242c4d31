title: Lossy BD-RIS
author: the bdris contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, bdris, benchmarks, dist, tests, README.md]
bibtex_bibfiles: [book/references.bib]

# `bdris reproduce` runs the notebooks through papermill before the site is built.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

html:
  extra_footer: >-
    An independent implementation of the paper by Peng, Li, Wu and Clerckx,
    <a href="https://arxiv.org/abs/2504.19744">arXiv:2504.19744</a>. MIT licence.

sphinx:
  recursive_update: true # otherwise the theme options below drop the first page from the sidebar
  extra_extensions:
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: [] # otherwise the menu button does nothing on phones
    myst_heading_anchors: 3
    nb_merge_streams: true
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
