"""The `hcp` command."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import trimesh
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from tasks import cli
from tasks.harness import runner
from tasks.harness.config import group_names

ROOT = Path(__file__).parents[2]
X, Y = np.random.default_rng(0).normal(size=(2, 60, 3))
COSTS = cdist(X, Y, "sqeuclidean")
W = COSTS[linear_sum_assignment(COSTS)].mean() ** 0.5


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    for name, points, first in (("a.csv", X, 0), ("b=2, é.csv", Y, 1000)):
        frame = pd.DataFrame(points, columns=["größe", "t (s)", "no2"])
        frame.assign(id=range(first, first + 60)).to_csv(name, index=False)
    return folder


@pytest.fixture
def hcp(folder, monkeypatch, capsys, same_process):
    monkeypatch.setattr(runner, "Worker", same_process)
    monkeypatch.setenv("PYTHONSAFEPATH", "")

    def call(*arguments, code=0):
        assert cli.main(list(arguments)) == code
        return capsys.readouterr()

    return call


BOTH = ("compare", "a.csv", "b=2, é.csv")


def cost_of(path):
    plan = pd.read_csv(path)
    return (plan["mass"] @ COSTS[plan["row"], plan["col"]]) ** 0.5


def test_compare_answers_and_leaves_nothing_behind(hcp, folder):
    answer = json.loads(hcp(*BOTH, "--json").out)
    assert answer["lower"] * (1 - 1e-9) <= W <= answer["upper"] * (1 + 1e-9) < answer["hcp"]
    assert answer["converged"] and (answer["n"], answer["m"]) == (60, 60)
    assert answer["columns"] == ["größe", "t (s)", "no2"]
    assert answer["files"][1]["left_out"] == {"id": "a row index"}
    printed = hcp(*BOTH).out
    assert f"HCP  {answer['hcp']:.6g}" in printed and "left out: id" in printed
    assert len(list(folder.iterdir())) == 2


def test_settings_and_saved_plans(hcp):
    one = json.loads(hcp(*BOTH, "--json", "columns=[t (s),größe]", "p=1").out)
    assert one["columns"] == ["t (s)", "größe"] and one["p"] == 1
    answer = json.loads(hcp(*BOTH, "save_plan=true", "results_dir=out put", "--json").out)
    plans = Path(answer["plans"])
    assert plans.parts[0] == "out put" and cost_of(plans / "plan_hcp.csv") == approx(answer["hcp"])
    assert cost_of(plans / "plan_w_certified.csv") == approx(answer["upper"])


def test_bounds_that_run_out_of_time_say_so(hcp):
    printed = hcp(*BOTH, "max_seconds=0", "--json")
    answer = json.loads(printed.out)
    assert answer["lower"] <= W <= answer["upper"] <= answer["hcp"] and not answer["converged"]
    assert "short of tol=0.001, at max_seconds=0" in printed.err
    tables = hcp(*BOTH, "max_seconds=0", "methods=[w_certified,w_partial]").out
    assert re.search(r"W \(certified\).*short of tol.*\n.*Partial W", tables)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_share_of_the_mass_leaves_the_outliers_unmatched(hcp, d):
    x, y = X[:, :d].copy(), X[::-1, :d] + 1e-5
    x[[4, 9, 17]] += 50
    np.save("x.npy", x), np.save("y.npy", y)
    partial = ("compare", "x.npy", "y.npy", "mass=0.95")
    answer = json.loads(hcp(*partial, "save_plan=true", "--json").out)
    assert answer["unmatched"] == [[4, 9, 17], [42, 50, 55]]
    assert answer["upper"] == approx(1e-5 * (0.95 * d) ** 0.5, rel=1e-3) and answer["hcp"] > 10
    assert "Unmatched in x: 3 of 60 points (counted from 0: 4, 9, 17)" in hcp(*partial).out
    run = json.loads(hcp(*partial, "methods=[w_certified]", "--json").out)
    assert run["methods"]["w_certified"] == approx(answer["upper"])
    for written in (answer["plans"], run["folder"]):
        rows = pd.read_csv(Path(written, "unmatched_w_certified.csv")).groupby("file")["row"]
        assert rows.agg(list).tolist() == answer["unmatched"]


def test_methods_run_the_experiment(hcp):
    answer = json.loads(hcp(*BOTH, "methods=[w,w_certified]", "save_plan=true", "--json").out)
    assert answer["methods"] == approx({"w": W, "w_certified": answer["upper"]})
    assert cost_of(Path(answer["folder"], "plan_w_certified.csv")) == approx(answer["upper"])
    assert f"{answer['lower']:.6g}" in Path(answer["folder"], "bounds.md").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["comapre"], "unknown command"),
        (["compare", "a.csv"], "two files"),
        (["compare", "a.csv", "absent.csv"], "absent.csv does not exist"),
        (["compare", "a.csv", "."], "cannot read"),
        ([*BOTH, "third.csv"], "cannot read 'third.csv'"),
        ([*BOTH, "colums=[1]"], "does not use 'colums'; its settings are"),
        ([*BOTH, "seed=1"], "without methods="),
        ([*BOTH, "p=0.5"], "p must be"),
        ([*BOTH, "norm=0.5"], "norm must be"),
        ([*BOTH, "drop_missing=some"], "true or false"),
        ([*BOTH, "p=1,2"], "give one value"),
        ([*BOTH, "mass=1.5"], "must lie in (0, 1]"),
        ([*BOTH, "mass=most"], "must lie in (0, 1]"),
        ([*BOTH, "tol=-1"], "tol must be"),
        ([*BOTH, "max_seconds=soon"], "max_seconds must be"),
        ([*BOTH, "header=maybe"], "true or false"),
        ([*BOTH, "x_columns=1"], "1 coordinates but"),
        (["run"], "name an experiment"),
        (["run", "modelnet", "--multirun", "dim=1,2"], "does not use 'dim'"),
        (["run", "modlnet"], "unknown experiment"),
    ],
)
def test_a_wrong_command_gets_one_line(hcp, arguments, message):
    printed = hcp(*arguments, code=2).err
    assert message in printed and len(printed.splitlines()) == 1


def test_help_list_and_report(hcp):
    for arguments in ([], ["--help"], ["compare", "-h"], ["run", "--help"]):
        printed = hcp(*arguments).out
        assert "examples:" in printed and len(printed.splitlines()) < 24
    listed = hcp("list").out
    assert all(f"  {name} " in listed for name in group_names("experiment", []))
    assert "modelnet" in hcp("report", "--list").out


@pytest.mark.usefixtures("quick_start")
def test_beside_a_users_modules_of_our_names(folder):
    for name in ("tasks.py", "conf/__init__.py", "baselines/__init__.py"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("raise SystemExit('the wrong module')")
    # As the console script starts: without the current folder on the path.
    program = f"""
import sys
from tasks.cli import main
assert main({list(BOTH)}) == 0
assert not {{"torch", "pandas", "matplotlib", "hydra"}} & set(sys.modules)
assert main({[*BOTH, "methods=[hcp]"]}) == 0
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-P", "-c", program], check=True, env=environment)


def test_the_earth_movers_distance(hcp):
    np.save("x.npy", X[:, :2]), np.save("y.npy", X[:, :2] + [3, 4])
    shift = ("compare", "x.npy", "y.npy", "p=1")
    assert "Cost: the 1-norm of a move; norm=2 gives" in hcp(*shift).out
    printed = hcp(*shift, "norm=2", "--json")
    answer = json.loads(printed.out)
    assert [answer[key] for key in ("lower", "upper", "hcp")] == approx([5, 5, 7], rel=1e-3)
    assert answer["norm"] == 2 and "earth mover's" in answer["cost"] and "noise" not in answer
    assert "(the earth mover's distance); in HCP, the 1-norm" in printed.err
    run = hcp(*shift, "norm=2", "methods=[hcp,w_certified]").out
    assert re.search(r"W \(certified\), 2-norm +\| 5", run) and "earth mover's" in run


def test_the_distance_of_meshes_stands_beside_its_noise(hcp):
    cube = trimesh.creation.box()
    cube.export("a.stl"), cube.subdivide().export("same.obj")
    cube.apply_translation([0.2, 0, 0]).export("moved.stl")
    same, moved = (("compare", "a.stl", b, "surface_points=300") for b in ("same.obj", "moved.stl"))
    printed = hcp(*same, "--json")
    answer = json.loads(printed.out)
    assert answer["within_noise"] and 0 < answer["upper"] < answer["noise"] < answer["hcp_noise"]
    # Each point has a patch of the area 6 / 300 to itself.
    assert answer["noise"] == approx(0.67 * (6 / 300) ** 0.5, rel=0.1)
    assert "within the sampling noise" in printed.err
    digits = r"0\.\d{1,3}"
    bounds = re.search(
        rf"between ({digits}) and ({digits}) \(sampling noise {digits}\)", printed.err
    )
    assert float(bounds[1]) <= answer["lower"] <= answer["upper"] <= float(bounds[2])
    answer = json.loads(hcp(*moved, "--json").out)
    assert not answer["within_noise"] and answer["upper"] == approx(0.2, rel=0.1)
    assert not json.loads(hcp(*moved, "max_seconds=0", "--json").out)["within_noise"]
    tables = hcp(*same, "methods=[hcp,w_certified]").out
    assert "| sampling noise" in tables and "within the sampling noise" in tables


def test_dropped_rows_are_counted_and_plans_keep_the_files_rows(hcp):
    Path("x.csv").write_text("u,v\n0,0\nNA,1\n2,\n10,0\n")
    Path("y.csv").write_text("u,v\n13,4\n3,4\n")
    both = ("compare", "x.csv", "y.csv")
    assert "drop_missing=true" in hcp(*both, code=2).err
    printed = hcp(*both, "drop_missing=true", "save_plan=true", "--json")
    answer = json.loads(printed.out)
    assert answer["upper"] == approx(5) and [file["dropped"] for file in answer["files"]] == [2, 0]
    assert "2 rows with missing values are dropped" in printed.err
    plan = pd.read_csv(Path(answer["plans"], "plan_hcp.csv"))
    assert sorted(zip(plan["row"], plan["col"], strict=True)) == [(0, 1), (3, 0)]
