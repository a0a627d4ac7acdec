"""Is a distance a good loss? Points descend it toward a target."""

from tasks._tracks.claims import report_track
from tasks.experiments.descent import figures
from tasks.experiments.descent.protocol import MEASURES, cells, load, measure
from tasks.harness.results import Run

__all__ = ["MEASURES", "cells", "load", "measure", "report"]

TITLE = "Distances as losses"
METRIC = MEASURES[0].name
PLACE = 137
SECONDS = 20, 1250  # Rough guesses for the quick and standard profiles.
TURNS_KNOBS = True


def report(run: Run) -> None:
    figures.draw(run, report_track(run, MEASURES))
