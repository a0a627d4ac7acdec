"""Barycentres under HCP and under W, beside those of POT."""

from tasks.experiments.barycenters import claims, figures
from tasks.experiments.barycenters.protocol import cells, measure
from tasks.harness.results import Run

__all__ = ["cells", "measure", "report"]

TITLE = "Barycentres"
METRIC = "objective"
PLACE = 200
SECONDS = 15, 100  # Rough guesses for the quick and standard profiles.


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
