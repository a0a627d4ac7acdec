"""The theorems: the tables. A page shows the first two that are short, and links to the rest."""

from contextlib import suppress

import numpy as np
import pandas as pd

from tasks.experiments.theory._counter_examples import described, stored
from tasks.experiments.theory._problems import Problem, Sample
from tasks.experiments.theory._rate_claims import RATES, fitted_slopes
from tasks.experiments.theory._search import ROUNDING
from tasks.experiments.theory._search_claims import CHECKS, tally
from tasks.experiments.theory._statements import STATEMENTS, example_1_formula, example_1_points
from tasks.experiments.theory.claims import EXAMPLE_THETA
from tasks.experiments.theory.protocol import CURVES, HILBERT
from tasks.harness.claims import span
from tasks.harness.results import Missing, Run
from tasks.harness.tables import write_table

SOURCES = {name: check.source for check in CHECKS for name in check.statements}
# By metric of the random mixtures: its statement.
RATIOS = {
    "w_over_hcp": STATEMENTS["hcp_bound"].words,
    "triangle": STATEMENTS["hcp_triangle"].words,
    "iprw_over_iprhcp": STATEMENTS["iprhcp_bound"].words,
    "largest_over_frames": STATEMENTS["prhcp_bound"].words,
    "prw_over_prhcp": "PRW ≤ the value of Algorithm 2",
    "sw_over_iprhcp": "√q·SW ≤ IPRHCP",
    "repeated_2": "IPRHCP = √2·SW with one direction twice",
    "repeated_3": "IPRHCP = √3·SW with one direction three times",
    "translation": "the worst of the three equalities for a shift",
    "positive_scaling": STATEMENTS["scaling"].words,
    "negative_scaling": STATEMENTS["reflection"].words,
}


def write_tables(run: Run) -> None:
    _counter_examples(run)
    _theorem_5(run)
    _search(run)
    _rates(run)
    _mixtures(run)


def _counter_examples(run: Run) -> None:
    rows = []
    for method in HILBERT:
        for name, statement in STATEMENTS.items():
            with suppress(Missing):
                example = stored(run, method, name)
                inputs = described(example.problem, statement.reads)
                row = [SOURCES[name], CURVES[method], statement.words, inputs]
                rows.append([*row, f"{example.left:.3g}", f"{example.right:.3g}"])
        with suppress(Missing):
            rows += _example_1(run, method)
    columns = ["source", "curve", "statement", "counter-example", "left side", "right side"]
    caption = (
        "The smallest counter-example that the search found to each false statement. A weight w is "
        "written w ×, and stands for w rows. TV is the total variation. "
        "SW, IPRHCP and PRHCP are estimates from random frames"
    )
    write_table(run, "counter_examples", caption, pd.DataFrame(rows, columns=columns))


def _example_1(run: Run, method: str) -> list[list[str]]:
    value = run.mean("example_1", method=method, theta=EXAMPLE_THETA)
    if abs(value - (formula := example_1_formula(EXAMPLE_THETA))) < ROUNDING:
        return []
    samples = tuple(Sample(side, np.ones(len(side))) for side in example_1_points(EXAMPLE_THETA))
    inputs = described(Problem(samples, 2, 2, np.zeros(2), 1, 0), ())
    words = f"HCP = √(2θ² + 1/8) at θ = {EXAMPLE_THETA}"
    return [["Example 1", CURVES[method], words, inputs, f"{value:.3g}", f"{formula:.3g}"]]


def _theorem_5(run: Run) -> None:
    def outcome(statement: str, p: float) -> str:
        excess = run.mean("largest_excess", method="hcp_grid", statement=statement, p=p)
        if excess <= ROUNDING:
            return "holds"
        return (
            f"fails: SW^p reaches {1 / (1 - excess):.2f} times the bound" if excess < 1 else "fails"
        )

    columns = ["p", "with the paper's α", "with 1/q in place of α"]
    caption = "Where Theorem 5, SW^p ≤ α·IPRHCP^p, holds on the grid curve, over all q searched"
    with suppress(Missing):
        rows = [
            [f"{p:g}", outcome("sw_alpha", p), outcome("sw_sharp", p)]
            for p in run.levels("p", statement="sw_alpha")
        ]
        write_table(run, "theorem_5", caption, pd.DataFrame(rows, columns=columns))


def _search(run: Run) -> None:
    def failures(method: str, name: str) -> str:
        with suppress(Missing):
            result = tally(run, method, name)
            return f"{result.failures} of {result.cases}"
        return ""

    methods = [method for method in HILBERT if method in run.methods]
    rows = [
        [SOURCES[name], STATEMENTS[name].words, *(failures(method, name) for method in methods)]
        for name in run.levels("statement")
    ]
    columns = ["source", "statement", *(f"{CURVES[method]} curve" for method in methods)]
    caption = "Cases that break each statement. The search seeks such cases out"
    write_table(run, "search", caption, pd.DataFrame(rows, columns=columns))


def _rates(run: Run) -> None:
    rows: dict[tuple[str, str, int], dict[str, str]] = {}
    for slope in fitted_slopes(run):
        source, words = RATES[slope.part]
        start = {"source": source, "error": words, "method": run.label(slope.method)}
        row = rows.setdefault((slope.part, slope.method, slope.d), start | {"d": str(slope.d)})
        row[f"p = {slope.p:g}"] = f"{slope.estimate:.3f} ({slope.bound:.3f})"
    caption = (
        "Log-log slopes in n with 95% intervals, and in brackets the bound. The proofs cover the "
        "grid curves only"
    )
    write_table(run, "rates", caption, pd.DataFrame(rows.values()))


def _mixtures(run: Run) -> None:
    methods = run.levels("method", metric=list(RATIOS))
    rows = [
        [words, *(span(run.values(metric, method=method)["value"]) for method in methods)]
        for metric, words in RATIOS.items()
        if methods
    ]
    caption = (
        "How tight the statements are on ordinary data: the left side divided by the right, at "
        "p = 2 on mixtures of 60 points in 6 dimensions"
    )
    columns = ["statement", *map(run.label, methods)]
    write_table(run, "mixtures", caption, pd.DataFrame(rows, columns=columns))
