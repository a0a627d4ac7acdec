"""Exact transport between the images of DOTmark: error against time, beside published optima."""

from tasks.experiments.dotmark import claims, figures
from tasks.experiments.dotmark.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]

TITLE = "Certified W on DOTmark"
METRIC = "distance"
PLACE = 170
SECONDS = 40, 550  # Rough guesses for the quick and standard profiles.


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
