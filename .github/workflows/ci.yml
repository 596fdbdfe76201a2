name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: debian:12
      # The link's tests make network namespaces and TUN interfaces.
      options: --init --privileged
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl git libicu72 python3
      - uses: actions/checkout@v4
        with:
          # The guards build the released commit.
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: results
          path: artifacts/ci/results
