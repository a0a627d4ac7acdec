"""Table 1: nearest-neighbour classification of ModelNet point clouds."""

from tasks._moved import names_in_parts
from tasks.experiments.modelnet import claims, figures
from tasks.experiments.modelnet.protocol import cells, load, measure
from tasks.harness.results import Run

__all__ = ["cells", "load", "measure", "report"]
__getattr__ = names_in_parts(__name__)

TITLE = "Point cloud classification"
METRIC = "accuracy"
PLACE = 100
SECONDS = 30, 3000  # Rough guesses for the quick and standard profiles.
NEEDS = "modelnet10/ModelNet10.zip"
ITEMS = {
    "Table 1": (
        "HCP classifies point clouds most accurately from 500 points on, and in the least time."
    ),
}


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
