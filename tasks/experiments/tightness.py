"""How close to the Wasserstein distance each fast plan comes, for the time that it takes.

Each method runs at growing effort, such as rounds or plans, on six pairs of samples. Its excess
over exact W is drawn against its time, and refinement is judged in the time of 64 BSP-OT plans.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from hcp_core.linalg import random_frames
from tasks.datasets.modelnet import find_shapes, point_pools, unit_ball
from tasks.datasets.synthetic import clusters, pixels
from tasks.harness.cells import Cell, Data, Output, Spec, grid
from tasks.harness.claims import TARGET, Finding, claim
from tasks.harness.config import as_list, check_choices
from tasks.harness.errors import UserError
from tasks.harness.figures import figure, label, method_style
from tasks.harness.results import Missing, Run
from tasks.harness.tables import write_table
from tasks.harness.timing import distance_and_time, warm_up

TITLE = "Refined HCP against other fast plans"
METRIC = "distance"
PAIRS = {
    "gaussian": "one 2-d Gaussian twice",
    "mixtures": "two 2-d mixtures",
    "anisotropic": "anisotropic 3-d Gaussians",
    "gaussian_10d": "one 10-d Gaussian twice",
    "shapes": "a chair and a table",
    "pixels": "two photographs' pixels",
}
EFFORT_ARGUMENT = {
    "hcp_refined": "refine",
    "bsp": "n_plans",
    "min_sliced": "n_projections",
    "sinkhorn": "reg",
}
BSP_PLANS = 64


def load(cfg: DictConfig) -> Data:
    data = find_shapes(cfg)
    shapes = [
        next((shape for shape in data.content if shape.label == name), None)
        for name in ("chair", "table")
    ]
    if None in shapes:
        raise UserError("tightness needs meshes of the classes chair and table")
    pools = list(point_pools(filter(None, shapes), max(as_list(cfg.n))).values())
    return replace(data, checksum=f"{data.checksum}-{len(pools[0])}", content=pools)


def cells(cfg: DictConfig) -> Iterator[Spec]:
    check_choices("pair", cfg.pair, PAIRS)
    for method in cfg.methods:
        yield from grid(cfg, [method], pair=cfg.pair, n=cfg.n, effort=cfg.efforts.get(method, 0))


def samples(
    pair: str, n: int, rng: np.random.Generator, pools: list[np.ndarray]
) -> list[np.ndarray]:
    match pair:
        case "mixtures":
            return [clusters(rng, n, 2, count, 0.13) for count in (5, 8)]
        case "anisotropic":
            return [
                rng.standard_normal((n, 3)) * [3, 1, 0.3] @ frame
                for frame in random_frames(rng, 3, 3, 2)
            ]
        case "shapes":
            return [unit_ball(rng.choice(pool, n, replace=False)) for pool in pools]
        case "pixels":
            return [pixels(rng, n, 3, photo) for photo in (0, 1)]
    return list(rng.standard_normal((2, n, 10 if pair == "gaussian_10d" else 2)))


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    x, y = samples(cell["pair"], cell["n"], cell.data_rng(cell["pair"], cell["n"]), data.content)
    name, effort = cell.method.name, cell["effort"]
    if name == "sinkhorn":
        effort = (x.var(0) + y.var(0) + (x.mean(0) - y.mean(0)) ** 2).sum() / effort
    if name == "hcp_refined":  # Every kind of round has its own kernel.
        warm_up("rounds", lambda: cell.method(x[:300], y[:300], refine=9))
    yield from distance_and_time(
        cell, x, y, 0.15, **({EFFORT_ARGUMENT[name]: effort} if name in EFFORT_ARGUMENT else {})
    )


def trade_off(run: Run, pair: str, method: str) -> pd.DataFrame:
    """By effort, the mean `seconds` and the mean `excess` over W in per cent, at the largest n."""
    where = {"pair": pair, "n": max(run.levels("n"))}
    exact = run.curve("distance", "trial", method="w", **where)
    rows = run.values("distance", method=method, **where)
    excess = (100 * (rows["value"] / rows["trial"].map(exact) - 1)).groupby(rows["effort"]).mean()
    return pd.DataFrame(
        {"excess": excess, "seconds": run.curve("seconds", "effort", method=method, **where)}
    )


def in_equal_time(run: Run, pair: str) -> tuple[pd.Series, pd.Series]:
    """BSP-OT's 64 plans, and the longest refinement that took no longer."""
    theirs, ours = trade_off(run, pair, "bsp"), trade_off(run, pair, "hcp_refined")
    if (
        BSP_PLANS not in theirs.index
        or (ours := ours[ours["seconds"] <= theirs["seconds"][BSP_PLANS]]).empty
    ):
        raise Missing("no refinement ran within the time of 64 BSP-OT plans")
    return theirs.loc[BSP_PLANS], ours.iloc[-1]


def report(run: Run) -> None:
    _table(run)
    _figure(run)
    _claims(run)


def _table(run: Run) -> None:
    rows = []
    for pair in run.levels("pair"):
        with suppress(Missing):
            theirs, ours = in_equal_time(run, pair)
            plain = trade_off(run, pair, "hcp_refined")["excess"].get(0, np.nan)
            rows.append(
                {
                    "pair": PAIRS[pair],
                    "plain HCP (%)": f"{plain:.1f}",
                    "BSP-OT (%)": f"{theirs.excess:.2f}",
                    "BSP-OT (s)": f"{theirs.seconds:.3f}",
                    "refined HCP (%)": f"{ours.excess:.2f}",
                    "refined HCP (s)": f"{ours.seconds:.3f}",
                    "rounds": ours.name,
                }
            )
    caption = "Excess over W within the time of 64 BSP-OT plans"
    write_table(run, "equal_time", caption, pd.DataFrame(rows))


def _figure(run: Run) -> None:
    pairs, n = run.levels("pair"), max(run.levels("n"))
    title = f"Cost over W against time, n = {n}; each mark has its own seed and effort"
    with figure(run, "tightness", title, -(-len(pairs) // 3), min(len(pairs), 3)) as axes:
        for ax, pair in zip(axes.flat, pairs, strict=False):
            for method in (method for method in run.methods if method != "w"):
                with suppress(Missing):
                    points = trade_off(run, pair, method)
                    ax.plot(
                        points["seconds"],
                        points["excess"].clip(lower=1e-3),
                        **method_style(run, method),
                    )
            label(ax, "seconds", "cost / W − 1 (%)", PAIRS[pair], "xy")


def _claims(run: Run) -> None:
    def check(pair: str) -> Finding:
        theirs, ours = (side.excess for side in in_equal_time(run, pair))
        return f"{ours:.2f}% against {theirs:.2f}%", [ours <= max(theirs / 2, 0.3)]

    for pair in run.levels("pair"):
        statement = (
            f"On {PAIRS[pair]}, refined HCP comes closer to W than 64 BSP-OT plans in their time."
        )
        claim(
            run,
            TARGET,
            statement,
            "at most half BSP-OT's excess over W, or within 0.3% of W",
            partial(check, pair),
        )
