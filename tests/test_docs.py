"""The examples in the README and the docs run as written, and their figures are the records'."""

import re
import shlex
from pathlib import Path

import pytest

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


def test_the_readme_gives_the_committed_figures():
    speed, tightness = committed("speed/standard"), committed("tightness/standard-modelnet10-4827")
    clouds = committed("modelnet/standard-modelnet10-4827")
    tweets = committed("documents/standard-twitter-partial-word2vec")
    digits = committed("generative_ae/standard-mnist")
    ours, theirs = (
        speed.mean("seconds", method=method, n=10**6, d=3, kind="gaussian", cores=2)
        for method in ("hcp", "pot_bsp")
    )
    bsp, refined = in_equal_time(tightness, "gaussian")
    accuracy = clouds.curve("accuracy", "method", n=2000)
    tweet_accuracy = tweets.curve("accuracy", "method")
    frechet = digits.curve("frechet", "method", variant="text")
    readme = " ".join((ROOT / "README.md").read_text().split())
    for sentence in (
        f"take {ours:.2f} s, {theirs / ours:.1f} times as fast",
        f"2000 points take {speed.mean('seconds', work='matrix'):.2f} s",
        f"`refine` ends {refined.excess:.1f}% above W",
        f"BSP-OT ends {bsp.excess:.1f}% above",
        f"our default, scores {accuracy['hcp']:.1f}%",
        f"grid curve scores {accuracy['hcp_grid']:.1f}%",
        f"tree-sliced baseline scores {accuracy['tsw']:.1f}%",
        f"it scores {tweet_accuracy['prhcp']:.1f}%",
        f"majority class scores {tweet_accuracy['majority']:.1f}%",
        f"{frechet['iprhcp']:.0f} against SWAE's {frechet['sw']:.0f}",
    ):
        assert sentence in readme
    for pair in PAIRS:
        bsp, refined = in_equal_time(tightness, pair)
        assert refined.excess < bsp.excess
