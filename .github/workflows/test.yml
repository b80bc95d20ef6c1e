name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: Lint and test
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7 # zizmor: ignore[unpinned-uses]
        with:
          persist-credentials: false

      - uses: actions/setup-python@v7 # zizmor: ignore[unpinned-uses]
        with:
          python-version: "3.11"

      # The real snapshots are not in the repository. Their tests are left out by name, so that
      # any other skip still fails.
      - name: Run everything that needs no real snapshot
        env:
          PYTEST_ADDOPTS: -m "not shared"
        run: |
          # The runner comes with Chrome, and Ubuntu's chromium is only a snap.
          CHROMIUM="$(command -v google-chrome)"
          export CHROMIUM
          echo "The tests on real snapshots were not run: the data is not on GitHub." >> "$GITHUB_STEP_SUMMARY"
          bash .ci/run

  lowest:
    name: Test the lowest versions that pyproject.toml allows
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7 # zizmor: ignore[unpinned-uses]
        with:
          persist-credentials: false

      - uses: actions/setup-python@v7 # zizmor: ignore[unpinned-uses]
        with:
          python-version: "3.11"

      - name: Run everything that needs no real snapshot
        env:
          PYTEST_ADDOPTS: -m "not shared"
        run: CHROMIUM="$(command -v google-chrome)" make test-lowest
