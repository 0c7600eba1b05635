version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, unconvert, copyloopvar, nilerr, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
run:
  allow-parallel-runners: true
