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
  config:
    # The whole list, to leave out Jupyter Book's sphinx_thebe, which puts an error on every page.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinxcontrib.bibtex
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - bdris_book.reproduce.search
      - bdris_book.reproduce.signatures
      - bdris_book.reproduce.source_pages
      - bdris_book.reproduce.sphinx
    language: en
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: [] # otherwise the menu button does nothing on phones
      use_fullscreen_button: false
    mathjax3_config:
      tex:
        packages: { "[-]": [noundefined] } # makes an unknown macro an error, not just red text
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_render_markdown_format: myst # so that computed sentences can hold formulas and links
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_typehints: none # bdris_book.reproduce.signatures adds them
    python_maximum_signature_line_length: 80
    copybutton_selector: "div.highlight:not(.bdris-source) pre" # it would copy only the examples
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    toc_object_entries_show_parents: hide
    napoleon_custom_sections: [[Attributes, params_style]] # their types are shapes, not classes
    napoleon_attr_annotations: false
    napoleon_use_param: false
    napoleon_use_rtype: false
