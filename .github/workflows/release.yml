name: Release

on:
  release:
    types: [published]

permissions:
  contents: write

jobs:
  wheel:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/build_wheel dist
      - name: Attach the wheel to the release
        run: gh release upload "$GITHUB_REF_NAME" dist/*.whl --clobber
        env:
          GH_TOKEN: ${{ github.token }}
