# NOT YET RUN. These steps have been run on Debian 12 and under wine, never on GitHub's runners.
name: Check and build

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    # A bundle needs the glibc that it was built with, so build on the oldest system that it is for.
    container: debian:12
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: bumpless-linux
          path: dist/

  windows:
    runs-on: windows-latest
    defaults:
      run:
        shell: cmd
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: choco install nsis --yes --no-progress
      - run: check.cmd
      - run: python packaging\build.py windows
      - run: python packaging\trial.py windows
      - uses: actions/upload-artifact@v4
        with:
          name: bumpless-windows
          path: dist/
