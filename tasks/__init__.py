"""The experiments: `python -m tasks.run` runs one, `python -m tasks.report` reports on all."""

from tasks import _moved

_moved.install()
