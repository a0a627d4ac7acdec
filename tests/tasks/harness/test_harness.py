import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tasks.harness.cells import Data, Outcome
from tasks.harness.claims import claim, interval, log_slope, verify
from tasks.harness.methods import Method, imported
from tasks.harness.results import as_text, read_run, write_records
from tasks.harness.tables import latex_text, markdown_text
from tasks.harness.worker import Worker

pytestmark = pytest.mark.usefixtures("no_pictures")

SMALL = ["n=30", "d=2", "trials=2"]
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1"
OWN_METHODS = """
import os, pathlib, time
import numpy as np

def means(x, y, a=None, b=None, scale=1.0):
    print("noise on standard output")
    with open(pathlib.Path(__file__).with_suffix(".calls"), "a") as calls:
        calls.write("x" * (len(x) == 30))
    return scale * float(np.linalg.norm(x.mean(0) - y.mean(0)))

def broken(x, y):
    raise RuntimeError("no luck")

def crash(x, y):
    os._exit(3)

def stuck(x, y):
    return float(sum(range(10**12 if len(x) > 30 else 1)))  # One call, deaf to signals.

def slow(x, y, seed):
    time.sleep(0.02)
    return seed + x.sum()
"""


@pytest.fixture
def user_folder(tmp_path):
    """A user's folder of methods, outside the checkout."""
    folder = tmp_path / "my méthods"
    (folder / "method").mkdir(parents=True)
    module = f"own_{tmp_path.name}"
    (folder / f"{module}.py").write_text(OWN_METHODS)
    for name in ("means", "broken", "crash", "stuck", "slow"):
        (folder / "method" / f"{name}.yaml").write_text(
            f"function: {module}.{name}\nlabel: '=A|<b>$_{name}'\n"
        )
    return folder


def distances(run, **where):
    return run.values("distance", **where)["value"].tolist()


def test_a_users_method_runs_and_is_reused_until_something_changes(experiment, user_folder):
    def calls(*more):
        experiment(
            "sample_complexity", *SMALL, "methods=[means]", *more, "--config-dir", user_folder
        )
        return len(next(user_folder.glob("*.calls")).read_text())

    assert [calls(), calls(), calls("trials=3"), calls("seed=1")] == [2, 2, 3, 5]
    assert calls("+method_options.means.scale=2") == 7
    with next(user_folder.glob("*.py")).open("a") as source:
        source.write("# edited\n")
    assert calls() == 9


def test_a_stopped_cell_runs_again_only_under_a_larger_budget(experiment, same_process):
    budgets = []

    class Slow(same_process):
        def measure(self, cell):
            budgets.append(budget := self.cfg.budget)
            stopped = Outcome(f"over the time budget of {budget} s", budget=budget)
            return super().measure(cell) if budget > 5 else stopped

    for budget, is_ok in ((2, False), (2, False), (1, False), (9, True), (2, True)):
        options = "n=30", "d=2", "trials=1", "methods=[hcp]", f"budget={budget}"
        run = experiment("sample_complexity", *options, worker=Slow)
        assert (run.records["status"] == "ok").all() == is_ok
    assert budgets == [2, 9]


@pytest.mark.usefixtures("quick_start")
def test_failures_are_recorded_and_the_others_go_on(experiment, user_folder, capsys):
    methods = "methods=[broken,crash,stuck,means]"
    run = experiment(
        "sample_complexity",
        "n=[30,40,50]",
        "d=2",
        "trials=1",
        "budget=0.5",
        methods,
        "--config-dir",
        user_folder,
        code=1,
        worker=Worker,
    )
    status = run.records.groupby("method")["status"].agg(list)
    assert status["broken"] == ["failed: RuntimeError"] * 3
    assert status["crash"] == ["failed: the process ended with code 3"] * 3
    assert status["stuck"] == ["ok", *["over the time budget of 0.5 s"] * 2]
    assert status["means"] == ["ok"] * 3
    (advice,) = [line for line in capsys.readouterr().out.splitlines() if "budget=5" in line]
    assert advice.startswith("stuck needs more than 0.5 s") and "`pairwise`" in advice
    assert r"=A\|\<b\>\$\_means" in (run.folder / "distance.md").read_text()


def python(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", "tasks.run", *map(str, arguments)], **options)


@pytest.mark.usefixtures("quick_start")
def test_a_killed_run_resumes_to_the_same_values(experiment, user_folder, tmp_path):
    arguments = ["n=30", "d=2", "trials=60", "methods=[slow]", "--config-dir", user_folder]
    results = tmp_path / "results"
    process = python(
        "+experiment=sample_complexity",
        f"results_dir={results}",
        *arguments,
        start_new_session=True,
    )
    while len(list(results.glob(".cells/*/[!.]*.npz"))) < 5 and process.poll() is None:
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL and not list(results.glob("*/*/records.csv"))
    resumed, unbroken = (
        experiment("sample_complexity", *arguments, results=folder)
        for folder in (results, tmp_path / "other")
    )
    assert distances(resumed) == distances(unbroken)


@pytest.mark.parametrize("launcher", ["+cluster=local", "hydra/launcher=submitit_local"])
@pytest.mark.usefixtures("quick_start")
def test_a_split_run_equals_a_single_one(launcher, experiment, tmp_path):
    arguments, results = [*SMALL, "methods=[hcp,iprhcp]"], tmp_path / "results"
    sweep = python(
        "-m",
        "+experiment=sample_complexity",
        launcher,
        "shards=2",
        "shard=0,1",
        f"results_dir={results}",
        *arguments,
        cwd=tmp_path,
    )
    assert sweep.wait() == 0

    class NoWorker(Worker):
        def measure(self, cell):
            raise AssertionError("the jobs left a cell undone")

    joined = experiment("sample_complexity", *arguments, worker=NoWorker)
    assert distances(joined) == distances(
        experiment("sample_complexity", *arguments, results=tmp_path / "single")
    )


def test_values_do_not_depend_on_the_other_methods(experiment, tmp_path):
    alone = experiment("sample_complexity", *SMALL, "methods=[iprhcp]", results=tmp_path / "alone")
    among = experiment("sample_complexity", *SMALL, "methods=[sw,hcp,iprhcp]")
    assert distances(alone) == distances(among, method="iprhcp")
    # At d = q = 2 these two agree only if they saw the same data.
    both = experiment("sample_complexity", *SMALL, "methods=[hcp,prhcp]")
    assert distances(both, method="hcp") == approx(distances(both, method="prhcp"))
    assert both.folder != among.folder


def test_a_damaged_cell_is_recomputed_with_a_warning(experiment, tmp_path, capsys):
    first = distances(experiment("sample_complexity", *SMALL, "methods=[hcp]"))
    cut, swapped = sorted((tmp_path / "results" / ".cells").rglob("*.npz"))
    swapped.write_bytes(cut.read_bytes())
    cut.write_bytes(cut.read_bytes()[:100])
    assert distances(experiment("sample_complexity", *SMALL, "methods=[hcp]")) == first
    assert capsys.readouterr().err.count("is damaged") == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "choose an experiment"),
        (
            ["+experiment=modlnet"],
            "unknown experiment 'modlnet'; choose from: agreement, alignment",
        ),
        (["+experiment=runtime", "methods=[hpc]"], "unknown method 'hpc'; choose from: bow, bsp"),
        (["+experiment=runtime", "profile=fast"], "paper, quick, standard"),
        (["+experiment=modelnet", "d=3"], "since its points are drawn from meshes"),
        (["+experiment=modelnet", "+d=3"], "These take it: curve_order, descent"),
        (["+experiment=modelnet", "k=[2,0]"], "k must be a positive integer or a list"),
        (["+experiment=runtime", "data=mnist"], "runtime does not use 'data'"),
        (["+experiment=runtime", "n=0"], "n must be a positive integer"),
        (["+experiment=runtime", "shards=2", "shard=2"], "shard must lie"),
        (["+experiment=runtime", "+method_options.bsp.n_plans=1"], "names no method of this run"),
        (["+experiment=modelnet", "data=modelnet10"], "Get it by hand"),
        (["+experiment=modelnet", "data.path=nowhere"], "does not exist"),
        (["+experiment=modelnet", "data=mnist"], "needs meshes"),
    ],
)
def test_a_slip_gets_one_line(command, capsys, arguments, message):
    assert command(*arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_text_stays_text(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "run")
    names = ["=1+1", "'quoted", "NA", "a,b"]
    write_records(
        folder / "records.csv",
        pd.DataFrame({"method": names, "metric": "m", "value": -1.0, "status": "ok"}),
    )
    assert read_run(folder).records["method"].tolist() == names
    assert as_text("@sum") == "'@sum" and "'=1+1,m,-1,ok" in (folder / "records.csv").read_text()
    assert markdown_text("a|b\n[c](d) night_stand") == r"a\|b \[c\](d) night_stand"
    assert latex_text(r"\input{x} 5%") == r"\textbackslash{}input\{x\} 5\%"


def test_verdicts_and_statistics():
    run = read_run(FORMAT_1)
    for cases in ([True, True], [True, False], [False], [True, None], [False, None], []):
        claim(run, "Figure 1", "", "", lambda cases=cases: ("", cases))
    claim(run, "Figure 1", "", "", lambda: ("", [run.mean("absent") > 0]))
    assert [c.verdict for c in run.claims] == [
        "reproduced",
        "partly",
        "not reproduced",
        "inconclusive",
        "not reproduced",
        "not run",
        "not run",
    ]
    goals = [claim(run, "Target", "", "", lambda case=case: ("", [True, case])) for case in (1, 0)]
    assert [goal.verdict for goal in goals] == ["met", "missed"]
    checks = [verify(run, "", "", lambda case=case: ("", [True, case])) for case in (1, 0)]
    assert [check.verdict for check in checks] == ["passed", "failed"]
    assert interval([1, 2, 3]) == approx((2, 4.302653 / 3**0.5))
    run.records = pd.DataFrame(
        {"n": [1, 1, 16, 16], "value": [4, 4, 1, 1], "metric": "m", "status": "ok"}
    )
    assert log_slope(run, "m", "n") == approx((-0.5, 0), abs=1e-9)


def test_the_script_names_an_unsupported_python(tmp_path):
    script = shutil.copy(Path(__file__).parents[3] / "reproduce.sh", tmp_path)
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).touch()
    done = subprocess.run(
        [script], env=os.environ | {"PYTHON": "false"}, capture_output=True, text=True
    )
    assert done.returncode == 2 and "Python 3.11 to 3.13" in done.stderr


@pytest.mark.parametrize(
    ("function", "pairwise", "options"),
    [
        ("hcp_core.hcp", "hcp_core.pairwise", {"refine": 2}),
        ("baselines.mmd", "baselines.kernel_mmd.pairwise", {"kernel": "imq"}),
    ],
)
def test_a_matrix_obeys_options_that_its_fast_path_lacks(function, pairwise, options, rng):
    xs, ys = rng.normal(size=(2, 2, 30, 2))
    matrix = Method("m", function, "", pairwise, options).matrix(xs, ys)
    expected = [[imported(function)(x, y, **options) for y in ys] for x in xs]
    np.testing.assert_allclose(matrix, expected)
    assert not np.allclose(matrix, imported(pairwise)(xs, ys))


def test_a_run_is_written_on_a_disk_without_locks(experiment, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert len(distances(experiment("sample_complexity", *SMALL, "methods=[hcp]"))) == 2


def test_cells_of_different_devices_are_kept_apart(experiment, monkeypatch):
    import torch

    from tasks.experiments import latent_ae

    gpus = []

    def measure(*_):
        return [{"metric": "distance", "value": len(gpus)}]

    def run_on(*models):
        gpus[:] = models
        run = experiment("latent_ae", "methods=[hcp]", "prior=ring")
        return run.info["machine"]["device"], *distances(run)

    stubs = {"measure": measure, "load": lambda cfg: Data(), "report": lambda run: None}
    for name, stub in stubs.items():
        monkeypatch.setattr(latent_ae, name, stub)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: bool(gpus))
    monkeypatch.setattr(torch.cuda, "get_device_name", lambda device: gpus[0])
    assert [run_on(), run_on("A"), run_on("B", "B")] == [
        ("cpu", 0),
        ("cuda (A)", 1),
        ("cuda (B)", 2),
    ]
    assert run_on("A", "A", "A") == ("cuda (A)", 1)  # From the store.
