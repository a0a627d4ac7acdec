"""Each example runs as written, has the outcome that it describes, and is shown in the docs."""

import runpy
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest

from hcp_core import wasserstein

ROOT = Path(__file__).parents[1]


def ranks_the_generators(results):
    faithful, collapsed, noisy = (list(scores.values()) for scores in results.values())
    return (
        faithful[0] < min(collapsed[0], noisy[0])
        and faithful[1] > 3 * collapsed[1]
        and faithful[2] < 0.6 < 0.8 < min(collapsed[2], noisy[2])
    )


def each_loss_gains(errors):
    start, after_hcp, after_emd = errors.values()
    return (after_emd < after_hcp).all() and (after_hcp < start / 4).all()


# By example: one of its variables, and what must hold of it.
OUTCOMES = {
    "fit_point_cloud": ("errors", each_loss_gains),
    "flow_matching": (
        "detours",
        lambda detour: detour["pairs by HCP"] < detour["random pairs"] / 4,
    ),
    "score_a_generator": ("results", ranks_the_generators),
    "detect_drift": ("p_values", lambda p: p["drifted"] < 0.01 and p["same distribution"] > 0.05),
    "classify_shapes": ("accuracy", lambda accuracy: accuracy > 0.9),
    "embed_digits": ("accuracy", lambda accuracy: accuracy > 0.85),
    "compare_images": ("distances", lambda found: found == pytest.approx(range(0, 33, 4))),
    "cross_the_date_line": ("kilometres", lambda km: 1650 < km["on the globe"] < 1750),
    "match_diagrams": ("partners", lambda pairs: [pairs[row] for row in range(3)] == [0, 1, 2]),
    "carry_labels": (
        "accuracy",
        lambda accuracy: accuracy["nearest neighbour"] < 0.6 < 0.9 < accuracy["transport plan"],
    ),
}


@pytest.mark.parametrize(
    "path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
def test_an_example(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("Agg")
    name, holds = OUTCOMES[path.stem]
    assert holds(runpy.run_path(str(path))[name])
    plt.close("all")
    assert [file.name for file in tmp_path.glob("*.png")] == [f"{path.stem}.png"]
    assert f"images/{path.stem}.png" in (ROOT / "docs" / "examples.md").read_text()


def test_the_recipe_for_infinite_deaths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("Agg")
    monkeypatch.setattr(plt.Figure, "savefig", lambda *_, **__: None)
    distance = runpy.run_path(str(ROOT / "examples" / "match_diagrams.py"))["diagram_distance"]
    plt.close("all")
    x, y = np.array([[0, np.inf], [0.2, 0.6]]), np.array([[0.25, np.inf], [0.2, 0.7]])
    found = distance(x, y), distance(x, y, 2), distance(x[:1], y), distance(x[:1], y[:1])
    assert found == pytest.approx([0.35, np.hypot(0.25, 0.1), 0.5, 0.25])
    assert distance(x[1:], y) == np.inf
    for options in ({}, {"unmatched": ([np.inf, 0.2], [np.inf, 0.25])}):
        with pytest.raises(ValueError, match=r"never die.*examples/match_diagrams\.py"):
            wasserstein(x, y, p=1, norm=np.inf, **options)
