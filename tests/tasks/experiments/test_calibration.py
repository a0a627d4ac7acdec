"""Every check fails on a negative control, and passes on the authors' own values.

Each case takes a committed run, rewrites some of its records, and checks the claims anew.
"""

import copy
import importlib
import re
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from baselines import wasserstein
from tasks._tracks import TRACKS
from tasks.experiments.latent_ae.priors import draw_prior
from tasks.harness import claims
from tasks.harness.claims import claim
from tasks.harness.results import Missing, Run, read_run
from tasks.report import EXPERIMENTS

RESULTS = Path(__file__).parents[3] / "results"
# Where an experiment has several committed runs, the one on the paper's data.
FOLDERS = {"color_transfer": "*forest", "documents": "*word2vec", "generative_ae": "*mnist"}
COMMITTED = [name for name in EXPERIMENTS if any(RESULTS.glob(f"{name}/standard*"))]
HCP, IPRHCP, PRHCP = ([name, f"{name}_grid"] for name in ("hcp", "iprhcp", "prhcp"))
CURVES = [*HCP, "hcp_mass"]
FLOWS = ["hcp", "hcp_authors", "hcp_grid_authors", "hcp_mass", "hcp_mass_authors"]


@cache
def stored(experiment):
    return read_run(next((RESULTS / experiment).glob(f"standard{FOLDERS.get(experiment, '*')}")))


def claims_after(experiment, pattern, changes=()):
    """All claims, of which only those whose statement has the pattern are checked."""
    source = stored(experiment)
    run = Run(source.folder, copy.deepcopy(source.info), source.records.copy(), source.arrays)
    for change in changes:
        change(run)

    def spared():
        raise Missing("not asked for")

    def only_if_asked(run, source, statement, threshold, check, *more, **options):
        check = check if re.search(pattern, statement) else spared
        return claim(run, source, statement, threshold, check, *more, **options)

    package = f"tasks.experiments.{experiment}"
    module = importlib.import_module(f"{package}.claims")
    users = [user for name, user in sys.modules.items() if name.startswith(f"{package}.")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(claims.Item, "finding", lambda *_: None)
        for user in (claims, *users):
            patch.setattr(user, "claim", only_if_asked, raising=False)
            for name in ("remark", "sum_up"):
                patch.setattr(user, name, lambda *_: None, raising=False)
        module.check(run)
    return [checked for checked in run.claims if checked.verdict != claims.ILLUSTRATION]


def verdicts(experiment, pattern, *changes):
    judged = claims_after(experiment, pattern, changes)
    return {checked.verdict for checked in judged if re.search(pattern, checked.statement)}


def put(metric, value, **where):
    """Set records to `value`, which may be a function of them. Trials differ a little."""

    def change(run):
        rows = run.rows(metric=metric, status="ok", **where)
        assert not rows.empty, (metric, where)
        noise = 1 + 1e-4 * np.random.default_rng(len(rows)).standard_normal(len(rows))
        new = value(rows) if callable(value) else value
        run.records.loc[rows.index, "value"] = new * noise

    return change


def times(metric, factor, **where):
    return put(metric, lambda rows: factor * rows["value"], **where)


def power(metric, by, exponent, **where):
    return put(metric, lambda rows: rows[by].astype(float) ** exponent, **where)


def like(metric, methods, model):
    """Give `methods` the records of the method `model`."""

    def change(run):
        copies = [run.rows(metric=metric, method=model).assign(method=name) for name in methods]
        rest = run.records.drop(run.rows(metric=metric, method=methods).index)
        run.records = pd.concat([rest, *copies], ignore_index=True)

    return change


def three_trials(run):
    """Repeat the methods that ran once, which could otherwise decide nothing."""
    keys = [key for key in ("method", "size") if key in run.records]  # Each size has its own seeds.
    last = run.records.groupby(keys, dropna=False)["trial"].transform("max")
    copies = [run.records[last == 0].assign(trial=trial) for trial in (1, 2)]
    run.records = pd.concat([run.records, *copies], ignore_index=True)


def uncut(run):
    """Call the training the paper's in full, so that a miss counts."""
    three_trials(run)
    run.config.update(width=128, epochs=max(run.config["epochs"], 40), train_images=None)
    if "features" in run.config:
        if "width" in run.records:  # A run at one width has no such column.
            widest = run.records.groupby(["method", "variant"])["width"].transform("max")
            run.records = run.records[run.records["width"] == widest].assign(width=128)
        run.config.update(epochs=50)
        run.config["features"]["kind"] = "inception"


def on_faces(run):
    run.config["data"]["name"] = "celeba"


def gaussian_codes(rows):
    """Exact W from a blob with the prior's own mean and variance to the prior."""
    rng, distances = np.random.default_rng(1), []
    for prior in rows["prior"]:
        target = draw_prior(prior, rng, 1000)
        distances.append(wasserstein(target.std() * rng.standard_normal((1000, 2)), target))
    return np.array(distances)


# By experiment and the control's name: the statements that must then fail, and the changes.
CONTROLS = {
    "gaussian_mixture": {
        "SW in HCP's place": ("moves with W", like("distance", CURVES, "sw")),
        "twice the cost": ("close to W", times("distance", 2, method=CURVES)),
        "as slow as W": ("least time", like("seconds", CURVES, "w")),
        "a max-SW that follows W": ("against W", like("distance", ["max_sw"], "w")),
        "one homogeneous polynomial": ("GSW takes", like("distance", ["gsw_sum"], "gsw")),
    },
    "illustrations": {
        "a curve that jumps": ("to a neighbour", put("longest_step", 2)),
        "a line in the curve's place": ("modes apart", like("purity", HCP, "sw")),
        "lines that part all modes": (
            "merge some",
            put("purity", 99, method="sw"),
            put("line_purity", 99),
        ),
        "the median curve's distance": ("steps give", like("distance", ["hcp_grid"], "hcp")),
    },
    "curve_order": {
        "a distance that falls with k": (
            "hardly depends",
            power("distance", "k", -1, method="hcp_grid"),
        ),
        "quadratic in n": ("linear in n", power("seconds", "n", 2)),
        "quadratic in d": ("linear in d", power("seconds", "d", 2)),
    },
    "subspace_dimension": {
        "falling in q": ("rises", power("distance", "q", -0.5)),
        "growing for ever, as in a random subspace": (
            "stable|levels off",
            power("distance", "q", 0.8),
        ),
    },
    "high_dim_gaussians": {
        "HCP in the full space": (r"^PRHCP.* (responds|takes)", like("distance", PRHCP, "hcp")),
        "the true W upside down": (
            r"^PR(HCP|W).* follows",
            put("distance", lambda rows: 9 - rows["value"], method=[*PRHCP, "prw"]),
        ),
        "an HCP that sees as PRHCP does": ("hardly responds", like("distance", ["hcp"], "prhcp")),
        "an SW that follows as PRW does": ("No other", like("distance", ["sw"], "prw")),
    },
    "runtime": {
        "as slow as Sinkhorn": ("faster than every", like("seconds", HCP, "sinkhorn")),
        "quadratic in n": ("linear in n", power("seconds", "n", 2)),
        "a thousand times slower": (
            "comparable|than PRW",
            times("seconds", 1000, method=IPRHCP + PRHCP),
        ),
    },
    "sample_complexity": {
        "an HCP with SW's rate": ("slowly", like("distance", HCP, "sw")),
        "no convergence": (
            "much faster|like SW|authors' plot",
            put("distance", 1, method=IPRHCP + PRHCP),
        ),
        "the rate 1/n": ("like W", power("distance", "n", -1, method=HCP)),
    },
    "flows": {
        "points that never move": ("faster early|ends lower", put("distance", 1, method=FLOWS)),
        "one rival wins": ("faster early|ends lower", times("distance", 1e-3, method="max_sw")),
        "a tie": ("faster early", put("distance", 1)),
    },
    "color_transfer": {
        "colours that never move": ("fewer steps", three_trials, put("distance", 1, method=HCP)),
        "a slow step": ("less time", times("seconds", 100, method="hcp")),
        "scrambled at the end": ("keeps near", times("late_scrambling", 10)),
    },
    "modelnet": {
        "guessing": ("published accuracy", put("accuracy", 10)),
        "one rival wins": ("most accurate|as TSW", put("accuracy", 99, method="tsw")),
        "one rival is faster": ("least time", times("seconds", 1e-6, method="sw")),
        "one is faster pair by pair": (
            "pair by pair",
            times("extrapolated_seconds", 1e-6, method="sw"),
        ),
    },
    "documents": {
        "guessing among three classes": ("published accuracy", put("accuracy", 33)),
        "one rival wins": ("most accurate", put("accuracy", 99, method="tsw")),
        "a random subspace wins": ("beats", put("accuracy", 99, method="random_subspace")),
        "as slow as the paper's Sinkhorn": ("comparable", put("seconds", 1e4, method=PRHCP)),
    },
    "latent_ae": {
        "SW in HCP's place": ("much faster", uncut, like("latent_sw", HCP, "sw")),
        "a Gaussian blob": ("prior's shape", uncut, put("latent_w", gaussian_codes, method=HCP)),
        "ruined images": ("alike", uncut, times("image_sw", 5, method=HCP)),
    },
    "generative_ae": {
        "thrice the error": (
            "in reconstruction",
            uncut,
            times("reconstruction", 3, method=IPRHCP + PRHCP),
        ),
        "noise for images": (
            "FID|resemble",
            uncut,
            on_faces,
            put("frechet", 1900, method=IPRHCP + PRHCP),
        ),
    },
    "neighbours": {"a missed neighbour": ("index agrees", put("excess", 0.1))},
    "power": {"a test that rejects too often": ("at most 5%", put("level", 9, method="sw"))},
    "alignment": {"a wrong partner": ("posed copy", put("true_partners", 99.9))},
    "solvers": {
        "another value than the peers'": ("peers give", times("distance", 2, method="w_certified")),
        "bounds that stay apart": ("bounds close", put("converged", 0)),
    },
    "dotmark": {
        "a lower bound too high": ("bounds enclose", put("shortfall", -1e-6, images="Shapes")),
        "an upper bound too low": ("bounds enclose", put("excess", -1e-6, images="Shapes")),
    },
    "large_scale": {
        "a lower bound too high": ("bounds enclose", times("lower", 1.01)),
    },
    "outliers": {
        "another value than POT's": ("agrees", times("distance", 1.01, method="w_partial")),
    },
    "barycenters": {
        "a rising objective": (
            "never rises",
            put("own_objective", lambda rows: 1 + rows["step"], method="w_certified"),
        ),
    },
}


@pytest.mark.parametrize(
    ("experiment", "name"),
    [(experiment, name) for experiment in COMMITTED for name in CONTROLS.get(experiment, ())],
)
def test_a_negative_control_fails(experiment, name):
    reached = verdicts(experiment, *CONTROLS[experiment][name])
    assert reached and reached <= {"not reproduced", "failed"}


# The theorems have wrong methods in place of these controls, in test_theory.py.
# Of the tracks, only `power` checks anything. The others compare methods.
@pytest.mark.parametrize("experiment", sorted({*COMMITTED} - {"theory", *TRACKS} | {"power"}))
def test_every_check_has_a_negative_control(experiment):
    patterns = "|".join(pattern for pattern, *_ in CONTROLS.get(experiment, {}).values()) or "^$"
    statements = [listed.statement for listed in claims_after(experiment, "^$")]
    assert bool(statements) == (experiment in CONTROLS)
    assert [text for text in statements if not re.search(patterns, text)] == []


def by(column, values):
    return lambda rows: rows[column].map(values)


def table_1(metric, values):
    sizes = (100, 200, 500, 1000, 2000)
    return [
        put(metric, by("n", dict(zip(sizes, row, strict=False))), method=method)
        for method, row in values.items()
    ]


def only_three_thetas(run):
    kept = {"mean": (-2, 0, 2), "variance": (1, 3, 5), "correlation": (-1, 0, 1)}
    parts = [run.rows(setting=setting, theta=list(thetas)) for setting, thetas in kept.items()]
    run.records = pd.concat(parts)


def published_plateaus(rows):
    levels = rows["q_star"].map({2: 2.83, 4: 4.6, 7: 6.3, 10: 7.6})
    drifts = rows["q_star"].map({2: 0, 4: 0.15, 7: 0.11, 10: 0.06})
    left_to_go = np.minimum((30 - rows["q"]) / (30 - rows["q_star"]), 1)
    return levels * np.minimum(rows["q"] / rows["q_star"], 1) ** 0.5 / (1 + drifts * left_to_go)


def table_3(recon, fids):
    methods = ("mmd", "sw", "iprhcp", "prhcp")
    pairs = {"reconstruction": recon, "frechet": fids}
    return [
        put(m, by("method", dict(zip(methods, values, strict=True))), method=list(methods))
        for m, values in pairs.items()
    ]


# The published values are typed here anew, so that a slip in the experiments' own copies shows.
AUTHORS = {
    "Figure 1": (
        "gaussian_mixture",
        "GSW takes",
        put("distance", lambda rows: 0.20 + 0.06 * rows["alpha"], method="gsw_sum"),
    ),
    "Figure 5": ("subspace_dimension", "", put("distance", published_plateaus)),
    "Figure 6a": (
        "high_dim_gaussians",
        "^PRHCP (follows|responds|takes)",
        only_three_thetas,
        put("distance", by("theta", {-2: 3.0, 0: 0.7, 2: 2.9}), setting="mean"),
        put("distance", by("theta", {1: 3.1, 3: 1.4, 5: 3.6}), setting="variance"),
        put("distance", by("theta", {-1: 3.6, 0: 1.4, 1: 3.8}), setting="correlation"),
    ),
    "Figure 7": (
        "sample_complexity",
        "much faster|like SW|authors' plot",
        power("distance", "n", -0.33, method=IPRHCP + PRHCP),
        power("distance", "n", -0.47, method="sw"),
    ),
    "Figure 9": (
        "color_transfer",
        "less time",
        put("seconds", by("method", {"hcp": 57.3, "sw": 496.7}), method=["hcp", "sw"]),
    ),
    "Figure 10": (
        "latent_ae",
        r"^With HCP, .* much faster",
        *(
            put(
                "latent_sw", by("epoch", dict(enumerate(np.exp(logs), 1))), method=name, size="full"
            )
            for name, logs in {
                "hcp": (-0.85, -2.2, -2.4, -2.4, -2.35, -2.2),
                "sw": (-1.1, -1.75, -1.9, -1.9, -1.9, -2.0),
                "mmd": (-0.7, -1.1, -1.3, -1.5, -1.9, -1.9),
            }.items()
        ),
    ),
    "Table 1": (
        "modelnet",
        r"^(?!.*(grid|mass|50 slices|p = 1|prepared))",
        *table_1(
            "accuracy",
            {
                "hcp": (73.3, 79.2, 81.8, 81.0, 82.3),
                "sw": (71.5, 77.0, 79.2, 79.3, 80.5),
                "tsw": (72.7, 75.0, 77.0, 77.7, 78.0),
                "gsw_sum": (68.3, 73.2, 76.0, 76.8, 77.7),
                "mmd": (66.8, 71.8, 74.0),
                "sinkhorn": (77.0, 80.8, 81.5),
            },
        ),
        *table_1(
            "extrapolated_seconds",
            {
                "hcp": (17.9, 34.3, 90.4, 186.7, 374.5),
                "sw": (123.9, 202.1, 410.5, 830.8, 1808.7),
                "tsw": (120.7, 137.4, 165.8, 217.2, 282.1),
                "gsw_sum": (839.7, 940.6, 1228.8, 1782.4, 2970.2),
                "mmd": (153.6, 385.7, 1785.2),
                "sinkhorn": (768.7, 2305.0, 6184.6),
            },
        ),
    ),
    "Table 2": (
        "documents",
        r"^(PRHCP|TSW|Sinkhorn|SW) (matches|is|takes)",
        *(
            put(metric, value, method=method)
            for method, pair in {
                "prhcp": (74.6, 669.7),
                "tsw": (71.2, 287.7),
                "sinkhorn": (70.0, 10106.7),
                "sw": (68.6, 2789.7),
            }.items()
            for metric, value in zip(("accuracy", "seconds"), pair, strict=True)
        ),
    ),
    "Table 3, MNIST": (
        "generative_ae",
        "^(?!.*(grid|faces))",
        uncut,
        *table_3((11.30, 13.68, 11.72, 10.07), (54.61, 42.96, 40.03, 42.87)),
    ),
    "Table 3, CelebA": (
        "generative_ae",
        "^(?!.*grid)",
        uncut,
        on_faces,
        *table_3((68.94, 68.57, 69.40, 66.65), (58.12, 84.52, 56.00, 67.82)),
    ),
}


@pytest.mark.parametrize("item", AUTHORS)
def test_the_authors_own_values_pass(item):
    assert verdicts(*AUTHORS[item]) == {"reproduced"}


def narrow_only(run):
    if "size" in run.records:
        run.records = run.records[run.records["size"].isna()].drop(columns="size")


def first_trial(run):
    run.records = run.rows(trial=0)


UNDECIDED = {
    "a time that is all overhead": ("curve_order", "linear in d", power("seconds", "d", 0.02)),
    "7.72 s against 7.79 s, once": (
        "color_transfer",
        "less time",
        put("seconds", by("method", {"hcp": 7.72, "sw": 7.79}), method=["hcp", "sw"]),
        first_trial,
    ),
    "one training run": ("latent_ae", "", uncut, put("floor_w", 0.06), first_trial),
    "a rival that does not train": (
        "latent_ae",
        r"^With HCP, .* much faster",
        times("latent_sw", 10, method="sw"),
        put("latent_sw", 0.7, method="mmd"),
    ),
    "a miss under a cut": ("latent_ae", "much faster", narrow_only, like("latent_sw", HCP, "sw")),
    "features that are not Inception's": ("generative_ae", "SWAE in FID"),
}


@pytest.mark.parametrize("name", UNDECIDED)
def test_what_cannot_be_told_is_inconclusive(name):
    assert verdicts(*UNDECIDED[name]) == {"inconclusive"}


def test_time_in_d_is_judged_for_every_k():
    linear, quadratic = power("seconds", "d", 1), power("seconds", "d", 2, k=3)
    assert verdicts("curve_order", "linear in d", linear) == {"reproduced"}
    assert verdicts("curve_order", "linear in d", linear, quadratic) == {"partly"}


def test_following_w_does_not_depend_on_units():
    rescaled = put("distance", lambda rows: 100 + 0.5 * rows["value"], method="prhcp")
    assert verdicts("high_dim_gaussians", "^PRHCP follows", rescaled) == {"reproduced"}


def test_a_claim_that_needs_an_absent_method_is_not_run():
    def without_gsw_sum(run):
        del run.info["methods"]["gsw_sum"]
        run.records = run.records[run.records["method"] != "gsw_sum"]

    assert verdicts("modelnet", "most accurate|least time|gsw_sum", without_gsw_sum) == {"not run"}
