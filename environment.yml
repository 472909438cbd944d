# The environment of `make test`, for conda users. From the checkout:
#   conda env create -f environment.yml && conda activate ecoepi && make test ENV=active
name: ecoepi
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - --constraint requirements-dev.lock
      - --editable .[fast,test]
