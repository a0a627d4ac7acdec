"""The examples in the README and the docs run as written, and their figures are the records'."""

import difflib
import re
import shlex
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import pytest

import baselines
import hcp_core
from tasks import _bench, report
from tasks.harness._drawn import recall
from tasks.harness.command_line import check_command_line, with_quoted_paths
from tasks.harness.results import read_run
from tasks.report.page import write_report

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"
MANUAL = [*sorted(ROOT.glob("[RC]*.md")), *sorted((ROOT / "docs").glob("*.md"))]
REPORT = [RESULTS / "README.md", *sorted(RESULTS.glob("pages/*.md"))]
PAGES = MANUAL + [page for page in REPORT if len(page.suffixes) == 1]  # Git ignores the others.
COMMITTED = [
    path.parent
    for path in sorted(RESULTS.glob("*/standard*/run.json"))
    if not re.search(r"\+|stand-in", path.parent.name)
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def runnable(page):
    """The page's Python, but for blocks that are a user's files."""
    return "\n".join(block for block in blocks(page, "python") if not block.startswith("# my_"))


@pytest.mark.parametrize("page", list(filter(runnable, MANUAL)), ids=lambda page: page.name)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(runnable(page), {})


@each_page
def test_commands_are_accepted_and_links_lead_somewhere(page):
    for line in "\n".join(blocks(page, "sh")).splitlines():
        if line.startswith("python -m tasks.run") and "--config-dir" not in line:
            check_command_line(with_quoted_paths(shlex.split(line, comments=True)[3:]))
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / unquote(link)).exists(), link


def write_the_users_files(page):
    """The blocks that name their own place in my_conf, under the current folder."""
    for text in blocks(page, "(?:python|yaml)"):
        if place := re.search(r"# (my_conf/\S+)", text):
            Path(place[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(place[1]).write_text(text)


@pytest.mark.parametrize("page", ["README.md", "docs/benchmark.md"])
def test_the_pages_method_gets_a_card(page, same_process, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    monkeypatch.setattr("tasks.harness.runner.Worker", same_process)
    (text,) = (text for text in blocks(ROOT / page, "python") if text.startswith("# my_"))
    Path(text.split()[1]).write_text(text)
    line = re.search(
        rf"^hcp (bench {text.split()[1][:-3]}.*)", (ROOT / page).read_text("utf-8"), re.M
    )
    small = (
        "tracks=[descent] dataset=circle n=20 steps.other=20 trials=1 step_size=0.1 rivals=[hcp]"
    )
    assert _bench.main([*shlex.split(line[1], comments=True)[1:], *small.split()]) == 0
    (card,) = Path("results/bench").glob("*/card.csv")
    assert pd.read_csv(card)["ours"][0] < 90  # Per cent of W that is left.


def test_the_guide_to_extending(experiment, tmp_path, monkeypatch):
    page = ROOT / "docs" / "extending.md"
    monkeypatch.chdir(tmp_path)
    write_the_users_files(page)
    first, rings, second = (
        shlex.split(line)[3:] for line in "".join(blocks(page, "sh")).splitlines()
    )
    run = experiment("gaussian_mixture", *first[1:])
    assert 0 < run.mean("distance", method="mean_gap") < run.mean("distance", method="hcp")
    run = experiment("agreement", *rings[1:], "methods=[hcp]", "n=30", "trials=1")
    assert run.mean("rank_correlation") > 0.5
    run = experiment("shift", *second[1:])
    assert run.curve("distance", "shift", method="hcp").tolist() == pytest.approx([0, 1, 2])


def test_the_reference_names_every_public_call():
    listed = re.findall(r"`(\w+)`", (ROOT / "docs" / "reference.md").read_text("utf-8"))
    assert {*hcp_core.__all__, *baselines.__all__} - set(listed) == set()


@pytest.mark.parametrize("folder", COMMITTED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_committed_run_is_drawn_by_the_present_code(folder):
    run = read_run(folder)
    assert recall(run), "run `python -m tasks.report`, and commit results/"
    drawn = {path.stem for path in folder.iterdir() if path.suffix in (".png", ".md")}
    stale = drawn - {*run.figures, *run.tables}
    assert [name for name in stale if not name.startswith(("private", "recoloured"))] == []
    too_long = [words for words in (*run.findings.values(), *run.summary) if length(words) > 25]
    assert too_long == []


def length(words):
    return len(words.split())


def test_the_scorecard_is_that_of_the_committed_runs():
    stored = pd.read_csv(RESULTS / "scorecard.csv", keep_default_na=False)
    assert stored["finding"].map(length).max() <= 25 and stored["claim"].all()
    # A stale run would be drawn anew, and a test must not write to the checkout.
    assert all(recall(read_run(folder)) for folder in COMMITTED)
    now = report.scorecard(report.stored_runs(RESULTS, "standard"))
    assert now[stored.columns].to_dict("records") == stored.to_dict("records")


def test_the_reports_pages_are_those_of_the_committed_runs(tmp_path):
    for folder in COMMITTED:
        shutil.copytree(folder, tmp_path / folder.relative_to(RESULTS))
    write_report(tmp_path, "standard")
    now = [tmp_path / "README.md", *tmp_path.glob("pages/*.md")]
    stale = [
        page.name
        for page in now
        if page.read_text("utf-8") != (RESULTS / page.relative_to(tmp_path)).read_text("utf-8")
    ]
    assert stale == [], "run `python -m tasks.report`, and commit results/"


def numbers(text):
    """Those that are measured or set, each with its unit. Not "Table 1", "3-d" or "word2vec"."""
    text = re.sub(r"\]\(.*?\)|(?:Table|Figure|Theorem|Algorithm|Property) \d+", "", text)
    return re.findall(r"(?<![\w.])\d+(?:[,.]\d+)*(?:%|× \w+er| [mµ]?s\b)?(?!-d|\w)", text)


def passages_with_numbers(*headings):
    """The README's paragraphs, bullets and rows under these headings."""
    sections = re.split(r"^## ", (ROOT / "README.md").read_text("utf-8"), flags=re.M)
    chosen = [section for section in sections if section.startswith(headings)]
    assert len(chosen) == len(headings)
    parts = re.split(r"\n\n|\n(?=[-|])", "\n\n".join(chosen))
    return [" ".join(part.split()) for part in parts if numbers(part)]


def test_the_readmes_numbers_are_those_of_the_report():
    """A sentence's numbers must all stand in one line of a page that its passage links to."""
    wrong, checked = [], 0
    _tally, *others = passages_with_numbers("What holds", "Speed")
    for passage in others:
        pages = re.findall(r"\]\((results/pages/\S+?\.md)", passage)
        lines = [line for page in pages for line in (ROOT / page).read_text("utf-8").splitlines()]
        for sentence in re.split(r"(?<=[.*]) (?=[A-Z])", passage):
            quoted = set(numbers(sentence))
            checked += len(quoted)
            if quoted and not any(quoted <= set(numbers(line)) for line in lines):
                now = [" ".join(line.split()) for line in lines if numbers(line)]
                closest = difflib.get_close_matches(
                    re.sub(r"\(results.*?\)", "", sentence), now, 3, 0
                )
                wrong.append("\n  now: ".join([f"README: {sentence}", *closest]))
    assert checked and not wrong, "\n".join(wrong)


def test_the_readme_counts_the_verdicts():
    verdicts = pd.read_csv(RESULTS / "scorecard.csv")["verdict"]
    order = ["reproduced", "partly", "not reproduced", "inconclusive"]
    now = {"items": len(verdicts)} | {name: int((verdicts == name).sum()) for name in order}
    tally = passages_with_numbers("What holds")[0]
    assert list(map(int, numbers(tally))) == list(now.values()), f"the scorecard now has {now}"
