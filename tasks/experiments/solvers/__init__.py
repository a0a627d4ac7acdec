"""The exact Wasserstein distance on problems of many shapes, beside the best peer for each."""

from tasks.experiments.solvers import claims, figures
from tasks.experiments.solvers.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]

TITLE = "Exact W beside the best peer for each job"
METRIC = "seconds"
PLACE = 165
SECONDS = 20, 400  # Rough guesses for the quick and standard profiles.


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
