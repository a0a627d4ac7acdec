"""Does a distance tell two samples apart?"""

from tasks._tracks.claims import report_track
from tasks.experiments.power import claims
from tasks.experiments.power.protocol import MEASURES, cells, load, measure
from tasks.harness.results import Run

__all__ = ["MEASURES", "cells", "load", "measure", "report"]

TITLE = "Two-sample tests"
METRIC = MEASURES[0].name
PLACE = 139
SECONDS = 15, 600  # Rough guesses for the quick and standard profiles.
TURNS_KNOBS = True


def report(run: Run) -> None:
    report_track(run, MEASURES)
    claims.check(run)
