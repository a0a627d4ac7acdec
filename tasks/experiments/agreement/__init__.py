"""Does a distance order pairs of samples as the Wasserstein distance does?"""

from tasks._tracks.claims import report_track
from tasks.experiments.agreement.protocol import MEASURES, cells, load, measure
from tasks.harness.results import Run

__all__ = ["MEASURES", "cells", "load", "measure", "report"]

TITLE = "Agreement with W"
METRIC = MEASURES[0].name
PLACE = 136
SECONDS = 15, 800  # Rough guesses for the quick and standard profiles.
TURNS_KNOBS = True


def report(run: Run) -> None:
    report_track(run, MEASURES)
