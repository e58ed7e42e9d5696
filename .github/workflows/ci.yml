name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      # The tests that need the reference data of docs/data.md skip here.
      - run: .ci/run

  # Files that x64 Linux writes, for the other platforms to match.
  fresh:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: dotnet run --project tests/Lic.Platform -- write tests/Golden fresh
      - uses: actions/upload-artifact@v4
        with:
          name: fresh
          path: fresh

  platforms:
    needs: fresh
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: actions/download-artifact@v4
        with:
          name: fresh
          path: fresh
      - run: dotnet build
      - run: dotnet run --no-build --project tests/Lic.Platform -- check tests/Golden fresh
      - run: dotnet run --no-build --project tests/Lic.Platform -- files
      - run: for project in Core ImageSharp SkiaSharp; do dotnet test --no-build "tests/Lic.$project.Tests"; done
