"""The experiments: `python -m tasks.run` runs one, `python -m tasks.report` reports on all."""
