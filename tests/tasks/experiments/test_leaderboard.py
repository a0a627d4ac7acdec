"""The leaderboard's measures, its stored runs of earlier releases, and its settings."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from hcp_core import wasserstein_pairwise
from tasks.datasets.searches import Labelled
from tasks.experiments.leaderboard import protocol
from tasks.experiments.leaderboard.standings import boards
from tasks.harness.results import Run
from tasks.models.neighbours import nearest_neighbour_labels
from tasks.models.searches import by_index

SMALL = ["dataset=digits", "queries=12", "samples.digits=12", "trials=1"]


def test_recall_counts_a_tied_sample_as_a_true_neighbour():
    def on_a_line(*places):
        return Labelled([np.array([[place]], float) for place in places], None, np.array(places))

    search = protocol.Search(on_a_line(0), on_a_line(1, 2, -2, 5, 2, 2), 2, np.arange(1))
    assert search.true.tolist() == [[True, True, True, False, True, True]]
    rankings = np.array([[0, 1, 2, 3, 4, 5], [0, 5, 4, 3, 2, 1], [0, 2, 3, 1, 4, 5]])
    assert [search.recalls(ranking[None]).item() for ranking in rankings] == [1, 1, 0.5]


def test_the_index_votes_as_the_whole_matrix_does(rng):
    xs, ys, labels = rng.random((9, 6, 2)), rng.random((40, 6, 2)), rng.integers(3, size=40)
    votes = [
        nearest_neighbour_labels(matrix, labels, 5)
        for matrix in (by_index(xs, ys, neighbours=5), wasserstein_pairwise(xs, ys))
    ]
    assert (votes[0] == votes[1]).all()


def test_a_run_without_tuning_keeps_its_settings_frontier_and_intervals(tmp_path):
    scores = {("hcp", 0): (70, 60, 1e-3), ("sw", 0): (60, 50, 2e-3), ("sw", 1): (80, 80, 1e-2)}
    metrics = "accuracy", "recall", "query_seconds", "recall_deviation", "queries", "samples"
    records = pd.DataFrame(
        {"method": method, "effort": effort, "metric": metric, "value": value}
        for (method, effort), values in scores.items()
        for metric, value in zip(metrics, (*values, 20, 100, 500), strict=True)
    ).assign(dataset="digits", trial=0, status="ok")
    methods = {"hcp": {"options": {}}, "sw": {"options": {"n_projections": [4, 16]}}}
    (board,) = boards(Run(tmp_path, {"methods": methods, "config": {}}, records, {}))
    assert board.frontier("recall")["setting"].tolist() == ["", "n_projections = 16"]
    row = board.rows.iloc[0]  # Wilson's interval, and the normal one.
    assert (row["accuracy_low"], row["accuracy_high"]) == approx((60.41, 78.11), abs=0.01)
    assert (row["recall_low"], row["recall_high"]) == approx((56.08, 63.92), abs=0.01)


@pytest.mark.usefixtures("no_pictures")
def test_a_slow_method_answers_some_queries_and_reused_times_are_not_ranked(experiment):
    first = experiment("leaderboard", *SMALL, "methods=[hcp]", "trial_seconds=0")
    assert first.mean("queries") == protocol.FEWEST_QUERIES and not first.info["reused_times"]
    second = experiment("leaderboard", *SMALL, "methods=[hcp,bures]", "trial_seconds=0")
    assert second.info["reused_times"] == ["hcp"]
    table = (second.folder / "seconds.md").read_text("utf-8")
    assert "§ timed in an earlier run" in table and "**" not in table
    arguments = "methods=[hcp,bures]", "trial_seconds=0", "reuse_times=false"
    assert not experiment("leaderboard", *SMALL, *arguments).info["reused_times"]


@pytest.mark.usefixtures("no_pictures")
def test_a_given_size_is_no_cut(experiment):
    run = experiment("leaderboard", *SMALL, "methods=[hcp]")
    (cut,) = (cut for cut in run.info["cuts"] if cut.startswith("samples"))
    assert run.mean("samples") == 12 and "digits" not in cut and "clouds" in cut


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("dataset=faces", "unknown dataset 'faces'"),
        ("dataset=dotmark", "which this experiment cannot use"),
        ("data=twitter", "data.documents.path="),
        ("queries=0", "queries must be"),
        ("neighbours=0", "neighbours must be"),
        ("tuning_seconds=long", "must be a number of seconds"),
        ("+method_options.hcp={p:[1,2],k:[3,4]}", "one option a list"),
    ],
)
def test_a_slip_is_named(command, capsys, argument, message):
    assert command("+experiment=leaderboard", argument) == 2
    assert message in capsys.readouterr().err
