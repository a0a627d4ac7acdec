"""`hcp bench` at tiny sizes, and knobs in any experiment."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tasks import cli
from tasks._tracks import TRACKS
from tasks.harness import methods, runner
from tasks.harness.errors import Skip

MODULE = """
import numpy as np
import hcp_core

def twin(x, y, a=None, b=None):
    return hcp_core.hcp(x, y, a, b)

def twin_plan(x, y, a=None, b=None):
    return hcp_core.hcp_plan(x, y, a, b)

def one_axis(x, y, a=None, b=None):
    return hcp_core.hcp(x[:, :1], y[:, :1], a, b)

def one_axis_plan(x, y):
    return y[:, 0].argsort()[x[:, 0].argsort().argsort()]

def on_arrays(x, y, power=1, scales=(1, 1)):
    return float(np.linalg.norm(np.mean(x, 0) - np.mean(y, 0)) ** power * sum(scales))

def on_tensors(x, y):
    import torch
    return (x.mean(0) @ torch.ones(x.shape[1]) - y.mean(0).sum()).pow(2)
"""
TINY = {
    "leaderboard": "queries=10 repeat_seconds=0.001",
    "agreement": "pairs=12",
    "descent": "n=30 step_size=0.2 steps.other=15 equal_seconds.other=0.002",
    "couplings": "n=30 repeat_seconds=0.001",
    "power": "n=30 draws=19",
}


@pytest.fixture
def bench(tmp_path, monkeypatch, same_process, no_pictures):
    """Runs the command beside the module `mine`, and gives the card."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("PYTHONSAFEPATH", "")
    monkeypatch.setattr(runner, "Worker", same_process)
    Path("mine.py").write_text(MODULE)
    rng = np.random.default_rng(0)
    for number in range(48):  # The classes differ on the last two axes alone.
        (folder := Path("samples", str(number % 3))).mkdir(parents=True, exist_ok=True)
        centre = [0, 3 * (number % 3), -3 * (number % 3)] + 0.1 * rng.normal(size=3)
        np.save(folder / f"{number}.npy", centre + rng.normal(size=(30, 3)))

    def call(method, *arguments, tracks=TRACKS):
        settings = [word for track in tracks for word in TINY[track].split()]
        settings += [
            f"tracks=[{','.join(tracks)}]",
            "rivals=[hcp]",
            "data.path=samples",
            *arguments,
        ]
        assert cli.main(["bench", method, *settings]) == 0
        return pd.read_csv(f"results/bench/{method}/card.csv")

    yield call
    sys.modules.pop("mine", None)
    methods.imported.cache_clear()


def test_hcp_under_another_name_ties_everywhere(bench, monkeypatch):
    # The two must not differ by what else the machine is doing.
    ticks = iter(range(10**9))
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks) / 2000)
    card = bench("mine.twin", "trials=2")
    assert tuple(card["track"].unique()) == TRACKS and set(card["outcome"]) == {"tie"}
    assert card["ours"].tolist() == pytest.approx(card["theirs"].tolist(), rel=1e-5)
    assert {"card.csv", "card.md", "card.tex", "card.png"} <= {
        path.name for path in Path("results/bench/mine.twin").iterdir()
    }


def test_a_method_that_sees_one_axis_loses(bench):
    card = bench("mine.one_axis", "trials=5").query("measure != 'seconds'")
    assert tuple(card.query("outcome == 'loss'")["track"].unique()) == TRACKS
    assert "win" not in set(card["outcome"])
    difference = card["ours"] - card["theirs"]
    assert ((card["low"] <= difference) & (difference <= card["high"])).all()


def test_what_a_method_lacks_is_not_run_with_the_reason(bench):
    options = "options.power=[1,2]", "options.scales=[1,2]"
    card = bench("mine.on_arrays", *options, "trials=1", tracks=["descent", "couplings", "power"])
    absent = card.query("outcome == 'not run'").groupby("track")["reason"].first()
    assert absent.index.tolist() == ["couplings", "descent"]
    assert "no plan" in absent["couplings"] and "no gradient" in absent["descent"]
    assert card.query("track == 'power'")["our_setting"].str.startswith("power = ").all()


def test_a_function_of_single_precision_tensors_without_weights(bench):
    card = bench("mine.on_tensors", "trials=1", tracks=["agreement", "descent"])
    assert card["ours"].notna().all() and set(card["track"]) == {"agreement", "descent"}
    method = methods.Method("mine", "mine.on_tensors", "")
    with pytest.raises(Skip, match="takes no weights"):
        method(np.eye(2), np.eye(2), np.ones(2), None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name one method"),
        ("mine.py", "is no method"),
        ("../mine.twin", "is no method"),
        ("mine.absent", "has no function 'absent'"),
        ("absent.distance", "cannot import absent"),
        ("hcq", "unknown method 'hcq'"),
        ("sw rivals=[sw]", "one rival other than sw"),
        ("sw tracks=[flows]", "unknown track 'flows'"),
        ("sw tracks=[power] queries=3", "no track of this command uses 'queries'"),
        ("sw data.colour=red", "uses 'data.colour'"),
        ("sw methods=[hcp]", "takes rivals="),
        ("sw rivals=hcp,tsw", "as a list"),
        ("sw --config-dir absent", "is no folder"),
    ],
)
def test_a_slip_is_named(bench, capsys, arguments, message):
    assert cli.main(["bench", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.usefixtures("no_pictures")
def test_a_list_is_a_knob_in_any_experiment(experiment):
    arguments = ["n=30", "alpha=[0,1]", "trials=1", "methods=[hcp,sw,iprhcp]"]
    knobs = "+method_options.sw.n_projections=[1,9]", "+method_options.iprhcp.q=[1,2]"
    run = experiment("gaussian_mixture", *arguments, *knobs)
    plain = experiment("gaussian_mixture", *arguments, "+method_options.sw.n_projections=9")
    values = run.curve("distance", "n_projections", method="sw")
    assert values[9] == plain.mean("distance", method="sw") != values[1]
    assert run.levels("q", method="iprhcp") == [1, 2] and not run.levels("q", method="hcp")
    assert "n_projections = 9" in (run.folder / "against_n_projections.md").read_text("utf-8")
    assert (run.folder / "against_q.png").exists()
