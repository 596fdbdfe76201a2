name: Boot an arm64 image

# Too slow for every push.
on:
  workflow_dispatch:
  schedule:
    - cron: "17 3 * * 1"
  pull_request:
    paths: [firmware-config/**, hil/boot/**]

permissions:
  contents: read

jobs:
  boot:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: debian:12
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl git libicu72
      - uses: actions/checkout@v4
        with:
          # The released package is built from history.
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - run: xargs apt-get install --yes --no-install-recommends <hil/boot/packages
      - run: hil/boot/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: console
          path: artifacts/boot/console.log
