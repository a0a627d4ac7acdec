"""Solvers: who is fastest at each job, and whether the exact solvers agree."""

from functools import partial
from typing import NamedTuple

import pandas as pd

from tasks.experiments.solvers.jobs import job_named
from tasks.experiments.solvers.protocol import FLOOR
from tasks.harness.bounds import CERTIFIED
from tasks.harness.cells import OK
from tasks.harness.claims import Finding, span, sum_up, verify
from tasks.harness.results import Missing, Run

EXACT_PEERS = ["pot_simplex", "scipy_assignment", "lapjv", "lapx", "pot_line", "numpy_sort"]
EXACT_PEERS += ["scipy_padded", "hera", "laprust", "lemon"]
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


def races(run: Run, drawn: bool = False) -> dict[str, Race]:
    """By job: those of the config in its order, or else those that were `drawn` at random."""
    ours = run.values("seconds", method=CERTIFIED).groupby("job")["value"].median()
    rivals = [method for method in run.methods if method != CERTIFIED]
    by_job = {}
    listed, rows = run.config["jobs"], run.rows(metric="seconds", status=OK, method=rivals)
    for job in ours.index.difference(listed) if drawn else [job for job in listed if job in ours]:
        others = rows[rows["job"] == job].groupby("method")["value"].median()
        exact = others[others.index.isin(EXACT_PEERS)]
        by_job[job] = Race(ours[job], exact.idxmin() if len(exact) else None, others)
    return by_job


def other_rivals(race: Race) -> list[str]:
    return [name for name in race.others.index if name not in (*EXACT_PEERS, FLOOR)]


def drawn_speed_ups(run: Run) -> pd.DataFrame:
    """For each drawn job: its `speed_up`, the `peer`'s seconds, and its `group` in words."""
    rows = []
    for name, race in races(run, drawn=True).items():
        if race.peer:
            job = job_named(run.config, name)
            given = "a given matrix" if job.form == "costs" else "points"
            group = f"{given}, " + ("some left unmatched" if job.limit else "all or a share moved")
            rows.append({"speed_up": race.speed_up, "peer": race.others[race.peer], "group": group})
    if not rows:
        raise Missing("no job was drawn at random")
    return pd.DataFrame(rows)


def share_lost(speed_ups: pd.Series) -> str:
    return f"{(speed_ups < 1 / TIE).mean():.0%}"


def _drawn_sentence(run: Run) -> str:
    ratios = drawn_speed_ups(run)["speed_up"]
    return (
        f"on {len(ratios)} random problems, our median speed-up over the best peer is "
        f"{ratios.median():.1f}; we are slower in {share_lost(ratios)}, at worst "
        f"{1 / ratios.min():.1f} times"
    )


def _long_sentence(run: Run) -> str:
    ratios = drawn_speed_ups(run).query("peer > 1e-3")["speed_up"]
    if ratios.empty:
        raise Missing("no drawn job is long")
    return (
        f"where the peer takes over 1 ms, the median is {ratios.median():.1f} and we are slower in "
        f"{share_lost(ratios)}"
    )


def _sentence(run: Run) -> str:
    ratios = [race.speed_up for race in races(run).values() if race.peer]
    if not ratios:
        raise Missing("no exact peer ran")
    wins, losses = [r for r in ratios if r > TIE], [1 / r for r in ratios if r < 1 / TIE]
    faster = f"faster in {len(wins)}" + (f" ({span(wins, '.2g')} times)" if wins else "")
    slower = f"slower in {len(losses)}" + (f" ({span(losses, '.2g')} times)" if losses else "")
    return (
        f"on jobs of our choice, W is {faster}, level in "
        f"{len(ratios) - len(wins) - len(losses)} and {slower}"
    )


def check(run: Run) -> None:
    def peers_agree() -> Finding:
        ours = run.values("distance", method=CERTIFIED)
        both = run.values("distance", method=EXACT_PEERS).merge(ours, on=["job", "trial"])
        tol = both["job"].map(lambda name: job_named(run.config, name).tol)
        excess = (both["value_y"] / both["value_x"] - 1).where(
            both["value_y"] != both["value_x"], 0
        )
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
    for sentence in (_drawn_sentence, _long_sentence, _sentence):
        sum_up(run, partial(sentence, run))
