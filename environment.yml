# conda env create -f environment.yml && conda activate swdev
# pip installs the project, so its dependencies are listed once, in pyproject.toml.
name: swdev
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .[dev]
