name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages.
    container: golang:1.26
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the API is compared with the released commit
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE" && bash .ci/run
