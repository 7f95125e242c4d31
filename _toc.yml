format: jb-book
root: book/intro
parts:
  - chapters:
      - file: notebooks/getting_started
      - file: notebooks/compare
      - file: notebooks/recipes
  - caption: The paper
    chapters:
      - file: notebooks/circuit
      - file: notebooks/channel
      - file: notebooks/siso
      - file: notebooks/mu_miso
      - file: notebooks/inductance
      - file: notebooks/simulations_siso
      - file: notebooks/simulations_mu_miso
      - file: notebooks/claims
  - caption: Beyond the paper
    chapters:
      - file: notebooks/direct
      - file: notebooks/bound
      - file: notebooks/frontier
      - file: notebooks/built
      - file: notebooks/beyond
  - caption: Use it
    chapters:
      - file: notebooks/explorers
      - file: notebooks/own_data
      - file: book/rerun
      - file: book/store
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/paper_map
      - file: book/misprints
      - file: book/limits
      - file: book/command_line
      - file: book/channel_files
      - file: book/part_files
      - file: book/api
      - file: book/cite
      - file: book/bibliography
  - caption: For contributors
    chapters:
      - file: book/contributing
      - file: book/store_format
