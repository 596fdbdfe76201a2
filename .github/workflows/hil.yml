name: Hardware in the loop

# By hand only: it transmits.
on:
  workflow_dispatch:
    inputs:
      bench:
        description: The bench file's path on the runner
        required: true
        default: /etc/pops/bench.toml
      scenarios:
        description: The scenario files, as a pattern
        required: true
        default: hil/scenarios/*.toml

permissions:
  contents: read

# There is one set of radios.
concurrency: hil-bench

jobs:
  bench:
    # A runner of your own, with SoapySDR, its drivers and the radios.
    runs-on: [self-hosted, linux, sdr]
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
        env:
          DOTNET_INSTALL_DIR: ${{ runner.tool_cache }}/dotnet
      - name: Run the scenarios
        env:
          BENCH: ${{ inputs.bench }}
          SCENARIOS: ${{ inputs.scenarios }}
        run: |
          mapfile -t files < <(compgen -G "$SCENARIOS")
          dotnet run -c Release --project src/PopsModem.Cli -- hil "${files[@]}" --bench "$BENCH" -o hil-results
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: hil-results
          path: hil-results
