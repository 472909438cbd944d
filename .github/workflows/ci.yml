name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11", command: .ci/run }
          - { os: ubuntu-latest, python: "3.11", command: make test-lowest }
          - { os: ubuntu-latest, python: "3.x", command: make test-all } # the newest release
          - { os: macos-latest, python: "3.x", command: make test-all test-install }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # The tests run the notebooks of earlier releases.
      - name: Install the newest Python too, for the rebuild from a wheel
        id: newest
        uses: actions/setup-python@v7
        with:
          python-version: "3.x"
          check-latest: true
          update-environment: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      - name: Install XPPAUT, against which the tests check .ode files
        if: runner.os == 'Linux'
        run: sudo apt-get update -qq && sudo apt-get install -y -qq xppaut
      - run: ${{ matrix.command }}
        env:
          ECOEPI_NEWEST_PYTHON: ${{ steps.newest.outputs.python-path }}

  windows:
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14" # the newest on which every chapter has its library there
      - run: python make.py reproduce
      - run: python make.py test

  conda:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - run: $CONDA/bin/conda env create --file environment.yml
      - run: $CONDA/bin/conda run --name ecoepi --no-capture-output make test ENV=active
