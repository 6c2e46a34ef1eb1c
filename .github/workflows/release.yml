# Builds and tries the packages on each system. A tag's packages go to a draft release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  PYTHON: python
  # The tests have run on this release. See the note on optimisation in Cargo.toml before raising it.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-2025, macos-26]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
        with:
          # Cargo cannot install from a shallow clone.
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      # The image's only pkg-config is a Perl script, and Chocolatey's has no checksum.
      - if: runner.os == 'Windows'
        run: python -m pip install pkgconf==3.0.7.post0
      - run: scripts/release
      - uses: actions/upload-artifact@v7
        with:
          name: packages-${{ matrix.os }}
          path: dist/
          if-no-files-found: error

  # The crate's tests link OpenVDB, so the one that translates the kernels runs on Linux.
  hlsl:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: source scripts/install.sh && install_system_packages libopenvdb-dev libboost-dev
      - run: MPM_LITE_HLSL=hlsl cargo test --locked --lib direct3d
      - uses: actions/upload-artifact@v7
        with:
          name: hlsl
          path: hlsl/
          if-no-files-found: error

  # With the FXC that Windows has, and the DXC that the packages carry.
  direct3d:
    needs: hlsl
    runs-on: windows-2025
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v8
        with:
          name: hlsl
          path: hlsl
      - run: PYTHONPATH=plugins python tests/direct3d/sweep.py hlsl

  draft:
    if: github.ref_type == 'tag'
    needs: [package, direct3d]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: packages-*
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
