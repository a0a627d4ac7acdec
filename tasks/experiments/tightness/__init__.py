"""How close to the Wasserstein distance each fast plan comes, for the time that it takes."""

from tasks._moved import names_in_parts
from tasks.experiments.tightness import claims, figures
from tasks.experiments.tightness.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]
__getattr__ = names_in_parts(__name__)

TITLE = "Refined HCP against other fast plans"
METRIC = "distance"
PLACE = 160
SECONDS = 35, 300  # Rough guesses for the quick and standard profiles.


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
