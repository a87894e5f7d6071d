name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    name: ${{ matrix.command }}
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        command: [.ci/run, make checked]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: ${{ matrix.command }}

  systems:
    name: Python ${{ matrix.python }} on ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2025]
        python: ["3.11", "3.15"]
        include:
          - python: "3.11"
            packages: '".[test]"'
            tests: tests
          # h5py and Stim have no released wheels for the newest Python, so their tests are left out.
          - python: "3.15"
            packages: . pytest pytest-xdist hypothesis pandas
            tests: >-
              --ignore tests/codes/files --ignore tests/quantum --ignore tests/fuzz
              --ignore tests/test_docstrings.py --ignore tests/test_examples.py --ignore tests/test_manual.py
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install ${{ matrix.packages }}
      - run: python -m pytest -q --numprocesses auto ${{ matrix.tests }}
