"""Every check of a theorem fails on a wrong method, and the counter-examples are true ones."""

import re
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf
from pytest import approx
from scipy.spatial.distance import cdist

from baselines import wasserstein
from hcp_core import hcp
from tasks.experiments import theory
from tasks.experiments.theory import _sampling, _search, claims, protocol, theorems
from tasks.experiments.theory._counter_examples import described, stored
from tasks.experiments.theory._problems import drawn
from tasks.experiments.theory._search import ROUNDING, Search
from tasks.experiments.theory._statements import STATEMENTS, Distances, alpha
from tasks.harness.cells import Cell, Kept
from tasks.harness.methods import Method
from tasks.harness.results import Run, read_run

COMMITTED = Path(__file__).parents[3] / "results" / "theory" / "standard"
GRID = partial(hcp, curve="grid", k=protocol.LIMIT_K)


@pytest.fixture(autouse=True)
def brief_shrinking(monkeypatch):
    monkeypatch.setattr(_search, "MOST_SHRUNK", 1)
    monkeypatch.setattr(_search, "FRAMES_PER_START", 1)


def as_distance(cost):
    """`cost(x, y, a, b, p)` of one pair with unit masses, with the signature of `hcp`."""

    def distance(x, y, a=None, b=None, *, p=2, **_):
        if isinstance(x, tuple):  # What stands in for `prepare` below.
            (x, a), (y, b) = x, y
        if np.ndim(x) == 3:
            return np.array([distance(*pair, a, b, p=p) for pair in zip(x, y, strict=True)])
        a, b = (np.ones(len(side)) if w is None else w for side, w in ((x, a), (y, b)))
        return cost(x, y, a / a.sum(), b / b.sum(), p) ** (1 / p)

    return distance


def coupled_in(ordering):
    """A true coupling: the north-west corner rule on both samples in `ordering(points)`."""

    def cost(x, y, a, b, p):
        rows, cols = ordering(x), ordering(y)
        left, right = np.cumsum(a[rows])[:-1], np.cumsum(b[cols])[:-1]
        starts = np.unique(np.concatenate([[0], left, right]))
        i, j = rows[left.searchsorted(starts, "right")], cols[right.searchsorted(starts, "right")]
        return np.diff(starts, append=1).clip(0) @ (abs(x[i] - y[j]) ** p).sum(1)

    return as_distance(cost)


def random_pairing():
    rng = np.random.default_rng(0)
    return coupled_in(lambda points: rng.permutation(len(points)))


def nearest_neighbours():
    """No coupling: each point goes to its nearest, however much arrives there."""
    return as_distance(lambda x, y, a, b, p: a @ cdist(x, y, "minkowski", p=p).min(1) ** p)


def outward_from_the_origin():
    return coupled_in(lambda points: np.argsort((points**2).sum(1)))


def without_the_root():
    return lambda *samples, p=2, **_: GRID(*samples, p=p, root=False)


def exact():
    return lambda *samples, p=2, **_: wasserstein(*samples, p=p)


def charging_for_ties():
    """It adds the share of repeated rows, which a finer grid lowers only once it has n cells."""
    return lambda x, y, **options: hcp(x, y, **options) + 1 - len(np.unique(y, axis=0)) / len(y)


def curves_exchanged():
    other = {"grid": "zorder", "zorder": "grid"}
    return lambda x, y, p, curve: hcp(x[0], y[0], p=p, curve=other[curve], box=(0, 1))


def search(name, distance, powers=(1, 2, 8), starts=10):
    searcher = Search(STATEMENTS[name], Distances(distance, wasserstein), list(powers), starts)
    return searcher.run(np.random.default_rng(0))


# These hold for every coupling, so only a method that is none can break them.
BOUNDS = ["hcp_bound", "iprhcp_bound", "prhcp_bound", "sw_alpha", "sw_sharp"]
FORMS = ("hcp", "iprhcp", "prhcp")
BREAKS = {
    **dict.fromkeys(BOUNDS, nearest_neighbours),
    **{f"{form}_identity": random_pairing for form in FORMS},
    **{f"{form}_symmetry": random_pairing for form in FORMS},
    **{f"{form}_triangle": without_the_root for form in FORMS},
    **dict.fromkeys(["nudge", "sw_shift", "diagonal"], random_pairing),
    **dict.fromkeys(["shift_itself", "shift_both", "shift_one"], outward_from_the_origin),
    **dict.fromkeys(["scaling", "reflection"], without_the_root),
}


@pytest.mark.parametrize("name", STATEMENTS)
def test_a_wrong_method_breaks_each_statement_and_w_does_not(name):
    p = 4 if name.endswith("triangle") else 2
    excesses, smallest = search(name, BREAKS[name](), [p], starts=12)
    assert smallest and excesses[p].max() > 100 * ROUNDING
    assert search(name, wasserstein, [1, 2], starts=3)[1] is None


@pytest.mark.parametrize("name", BOUNDS)
def test_a_random_pairing_meets_the_bounds_as_every_coupling_does(name):
    assert search(name, random_pairing(), [1, 2], starts=4)[1] is None


def test_the_search_covers_the_range_of_the_statements(rng):
    pairs = [drawn(rng, 2, 2, 2, 3).samples for _ in range(100)]
    assert any(len(x.points) != len(y.points) for x, y in pairs)
    assert any(len(x.points) == len(y.points) > 10 for x, y in pairs)
    assert any(x.weights.max() > 10 * x.weights.min() for x, _ in pairs)
    assert any(len(np.unique(x.points, axis=0)) < len(x.points) for x, _ in pairs)
    equal_sizes = [(x, y) for x, y in pairs if len(x.points) == len(y.points) > 10]
    assert any(not np.ptp(x.points - y.points, axis=0).any() for x, y in equal_sizes)


@pytest.mark.parametrize(("q", "p"), [(2, 1), (2, 4), (3, 3), (5, 8)])
def test_alpha_is_the_papers_integral(q, p, rng):
    directions = rng.standard_normal((100_000, q))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    assert alpha(q, p) == approx((abs(directions) ** p).sum(1).mean() / q, rel=0.02)


def test_theorem_5_fails_between_two_points_for_p_above_2():
    excesses, smallest = search("sw_alpha", GRID, [1, 2, 3, 8], starts=8)
    assert [p for p, excess in excesses.items() if excess.max() > ROUNDING] == [3, 8]
    x, y = smallest.samples
    assert (smallest.p, smallest.q, smallest.d) == (3, 2, 3)
    assert len(x.points) == len(y.points) == abs(x.points - y.points).sum() == 1
    # By hand: a coordinate of a unit vector in 3 dimensions is uniform, so its mean |t|³ is 1/4.
    sides = STATEMENTS["sw_alpha"].sides(
        Distances(GRID, wasserstein), replace(smallest, frame_count=500)
    )
    assert sides == approx((1 / 4, 4 / (3 * np.pi) * 2 / 4), rel=0.1)


def test_the_median_curve_parts_the_copies_of_a_point():
    points = np.array([[0, 0], [0, 1], [0, 2]])
    twice = np.repeat(points, 2, axis=0)
    assert hcp(points, twice) == approx(3**-0.5) and GRID(points, twice) == 0
    smallest = search("hcp_identity", hcp)[1]
    assert smallest.samples[0].weights.sum() <= 3 and smallest.d == 2


def test_rounded_masses_make_no_counter_example():
    assert search("hcp_identity", GRID, [1, 2, 8], starts=20)[1] is None


def test_the_default_order_k_depends_on_the_rows_and_a_fixed_one_does_not():
    # The middle two share a cell at k = 7, for 4 rows, and not at k = 11, for 8.
    points = np.array([[0, 0], [0, 600], [1, 599], [1000, 1000]])
    twice = np.repeat(points, 2, axis=0)
    assert hcp(points, twice, curve="grid") > 0.9
    assert [hcp(points, twice, curve="grid", k=k) for k in (1, 7, 11, 52)] == [0] * 4


SMALL = {
    "methods": ["hcp_grid", "hcp_zorder"],
    "method_trials": {},
    "trials": 5,
    "p": 2,
    "rate_p": 2,
    "n": [16, 512],
    "large_n": [1024],
    "zorder_n": [],
    "d": 3,
    "k": [1, 2, 3, 4],
}


def checked(records, arrays=None):
    info = {"config": SMALL, "data": {"comparable": True, "stand_in": False}}
    run = Run(Path(), info, records, arrays or {})
    claims.check(run)
    return run


def run_with(distance, parts, monkeypatch):
    """The experiment's own cells and claims, with `distance` in the place of HCP."""
    for module in (protocol, theorems, _sampling):
        monkeypatch.setattr(module, "hcp", distance)
    monkeypatch.setattr(_sampling, "prepare", lambda points, weights, **_: (points, weights))
    monkeypatch.setattr(protocol, "_compile_kernels", lambda curve: None)
    cfg, rows, arrays = OmegaConf.create(SMALL), [], {}
    for name, trial, setting in protocol.cells(cfg):
        if setting["part"] in parts or setting.get("statement") in parts:
            start = {"method": name, "trial": trial, "status": "ok", **setting}
            cell = Cell(Method(name, "", name), trial, setting, 0)
            for output in protocol.measure(cell, cfg, None):
                if isinstance(output, Kept):
                    arrays[output.name] = output.array
                else:
                    rows.append(start | output)
    return checked(pd.DataFrame(rows), arrays)


RATE_PARTS = "uniform stretched unequal separated discrete repeated projected coarse"
# The wrong method, the parts or statements that it runs in, and the claims that it must fail.
CONTROLS = [
    (
        random_pairing,
        "search variation examples",
        "is a metric|total variation|equality for a shift|repeats|as W does|HCP\\(aX|parallel",
    ),
    (random_pairing, RATE_PARTS, "falls like n|'s rate"),
    (nearest_neighbours, "sw_alpha", "≤ α"),
    (exact, "examples", "2θ²|need not"),
    (charging_for_ties, "order", "the order k"),
    (curves_exchanged, "uniform", "more slowly"),
]


@pytest.mark.parametrize(("method", "parts", "pattern"), CONTROLS)
def test_a_wrong_method_fails_each_claim(method, parts, pattern, monkeypatch):
    run = run_with(method(), parts.split(), monkeypatch)
    judged = [claim for claim in run.claims if not claim.other_curve]
    verdicts = {claim.verdict for claim in judged if re.search(pattern, claim.statement)}
    assert verdicts == {"not reproduced"}


@cache
def committed():
    run = read_run(COMMITTED)
    claims.check(run)
    return run


def test_every_item_has_claims_and_every_claim_a_wrong_method():
    patterns = "|".join(pattern for _, _, pattern in CONTROLS)
    assert [c.statement for c in committed().claims if not re.search(patterns, c.statement)] == []
    assert {claim.source for claim in committed().claims} == set(theory.ITEMS)


def test_the_stored_counter_examples_break_their_statements():
    run = committed()
    failing = run.values("failures").query("value > 0")[["method", "statement"]].drop_duplicates()
    assert len(failing) > 0
    for method, name in failing.to_numpy():
        example, statement = stored(run, method, name), STATEMENTS[name]
        distance = GRID if method == "hcp_grid" else partial(hcp, curve=protocol.CURVES[method])
        distances = Distances(distance, wasserstein)
        few_frames = replace(example.problem, frame_count=50)
        assert Search(statement, distances, [], 0).excess(few_frames) > ROUNDING
        assert len(described(example.problem, statement.reads)) < 100


def slope_verdicts(means):
    """The verdicts on Theorem 3 for errors that are `means` at n = 1, 10, 100, …"""
    rows = [
        {"method": "hcp_grid", "trial": trial, "part": "uniform", "d": 2, "n": 10**size}
        | {"metric": "distance", "value": mean * (1 + 1e-4 * trial), "status": "ok"}
        for size, mean in enumerate(means)
        for trial in range(3)
    ]
    run = checked(pd.DataFrame(rows))
    return {c.verdict for c in run.claims if c.source == "Theorem 3" and not c.other_curve}


def test_a_slow_rate_is_open_only_while_it_steepens():
    assert slope_verdicts(10 ** -np.array([0, 0.25, 0.5])) == {"reproduced"}
    assert slope_verdicts(10 ** -np.array([0, 0.15, 0.3])) == {"not reproduced"}
    assert slope_verdicts(10 ** -np.array([0, 0.1, 0.3])) == {"inconclusive"}


def test_a_run_from_before_the_search_is_still_drawn(tmp_path, no_pictures):
    run = read_run(COMMITTED)
    parts = ["ratios", "uniform", "discrete", "separated", "order", "variation", "examples"]
    records = run.rows(part=parts).query("p != p or p == 2")
    old = Run(tmp_path, run.info, records.drop(columns=["p", "statement", "samples"]), {})
    theory.report(old)
    verdicts = {c.source: c.verdict for c in old.claims if not c.other_curve}
    assert verdicts["Theorem 1"] == verdicts["Corollary 3.1"] == "not run"
    assert verdicts["Theorem 3"] == "reproduced" and "Algorithm 2" in old.remarks[0]


@pytest.mark.parametrize("setting", ["p=0.5", "rate_p=[]", "p=two"])
def test_a_wrong_power_is_named(setting, command, capsys):
    assert command("+experiment=theory", setting) == 2
    assert "must be a number from 1 to 16" in capsys.readouterr().err
