"""What outliers do to each distance, and to partial transport, which may leave them out."""

from tasks.experiments.outliers import claims, figures
from tasks.experiments.outliers.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]

TITLE = "Outliers and partial transport"
METRIC = "distance"
PLACE = 190
SECONDS = 20, 700  # Rough guesses for the quick and standard profiles.


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
