"""The examples in the README and the docs run as written, and their figures are the records'."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tasks.experiments.speed.claims import speed_ups
from tasks.experiments.tightness.claims import in_equal_time
from tasks.experiments.tightness.protocol import PAIRS
from tasks.harness.command_line import check_command_line, with_quoted_paths
from tasks.harness.results import read_run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "docs" / "library.md"], ids=lambda page: page.name
)
def test_python_examples(page):
    assert blocks(page, "python")
    exec("\n".join(blocks(page, "python")), {})


@each_page
def test_commands_are_accepted_and_links_lead_somewhere(page):
    for line in "\n".join(blocks(page, "sh")).splitlines():
        if line.startswith("python -m tasks.run") and "--config-dir" not in line:
            check_command_line(with_quoted_paths(shlex.split(line, comments=True)[3:]))
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_guide_to_extending(experiment, tmp_path, monkeypatch):
    page = ROOT / "docs" / "extending.md"
    monkeypatch.chdir(tmp_path)
    for text in blocks(page, "(?:python|yaml)"):
        path = Path(re.search(r"# (my_conf/\S+)", text)[1])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    first, second = (shlex.split(line)[3:] for line in "".join(blocks(page, "sh")).splitlines())
    run = experiment("gaussian_mixture", *first[1:])
    assert 0 < run.mean("distance", method="mean_gap") < run.mean("distance", method="hcp")
    run = experiment("shift", *second[1:])
    assert run.curve("distance", "shift", method="hcp").tolist() == pytest.approx([0, 1, 2])


def committed(name):
    return read_run(ROOT / "results" / name)


def headline_figures():
    speed, tightness = committed("speed/standard"), committed("tightness/standard-modelnet10-4827")
    accuracy = committed("modelnet/standard-modelnet10-4827").curve("accuracy", "method", n=1000)
    tweets = committed("documents/standard-twitter-partial-word2vec").curve("accuracy", "method")
    ratios = speed_ups(speed).xs(10**5, level="n")
    million = speed.mean("seconds", method="hcp", n=10**6, d=3, kind="gaussian", cores=1)
    bsp, refined = in_equal_time(tightness, "gaussian")
    counts = pd.read_csv(ROOT / "results" / "scorecard.csv")["verdict"].value_counts()
    return [
        f"HCP is {ratios.min():.1f} to {ratios.max():.1f} times as fast",
        f"take {million:.2f} s",
        f"2000 points take {speed.mean('seconds', work='matrix'):.2f} s",
        f"`refine` ends {refined.excess:.1f}% above W",
        f"BSP-OT ends {bsp.excess:.1f}% above",
        f"Of {counts.sum()} items, {counts['reproduced']} are reproduced, {counts['partly']} "
        f"partly and {counts['not reproduced']} not; {counts['inconclusive']} are inconclusive",
        f"our default, scores {accuracy['hcp']:.1f}%",
        f"grid curve scores {accuracy['hcp_grid']:.1f}%",
        f"of order 1, scores {accuracy['tsw']:.1f}%",
        f"HCP at p = 1 scores {accuracy['hcp_p1']:.1f}%",
        f"PRHCP scores {tweets['prhcp']:.1f}%",
        f"majority class scores {tweets['majority']:.1f}%",
        f"a supervised subspace {tweets['supervised_subspace']:.1f}%",
    ]


def test_the_readme_gives_the_committed_figures():
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert [words for words in headline_figures() if words not in readme] == []
    tightness = committed("tightness/standard-modelnet10-4827")
    for pair in PAIRS:
        bsp, refined = in_equal_time(tightness, pair)
        assert refined.excess < bsp.excess
