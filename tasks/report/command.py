"""Build the report from stored records: `python -m tasks.report [--profile standard]`.

`--join FOLDER …` instead joins the runs of a sweep into one table and one figure.
"""

import argparse
import sys
from pathlib import Path

from tasks.harness.errors import UserError, print_any_text
from tasks.harness.results import read_run
from tasks.report.contents import EXPERIMENTS
from tasks.report.page import write_report
from tasks.report.sweep import join

PROFILES = ("quick", "standard", "paper")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m tasks.report", description=__doc__)
    parser.add_argument("--results-dir", type=Path, default=Path("results"))
    parser.add_argument(
        "--profile", choices=PROFILES, help="default: standard, or else the one that has runs"
    )
    parser.add_argument(
        "--join", nargs="+", type=Path, metavar="FOLDER", help="the run folders of a sweep"
    )
    parser.add_argument("--by", help="with --join: the column on the horizontal axis")
    parser.add_argument("--list", action="store_true", help="print the experiments' names")
    print_any_text()
    options = parser.parse_args(arguments)
    results = options.results_dir.expanduser()
    stored = (
        name for name in ("standard", "paper", "quick") if any(results.glob(f"*/{name}*/run.json"))
    )
    try:
        if options.list:
            print(*EXPERIMENTS)
        elif options.join:
            print(f"Wrote {join([read_run(folder) for folder in options.join], options.by)}")
        else:
            write_report(results, options.profile or next(stored, "standard"))
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0
