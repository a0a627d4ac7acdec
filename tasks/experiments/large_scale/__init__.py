"""The Wasserstein distance of up to a million points, and how far above it HCP lies."""

from tasks.experiments.large_scale import claims, figures
from tasks.experiments.large_scale.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]

TITLE = "Certified W at large n"
METRIC = "distance"
PLACE = 180
SECONDS = 20, 700  # Rough guesses for the quick and standard profiles.


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
