"""Does a distance find a sample's nearest neighbours, and how quickly?"""

from tasks._tracks.claims import report_track
from tasks.experiments.leaderboard import claims, figures
from tasks.experiments.leaderboard.protocol import MEASURES, cells, load, measure
from tasks.harness.results import Run

__all__ = ["MEASURES", "cells", "load", "measure", "report"]

TITLE = "Nearest-neighbour searches"
METRIC = "accuracy"
PLACE = 135
SECONDS = 20, 1250  # Rough guesses for the quick and standard profiles.
NEEDS = "modelnet10/ModelNet10.zip"
TURNS_KNOBS = True


def report(run: Run) -> None:
    contests = report_track(run, MEASURES)
    figures.draw(run)
    claims.check(run, contests)
