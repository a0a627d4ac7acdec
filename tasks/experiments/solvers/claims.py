"""Solvers: who is fastest at each job, and whether the exact solvers agree."""

from typing import NamedTuple

import pandas as pd

from tasks.experiments.solvers.jobs import job_named
from tasks.experiments.solvers.protocol import FLOOR
from tasks.harness.bounds import CERTIFIED
from tasks.harness.cells import OK
from tasks.harness.claims import Finding, span, sum_up, verify
from tasks.harness.results import Missing, Run

EXACT_PEERS = ["pot_simplex", "scipy_assignment", "lapjv", "lapx", "pot_line", "numpy_sort"]
EXACT_PEERS += ["scipy_padded", "hera"]
ROUNDING = 1e-4  # Of a peer that works in float32.
TIE = 1.15  # Times vary by this factor from run to run.


class Race(NamedTuple):
    """Median seconds for a pair. `peer` is the fastest exact one, if any ran."""

    ours: float
    peer: str | None
    others: pd.Series

    @property
    def speed_up(self) -> float:
        return float(self.others[self.peer] / self.ours)


def races(run: Run) -> dict[str, Race]:
    """By job, in the order of the config."""
    ours = run.values("seconds", method=CERTIFIED).groupby("job")["value"].median()
    rivals = [method for method in run.methods if method != CERTIFIED]
    by_job = {}
    for job in (job for job in run.config["jobs"] if job in ours):
        rows = run.rows(metric="seconds", status=OK, method=rivals, job=job)
        others = rows.groupby("method")["value"].median()
        exact = others[others.index.isin(EXACT_PEERS)]
        by_job[job] = Race(ours[job], exact.idxmin() if len(exact) else None, others)
    return by_job


def other_rivals(race: Race) -> list[str]:
    return [name for name in race.others.index if name not in (*EXACT_PEERS, FLOOR)]


def _sentence(run: Run) -> str:
    ratios = [race.speed_up for race in races(run).values() if race.peer]
    if not ratios:
        raise Missing("no exact peer ran")
    wins, losses = [r for r in ratios if r > TIE], [1 / r for r in ratios if r < 1 / TIE]
    faster = f"faster in {len(wins)}" + (f" ({span(wins, '.2g')} times)" if wins else "")
    slower = f"slower in {len(losses)}" + (f" ({span(losses, '.2g')} times)" if losses else "")
    return (
        f"against each job's best peer, W is {faster}, level in "
        f"{len(ratios) - len(wins) - len(losses)} and {slower}"
    )


def check(run: Run) -> None:
    def peers_agree() -> Finding:
        ours = run.values("distance", method=CERTIFIED)
        both = run.values("distance", method=EXACT_PEERS).merge(ours, on=["job", "trial"])
        tol = both["job"].map(lambda name: job_named(run.config, name).tol)
        excess = both["value_y"] / both["value_x"] - 1
        # Hera too is exact only within `tol`.
        slack = ROUNDING + tol * (both["method_x"] == "hera")
        agree = (excess >= -slack) & (excess <= tol + ROUNDING)
        return f"{agree.sum()} of {len(agree)}", [agree.all()] if len(agree) else []

    def bounds_meet() -> Finding:
        converged = run.values("converged")["value"]
        stopped = int((run.rows(method=CERTIFIED)["status"] != OK).sum())
        return f"{converged.sum():.0f} of {len(converged) + stopped}", [
            converged.all() and not stopped
        ]

    verify(run, "The exact peers give our distance.", "within `tol`", peers_agree)
    verify(
        run,
        "The bounds close to `tol`.",
        "in every job that asks for them, and no job stops short",
        bounds_meet,
    )
    sum_up(run, lambda: _sentence(run))
