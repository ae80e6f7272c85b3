name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  scripts:
    name: .ci/${{ matrix.script }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        script: [run, sanitize]
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash ".ci/$SCRIPT"
        env:
          SCRIPT: ${{ matrix.script }}

  tests:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: Oldest versions, os: ubuntu-24.04, python: "3.11", oldest: true }
          - { name: Newest versions, os: ubuntu-24.04, python: "3.15" }
          - { name: Clang without OpenMP, os: ubuntu-24.04, python: "3.12", serial: true }
          - { name: Linux on ARM, os: ubuntu-24.04-arm, python: "3.13" }
          - { name: macOS, os: macos-15, python: "3.13" }
          - { name: Windows, os: windows-2025, python: "3.13" }
    env:
      EVFW_OPENMP: ${{ matrix.serial && '0' || '1' }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'macOS'
        run: brew install libomp
      - if: matrix.serial
        run: echo CC=clang >> "$GITHUB_ENV"
      - if: matrix.oldest
        run: |
          python -m pip install --upgrade pip
          echo "PIP_CONSTRAINT=$PWD/.ci/oldest.txt" >> "$GITHUB_ENV"
          echo "PIP_BUILD_CONSTRAINT=$PWD/.ci/oldest.txt" >> "$GITHUB_ENV"
      - run: pip install -e ".[test]"
      - run: pytest
