import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tasks import report
from tasks.harness.errors import UserError
from tasks.harness.results import read_run

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1"


def test_a_sweep_is_joined(command, tmp_path):
    assert command("+experiment=curve_order", "k=3,5", "d=2", "n=20,40", "trials=2", "-m") == 0
    folder = tmp_path / "results" / "curve_order"
    assert report.main(["--join", *map(str, folder.glob("quick*"))]) == 0
    joined = pd.read_csv(folder / "joined" / "records.csv").query("metric == 'distance'")
    assert joined.groupby("method").size().to_dict() == {"hcp": 4, "hcp_grid": 8}
    assert set(joined["d"]) == {2} and (folder / "joined" / "sweep.png").exists()


def test_format_1_still_opens_and_a_newer_one_is_refused(tmp_path, capsys):
    folder = shutil.copytree(FORMAT_1, tmp_path / "gaussian_mixture" / "quick")
    run = read_run(folder)
    assert len(run.records) == 24 and run.arrays["samples/20/0"].shape == (2, 20, 2)
    assert report.main(["--results-dir", str(tmp_path)]) == 0
    assert json.loads((folder / "claims.json").read_text()) == json.loads(
        (FORMAT_1 / "claims.json").read_text()
    )
    assert "| Figure 1 " in (tmp_path / "quick.md").read_text()
    (folder / "run.json").write_text(json.dumps(run.info | {"format": 2}))
    with pytest.raises(UserError, match=r"format 2.*upgrade"):
        read_run(folder)


def test_the_report_follows_what_the_experiments_declare():
    assert report.EXPERIMENTS[0] == "gaussian_mixture" and "compare" not in report.EXPERIMENTS
    assert report.PAPER_ITEMS[4:8] == ("Figure 5", "Figure 6a", "Figure 6b", "Figure 7")
    assert report.PAPER_ITEMS[10:13] == ("Figure 10", "Figure 11", "Table 1")
