"""Is a method's transport plan good?"""

from tasks._tracks.claims import report_track
from tasks.experiments.couplings import figures
from tasks.experiments.couplings.protocol import MEASURES, cells, load, measure
from tasks.harness.results import Run

__all__ = ["MEASURES", "cells", "load", "measure", "report"]

TITLE = "Transport plans"
METRIC = MEASURES[0].name
PLACE = 138
SECONDS = 12, 200  # Rough guesses for the quick and standard profiles.
TURNS_KNOBS = True


def report(run: Run) -> None:
    figures.draw(run, report_track(run, MEASURES))
