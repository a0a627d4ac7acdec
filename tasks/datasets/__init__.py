"""Finding, checking and reading the data that the experiments use."""
