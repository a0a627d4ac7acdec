"""The examples in the README and the docs run as written."""

import re
import shlex
from pathlib import Path

import pytest

from tasks.harness.command_line import check_command_line, with_quoted_paths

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
