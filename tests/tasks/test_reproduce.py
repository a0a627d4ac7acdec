"""What `reproduce.sh` shows."""

import json
import re
import subprocess
import sys

from tasks import _reproduce, report
from tasks._reproduce import Progress
from tasks._undecided import COMMITTED, side_by_side
from tasks.harness.results import Claim, read_run
from tasks.report.contents import experiment_of


def test_one_line_an_experiment_and_the_cause_of_a_failure(tmp_path, quick_start):
    results = tmp_path / "my results"
    arguments = ["gaussian_mixture", "modlnet", "n=30", "trials=2", "methods=[hcp,w,sw]"]
    command = [sys.executable, "-m", "tasks._reproduce", "quick", results, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    first, second = (line for line in done.stdout.splitlines() if re.match(r"\[ ?\d", line))
    assert "gaussian_mixture" in first and "Figure 1: " in first and "left" in first
    assert "100%" in second and second.endswith("FAILED")
    assert "unknown experiment 'modlnet'" in done.stderr and "Failed: modlnet" in done.stderr
    assert done.stdout.endswith(f"{results / 'index.html'}\n") and "Wrote" not in done.stdout
    assert "Wrote" in (results / "reproduce.log").read_text("utf-8")


def test_the_time_left_follows_the_pace(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(_reproduce.time, "monotonic", lambda: now[0])
    progress = Progress([120, 240, 120])
    assert str(progress) == "  0%, 8 min left"
    now[0] = 360  # With the usual pace as a prior of the same weight, this is half the speed.
    progress.finish_one()
    assert str(progress) == " 25%, 12 min left"
    now[0] = 10_000  # An experiment that overruns does not eat into the next one's time.
    assert str(progress) == " 75%, 4 min left"


def test_the_scorecard_needs_the_papers_experiments_alone():
    papers = {experiment_of(item) for item in report.PAPER_ITEMS}
    assert sorted(_reproduce.experiments_named(["scorecard", "modelnet"])) == sorted(papers)
    assert papers < set(_reproduce.experiments_named([]))


def test_an_undecided_claim_stands_beside_the_committed_and_published_values():
    run = read_run(COMMITTED / "gaussian_mixture" / "standard")
    first = json.loads((run.folder / "claims.json").read_text("utf-8"))[0]
    run.claims[:] = [Claim(**first)]
    assert side_by_side([run]) == []
    run.claims[:] = [Claim(**first | {"verdict": "inconclusive", "ours": "7", "published": "8"})]
    shown = [line.split(None, 1)[1] for line in side_by_side([run])[-3:]]
    assert shown == ["run   7", f"{first['ours']} ({first['verdict']})", "8"]
