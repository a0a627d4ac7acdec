"""What ±, a band and a bold entry stand for."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

from tasks.harness._statistics import leaders
from tasks.harness.estimates import Estimate, paired_difference
from tasks.harness.figures import level_line, line
from tasks.harness.results import read_run
from tasks.harness.tables import DEVIATION, by_method, entry, estimate, write_table

STORED = read_run(Path(__file__).parents[2] / "fixtures" / "format_1")


def scores(**by_method):
    rows = [
        {"method": name, "trial": trial, "n": 1, "metric": "score", "value": value, "status": "ok"}
        for name, values in by_method.items()
        for trial, value in enumerate(values)
    ]
    return replace(STORED, records=pd.DataFrame(rows), tables={})


def test_entries_lines_and_levels_share_one_interval():
    values = [70.0, 74.0, 71.0, 77.0]
    run, ax = scores(hcp=values), Figure().subplots()
    low, high = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert entry(run, "score", ".2f") == f"73.00 ± {(high - low) / 2:.2f}"
    assert entry(run, "score", ".2f", DEVIATION) == f"73.00 ± {np.std(values, ddof=1):.2f}"
    line(ax, run, "score", "n", {"color": "red"})
    level_line(ax, run, "score", {"color": "red"})
    assert ax.collections[0].get_paths()[0].get_extents().intervaly == approx([low, high])
    assert ax.patches[0].get_bbox().intervaly == approx([low, high])


def test_two_equal_trials_are_no_interval():
    run = scores(hcp=[80.0, 80.0], sw=[77.5, 77.5])
    assert entry(run, "score", ".1f", method="hcp") == "80.0‡"
    assert estimate(lambda: paired_difference(run, "score", "hcp", "sw"), "+.1f") == "+2.5"
    assert Estimate.of([2.5] * 2).above(0) is None and Estimate.of([2.5] * 6).above(0)


@pytest.mark.parametrize("trials", [3, 8])
def test_the_leading_group_follows_a_paired_test(trials, rng):
    for _ in range(12):
        first, second = 10 * rng.normal(size=trials) + rng.normal([[0], [1.5]], size=(2, trials))
        are_apart = stats.ttest_rel(first, second).pvalue < 0.05
        assert len(leaders(scores(a=first, b=second), "score", "highest")) == 2 - are_apart


def test_one_trial_has_no_leader():
    assert leaders(scores(a=[1.0], b=[9.0]), "score", "highest") == set()


def test_leading_entries_are_bold_and_the_caption_says_so(tmp_path):
    run = replace(scores(hcp=[8.0, 8.2, 8.1], w=[8.2, 8.0, 8.2], sw=[5, 5.1, 5]), folder=tmp_path)
    write_table(run, "ranked", "Scores", by_method(run, "score", "n", best="highest"))
    caption, *rows = run.tables["ranked"].splitlines()
    assert ["**" in row for row in rows[3:]] == [True, True, False]
    assert "Bold marks" in caption and "± is the 95% interval" in caption
    write_table(run, "given", "Given", pd.DataFrame({"a": ["*x*", "y"]}), leading=[(1, "a")])
    assert r"\*x\*" in run.tables["given"] and "**y**" in run.tables["given"]
    assert all(word in (tmp_path / "given.tex").read_text() for word in ("toprule", "textbf{y}"))
