"""Barycentres under HCP and under W, beside those of POT."""

from tasks.experiments.barycenters import claims, figures
from tasks.experiments.barycenters.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]

TITLE = "Barycentres"
METRIC = "objective"
PLACE = 200


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
