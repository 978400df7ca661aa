# conda env create --file environment.yml
# pip installs the packages, so that conda users get the pins of constraints.txt too.
name: longrates
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book,course,dask,dev]
