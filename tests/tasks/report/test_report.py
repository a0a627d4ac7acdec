import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from tasks import report
from tasks.harness.errors import UserError
from tasks.harness.results import Claim, read_run
from tasks.harness.tables import by_method, write_table

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1"


def test_a_sweep_is_joined(command, tmp_path, no_pictures):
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
    now, then = (
        {claim["statement"]: claim["verdict"] for claim in json.loads(path.read_text())}
        for path in (folder / "claims.json", FORMAT_1 / "claims.json")
    )
    assert now["HCP is close to W."] in (then["HCP is close to W."], "inconclusive")
    assert now["HCP takes the least time."] == "not run"
    card = pd.read_csv(tmp_path / "scorecard.csv")
    assert card["item"].tolist() == list(report.PAPER_ITEMS) and card["finding"].notna().all()
    assert "| [Figure 1](pages/gaussian_mixture.quick.md) " in (tmp_path / "quick.md").read_text()
    (folder / "run.json").write_text(json.dumps(run.info | {"format": 2}))
    with pytest.raises(UserError, match=r"format 2.*upgrade"):
        read_run(folder)


def test_the_report_follows_what_the_experiments_declare():
    assert report.EXPERIMENTS[0] == "gaussian_mixture" and "compare" not in report.EXPERIMENTS
    assert report.PAPER_ITEMS[4:8] == ("Figure 5", "Figure 6a", "Figure 6b", "Figure 7")
    assert report.PAPER_ITEMS[10:13] == ("Figure 10", "Figure 11", "Table 1")


@pytest.mark.parametrize(
    ("claims", "verdict"),
    [
        ({"main": ["reproduced"], "extra": ["not reproduced"]}, "reproduced"),
        ({"main": ["reproduced"], "further": ["inconclusive", "not run"]}, "reproduced"),
        ({"main": ["reproduced"], "further": ["not reproduced"]}, "partly"),
        ({"main": ["reproduced", "not reproduced"]}, "partly"),
        ({"main": ["not reproduced"], "further": ["reproduced"]}, "not reproduced"),
        ({"main": ["reproduced", "inconclusive"]}, "inconclusive"),
        ({"main": ["reproduced", "not run"]}, "inconclusive"),
        ({"main": ["illustration"], "extra": ["not reproduced"]}, "illustration"),
        ({"main": ["not run"], "extra": ["reproduced"]}, "not run"),
    ],
)
def test_a_rows_verdict(claims, verdict):
    listed = [Claim("", "", "", "", "", word, role) for role in claims for word in claims[role]]
    assert report.overall(listed) == verdict


def test_the_other_curve_and_other_data_stay_out_of_the_verdict():
    papers, other = read_run(FORMAT_1), read_run(FORMAT_1)
    other.info["data"]["comparable"] = False
    other.claims = [Claim("Figure 1", "It holds.", "", "", "", "not reproduced")]
    papers.claims = [
        Claim("Figure 1", "It holds.", "", "", "", "reproduced"),
        Claim("Figure 1", "It holds.", "", "", "", "not reproduced", other_curve="grid"),
        Claim("Figure 1", "It holds.", "", "", "", "reproduced", other_curve="mass"),
    ]
    papers.findings["Figure 1"] = "all is well"
    row = report.scorecard([other, papers]).iloc[0]
    assert (row.verdict, row.other_curve) == (
        "reproduced",
        "grid: not reproduced; mass: reproduced",
    )
    assert row.finding == "All is well."


def test_a_series_gets_a_table_with_the_published_values(tmp_path):
    run = read_run(FORMAT_1)
    run.info["cuts"] = ["largest_n = {'w': 1000} (in full: [1, 2])", "data = launch"]
    ours = "holds; n = 1: 0.1; n = 2: 0.2; n = 3: 0.3"
    run.claims = [Claim("Figure 1", "It grows.", "any", "7, 8, 9", ours, "partly")]
    page = report.section(run, tmp_path)
    assert "| It grows. | partly | any | holds; by setting below |\n" in page
    assert "| It grows. | 0.1 | 0.2 | 0.3 |\n| (published) | 7 | 8 | 9 |" in page
    assert "| largest_n | w: 1000 | 1, 2 |\n| data | launch | not set |" in page
    run.info["data"]["comparable"] = False
    assert "published" not in report.section(run, tmp_path)


def test_a_single_trial_says_so(tmp_path):
    run = replace(read_run(FORMAT_1), folder=tmp_path)
    run.records = run.records.query("method != 'hcp' or trial == 0")
    write_table(run, "mixed", "Distance", by_method(run, "distance", "alpha"))
    marked = [line for line in run.tables["mixed"].splitlines() if "†" in line]
    assert len(marked) == 2 and "single trial" in marked[0] and marked[1].startswith("| HCP ")
    run.records = run.rows(trial=0)
    write_table(run, "single", "Distance", by_method(run, "distance", "alpha"))
    assert "single trial" in run.tables["single"] and "†" not in run.tables["single"]
