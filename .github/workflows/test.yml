name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # Debian, for its chromium package.
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: .ci/run

  # The whole suite needs Mesa's drivers and Unix signals, so these run the unit tests and the benchmarks.
  others:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo test --locked --lib
      - run: cargo test --locked --test it without_mpi
      - run: cargo run --locked -- verify --device cpu
      - run: cargo run --locked -- validate configs/first_run.toml --set constants.cells=32
