name: Speed

on: [pull_request, workflow_dispatch]

permissions:
  contents: read

defaults:
  run:
    # Naming the shell makes a failure within a pipe fail its step.
    shell: bash

jobs:
  compare:
    name: Compare with the last release
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # A shared runner's timings are too noisy to fail on. Only a benchmark that breaks fails this step.
      - run: make compare | tee compare.log
      - name: List the changes in the summary
        if: ${{ !cancelled() }}
        run: sed -n '/^Changes of over/,$p' compare.log >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        with:
          name: asv-pages
          path: .asv/html
          include-hidden-files: true
