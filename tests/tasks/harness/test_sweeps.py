"""The setting k, and sweeps that end in one table and one figure."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from omegaconf import OmegaConf
from pytest import approx

from hcp_core import hcp
from tasks.harness import _sweeps
from tasks.harness.cells import trial_rng
from tasks.harness.config import group_file, group_names
from tasks.harness.results import read_run

SMALL = ["d=2", "trials=2"]
MODELNET = ["train_per_class=2", "test_per_class=1", "pair_seconds=0.001", "trials=1"]


def printed_paths(text):
    return [Path(path) for path in re.findall(r"^(?:Figure|Table): (.+)", text, re.M)]


def test_k_reaches_the_grid_methods_and_no_other(experiment):
    run = experiment("sample_complexity", *SMALL, "n=40", "k=[6,1]", "methods=[hcp,hcp_grid]")
    x, y = trial_rng(0, 1, 2, 40).standard_normal((2, 40, 2))
    for k in (1, 6):
        assert run.mean("distance", k=k, trial=1) == approx(hcp(x, y, curve="grid", k=k))
    assert run.rows(method="hcp")["k"].isna().tolist() == [True, True]
    # The experiment's own table knows no k, and must not average over it.
    table = (run.folder / "distance.md").read_text()
    assert "HCP (grid) at k = 6" in table and f"{run.mean('distance', k=6):.3g}" in table
    assert (run.folder / "against_k.png").exists()


@pytest.mark.parametrize(
    ("name", "arguments", "added"),
    [
        ("sample_complexity", "n=20 d=2 methods=[sw]", "hcp_grid"),
        ("sample_complexity", "n=20 d=2 methods=[sw,iprhcp]", "iprhcp_grid"),
        ("curve_order", "n=20 d=2 methods=[hcp]", "hcp_grid"),
        ("subspace_dimension", "n=20 d=4 q=2 q_star=2 methods=[prhcp_eigen]", "prhcp_grid"),
    ],
)
@pytest.mark.usefixtures("no_pictures")
def test_k_adds_a_grid_method(experiment, name, arguments, added):
    run = experiment(name, *arguments.split(), "trials=1", "k=3")
    assert run.methods[-1] == added and run.levels("method", k=3) == [added]


@pytest.mark.usefixtures("no_pictures")
def test_a_sweep_ends_in_one_table(command, tmp_path, capsys):
    assert command("+experiment=modelnet", "k=1,4", "n=20,40", *MODELNET, "-m") == 0
    printed = capsys.readouterr().out
    figure, table = printed_paths(printed)
    assert figure.exists() and table.read_text() in printed
    records = pd.read_csv(table.with_name("records.csv")).query("metric == 'accuracy'")
    assert records.groupby("method").size().to_dict() == {"hcp": 2, "hcp_grid": 4, "sw": 2}
    assert len(list((tmp_path / "results" / ".cells").rglob("*.npz"))) == 8
    rows = [line.split("|")[1:-1] for line in table.read_text().splitlines()[2:]]
    header, _, *rows = [[cell.strip() for cell in row] for row in rows]
    assert header == ["measure", "setting", "method", "k = 1", "k = 4"]
    grid = records.query("method == 'hcp_grid' and n == 40").sort_values("k")["value"]
    assert ["accuracy (%)", "n = 40", "HCP (grid)", *(f"{v:.3g}" for v in grid)] in rows
    assert all(row[3] == row[4] != "" for row in rows if row[2] != "HCP (grid)")
    # Each run says what it could not check in one line.
    assert printed.count("not run") == 4


def test_a_method_without_k_is_a_level_line(experiment, monkeypatch):
    lines, draw = {}, _sweeps._draw

    def spy(ax, *arguments):
        draw(ax, *arguments)
        lines.update({line.get_label(): list(line.get_ydata()) for line in ax.lines})

    monkeypatch.setattr(_sweeps, "_draw", spy)
    run = experiment("sample_complexity", *SMALL, "n=40", "k=[1,2,6]", "methods=[sw]")
    assert lines["SW, which has no k"] == approx([run.mean("distance", method="sw")] * 2)
    assert lines["HCP (grid)"] == approx(run.curve("distance", "k").tolist())


def test_a_sweep_is_joined_under_joblib(tmp_path, quick_start):
    arguments = ["-m", "+cluster=local", "+experiment=sample_complexity", "k=2,3", "n=20", *SMALL]
    command = [sys.executable, "-m", "tasks.run", *arguments, "methods=[hcp]"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    figure, table = (tmp_path / path for path in printed_paths(done.stdout))
    assert figure.exists() and "k = 3" in table.read_text()


@pytest.mark.usefixtures("no_pictures")
def test_two_sweeps_keep_their_own_folders(command, capsys):
    for seeds in ("seed=0,1", "seed=0,2"):
        arguments = ["+experiment=sample_complexity", "n=20", *SMALL, "methods=[hcp]", seeds]
        assert command(*arguments, "-m") == 0
    _, first, _, second = printed_paths(capsys.readouterr().out)
    assert "seed = 1" in first.read_text() and "seed = 2" in second.read_text()


@pytest.mark.usefixtures("no_pictures")
def test_a_long_run_shows_its_last_step_at_each_k(experiment):
    arguments = "n=20 steps=5 target=circle methods=[hcp_grid] k=[1,5] trials=1"
    run = read_run(experiment("flows", *arguments.split()).folder)
    table = (run.folder / "against_k.md").read_text()
    assert all(f"{run.mean('distance', k=k, step=5):.3g}" in table for k in (1, 5))


@pytest.mark.parametrize("name", group_names("experiment", []))
def test_an_experiment_takes_n_and_d_or_says_why_not(name):
    config = OmegaConf.load(group_file("experiment", name, []))
    if {"/track": "common"} in config.get("defaults", []):
        config = OmegaConf.merge(OmegaConf.load(group_file("track", "common", [])), config)
    assert all((key in config) != (key in config.get("meaningless", {})) for key in "nd")
