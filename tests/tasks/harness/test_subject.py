"""The user's method is what a run is about: in its figures, its tables and the report."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from tasks import report
from tasks.harness.figures import method_style
from tasks.harness.results import read_run

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1"
MODULE = "def gap(x, y, a=None, b=None):\n    return ((x.mean(0) - y.mean(0)) ** 2).sum() ** 0.5\n"
TINY = {
    "flows": "n=20 steps=30 target=circle",
    "runtime": "n=[10,20]",
    "gaussian_mixture": "n=20 alpha=[0,1]",
    "high_dim_gaussians": "n=20 d=3 theta.mean=[0,9] theta.variance=3 theta.correlation=0",
    "sample_complexity": "n=[10,20] d=3",
    "subspace_dimension": "n=10 d=3 q=[1,2] q_star=2",
    "modelnet": "n=20 train_per_class=1 test_per_class=1 pair_seconds=0.001",
    "dotmark": "side=32 images=GRFrough",
    "solvers": "job=line_weights drawn=0 largest_n=10 repeat_seconds=0.001",
    "large_scale": "n=20 work=scale pair=mixtures add_methods=[w_certified]",
}


@pytest.fixture
def drawn(monkeypatch):
    """In the order of drawing, the figures' canvases. None is rendered."""
    canvases = []

    def keep(canvas, path, **_):
        path.touch()
        canvases.extend([canvas] * (path.suffix == ".png"))

    monkeypatch.setattr(Figure, "savefig", keep)
    return canvases


@pytest.mark.parametrize("name", TINY)
def test_the_users_method_is_in_every_figure_and_table(name, experiment, drawn, tmp_path):
    (tmp_path / "method").mkdir()
    (tmp_path / "my_gap.py").write_text(MODULE)
    (tmp_path / "method" / "mine.yaml").write_text("label: Mine\nfunction: my_gap.gap")
    settings = [*TINY[name].split(), "trials=1", "methods=[hcp,sw,mine]", "--config-dir", tmp_path]
    run = experiment(name, *settings)
    assert run.subject == "mine" and any(run.folder.glob("*.md"))
    assert drawn or name in ("dotmark", "solvers")  # Their figures need our exact solver.
    for canvas in drawn:
        words = [text.get_text() for text in canvas.findobj(lambda part: hasattr(part, "get_text"))]
        assert any("Mine" in text for text in words), canvas.get_suptitle()
        assert all(ax.has_data() or not ax.axison for ax in canvas.axes), canvas.get_suptitle()
    assert all("Mine" in path.read_text() for path in run.folder.glob("*.md"))
    if name == "modelnet":
        assert "Mine − HCP" in (run.folder / "differences.md").read_text()


def with_methods(names, **overrides):
    run = read_run(str(FORMAT_1))
    methods = dict.fromkeys(names, run.info["methods"]["hcp"])
    return replace(run, info=run.info | {"methods": methods, "overrides": overrides})


@pytest.mark.parametrize(
    ("names", "overrides", "subject"),
    [
        (["w", "hcp"], {}, "hcp"),
        (["sw", "w"], {"methods": ["sw", "w"]}, "sw"),
        (["hcp", "sw"], {"add_methods": ["sw"]}, "sw"),
        (["hcp", "chamfer"], {"methods": ["hcp", "chamfer"]}, "chamfer"),
        (["hcp", "chamfer", "copy"], {"methods": ["hcp", "chamfer", "copy"]}, "copy"),
    ],
)
def test_the_subject(names, overrides, subject):
    assert with_methods(names, **overrides).subject == subject


def test_copies_of_a_method_file_get_looks_of_their_own():
    names = ["copy", "hcp", *(f"copy_{number}" for number in range(10))]
    looks = [method_style(with_methods(names, methods=names), name) for name in names]
    assert len({look["color"] for look in looks}) == len({look["marker"] for look in looks}) == 12
    assert looks[1]["color"] == method_style(read_run(FORMAT_1), "hcp")["color"]


def test_a_list_of_dimensions_is_the_horizontal_axis(experiment, drawn):
    run = experiment("runtime", "d=[2,8,32]", "n=20", "trials=1", "methods=[hcp,sw]")
    assert (run.folder / "against_d.png").exists() and len(drawn) == 2
    for line in (line for canvas in drawn for ax in canvas.axes for line in ax.lines):
        assert np.array_equal(line.get_xdata(), [2, 8, 32])


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize(
    "change",
    [
        {"overrides": {"add_methods": ["w"]}},
        {"overrides": {"data.path": "cells"}},
        {"overrides": {"dataset": ["own"]}},
        {"overrides": {"target": "logo.png"}},
        {"overrides": {}, "choices": {"data": "my_data"}},
    ],
    ids=str,
)
def test_the_users_run_never_fills_the_scorecard(change, tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "gaussian_mixture" / "quick")
    (folder / "run.json").write_text(json.dumps(read_run(folder).info | change))
    assert report.main(["--results-dir", str(tmp_path)]) == 0
    front = (tmp_path / "quick.md").read_text()
    assert "pages/own." in front.partition("## Your runs")[2]
    assert f"**Not run** ({len(report.PAPER_ITEMS)} of" in front
