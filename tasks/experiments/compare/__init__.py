"""Every distance between a user's two files, with a picture of the HCP coupling."""

from tasks._moved import names_in_parts
from tasks.experiments.compare import figures
from tasks.experiments.compare.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]
__getattr__ = names_in_parts(__name__)

TITLE = "Two files compared"
METRIC = "distance"


def report(run: Run) -> None:
    figures.draw(run)
