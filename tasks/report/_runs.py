"""The stored runs that a report shows, each drawn anew only if something has changed."""

import sys
from pathlib import Path

from tasks.harness._drawn import from_files, is_own_module, recall, remember
from tasks.harness._orders import draw_with_orders
from tasks.harness._subject import has_own_data
from tasks.harness.errors import UserError
from tasks.harness.results import Run, read_run
from tasks.report.contents import EXPERIMENTS


def drawn(run: Run) -> Run:
    if recall(run):
        return run
    return from_files(run) if is_own_module(run) else remember(draw_with_orders(run))


def _is_users(run: Run) -> bool:
    return bool(run.added) or has_own_data(run.info) or is_own_module(run)


def stored_runs(results: Path, profile: str) -> list[Run]:
    """The profile's runs, drawn. Runs with overrides count where an experiment has no other.

    Those with the user's method or data never count.
    """
    runs: list[Run] = []
    for name in EXPERIMENTS:
        stored = [
            read_run(path.parent) for path in sorted((results / name).glob(f"{profile}*/run.json"))
        ]
        stored = [run for run in stored if not _is_users(run)]
        stored = [run for run in stored if not run.info["overrides"]] or stored
        runs += map(drawn, [run for run in stored if not run.info["data"]["stand_in"]] or stored)
    return runs


def own_runs(results: Path, shown: list[Run]) -> list[Run]:
    """A user's other runs, of any profile: own experiments, methods, settings and files."""
    taken, runs = {run.folder for run in shown}, []
    for folder in sorted({path.parent for path in results.glob("[!.]*/*/run.json")} - taken):
        try:
            run = read_run(folder)
            if _is_users(run) or run.info["overrides"] or run.info["experiment"] not in EXPERIMENTS:
                runs.append(drawn(run))
        # One old or damaged run among many must not cost the user the report.
        except (UserError, ImportError, OSError, ValueError, LookupError, TypeError) as error:
            print(f"warning: the report leaves out {folder}: {error}", file=sys.stderr)
    return runs
