"""The scorecard and its pages: `python -m tasks.report`."""

from tasks.report._runs import stored_runs
from tasks.report.card import overall, scorecard
from tasks.report.command import PROFILES, main
from tasks.report.contents import EXPERIMENTS, PAPER_ITEMS
from tasks.report.page import section, write_report

__all__ = [
    "EXPERIMENTS",
    "PAPER_ITEMS",
    "PROFILES",
    "main",
    "overall",
    "scorecard",
    "section",
    "stored_runs",
    "write_report",
]
