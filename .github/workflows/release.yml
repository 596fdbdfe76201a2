# A tag such as v0.1.0, which must match <Version> in Directory.Build.props, makes a GitHub release with the NuGet and
# Debian packages. They also go to nuget.org if the repository has the secret NUGET_API_KEY.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  check:
    uses: ./.github/workflows/ci.yml

  build:
    needs: check
    runs-on: ubuntu-latest
    # A program built here runs on this Debian's C library and on any newer one.
    container: debian:12
    steps:
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates curl git libicu72 python3
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - name: Check the tag against the version
        run: test "$GITHUB_REF_NAME" = "v$(dotnet msbuild src/PopsModem -getProperty:Version)"
      - run: .ci/run packages
      - run: dotnet pack PopsModem.sln -o release -p:ContinuousIntegrationBuild=true
      - run: firmware-config/build-deb amd64 release
      - run: firmware-config/build-deb arm64 release
      - run: cd release && sha256sum -- *.deb *.nupkg > SHA256SUMS
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: release

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      HAS_NUGET_KEY: ${{ secrets.NUGET_API_KEY != '' }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: release
      - run: gh release create "$GITHUB_REF_NAME" release/* --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
      - if: env.HAS_NUGET_KEY == 'true'
        run: dotnet nuget push "release/*.nupkg" --source nuget.org --api-key "$NUGET_API_KEY"
        env:
          NUGET_API_KEY: ${{ secrets.NUGET_API_KEY }}
