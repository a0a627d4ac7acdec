"""Figure 8: points flow toward a target by descending each distance."""

from tasks._moved import names_in_parts
from tasks.experiments.flows import claims, figures
from tasks.experiments.flows.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]
__getattr__ = names_in_parts(__name__)

TITLE = "Wasserstein flows"
METRIC = "distance"
PLACE = 80
SECONDS = 35, 1800  # Rough guesses for the quick and standard profiles.
ITEMS = {
    "Figure 8": (
        "Points that descend HCP reach a target shape sooner and more closely than with sliced "
        "distances."
    ),
}
PICTURES = {"Figure 8": "snapshots"}


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
