"""`hcp export`: what it writes, that this fits the width, and what it refuses."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from tasks import cli
from tasks._export.figures import documents
from tasks._export.pages import Pages
from tasks._export.runs import narrowed
from tasks._export.tables import tabulars
from tasks.harness.results import read_run
from tasks.harness.tables import Leading

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format_1"
NAMES = {
    "hcp": {"label": r"[50%] \input{x} a_b & $c$ #1 ~^ Łęcki–Müller α² 中 " + "long" * 12},
    "w": {"label": "W2", "latex": r"$\mathrm{W}_2$ (ours)"},
}
DOCUMENT = r"""\documentclass{article}\usepackage{booktabs,graphicx}
\setlength{\textwidth}{%sin}\setlength{\textheight}{9in}\begin{document}%s\end{document}"""


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "quick+n=20")


def rename(folder, names):
    info = read_run(folder).info
    for method, fields in names.items():
        info["methods"][method] |= fields
    (folder / "run.json").write_text(json.dumps(info))


def complaints(folder, width, body):
    """What pdflatex says of errors and of boxes that do not fit."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (folder / "paper.tex").write_text(DOCUMENT % (width, body))
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper"]
    log = subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout
    return re.findall(r"^(?:!|Overfull|.*Float too large).*", log.decode("latin-1"), re.M)


def test_any_names_fit_a_narrow_column(folder, monkeypatch, capsys):
    rename(folder, NAMES)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    save, texts = Figure.savefig, []

    def check(canvas, *arguments, **options):
        assert canvas.get_figwidth() == 3.25 and not canvas.get_suptitle()
        box, shown = (
            canvas.get_tightbbox(),
            [text for text in canvas.findobj(Text) if text.get_text()],
        )
        assert box.x0 >= 0 and box.y0 >= 0 and box.x1 <= 3.25 and box.y1 <= canvas.get_figheight()
        assert min(text.get_fontsize() for text in shown) >= 7
        texts.extend(text.get_text() for text in shown)
        save(canvas, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", check)
    assert cli.main(["export", str(folder), "width=3.25"]) == 0
    assert "pdflatex has no 中" in capsys.readouterr().err
    assert NAMES["w"]["latex"] in texts and not any("profile" in text for text in texts)
    assert before == {path: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    table, captions = (
        (folder / "export" / f"{n}.tex").read_text() for n in ("distance", "captions")
    )
    assert NAMES["w"]["latex"] in table and r"\toprule" in table and "caption" not in table
    assert "quick profile" in captions and r"$\pm$ is the 95\% interval" in captions
    assert complaints(folder / "export", 3.25, r"\input{captions}") == []
    assert complaints(folder / "export", 2.5, r"\input{captions}")


@pytest.mark.parametrize("width", [2, 5.5])
def test_a_large_table_goes_on_in_parts_and_loses_no_entry(width, tmp_path):
    cells = {f"n = {n}": [f"{n}{row}.5 ± 0.1 ms" for row in range(100, 170)] for n in range(1, 9)}
    table = pd.DataFrame({"method": [f"method {row}" for row in range(70)], **cells})
    parts = tabulars(read_run(FORMAT_1), table, width, 8)
    numbers = sorted(re.findall(r"\d{4}\.5", "".join(parts)))
    assert numbers == sorted(cell.split()[0] for column in cells.values() for cell in column)
    floats = "".join(f"\\begin{{table}}{part}\\end{{table}}\\clearpage" for part in parts)
    assert complaints(tmp_path, width, floats) == []


def test_numbers_are_aligned_at_the_decimal_point():
    table = pd.DataFrame({"method": [*"abc"], "score": ["7 ± 2", Leading("10.25 ± 0.5"), "-0.5"]})
    (text,) = tabulars(read_run(FORMAT_1), table, 5.5, 8)
    assert text.startswith(r"\begin{tabular}{@{}lr@{}l@{}}")
    assert all(
        cell in text for cell in (r"7\phantom{.00} &", r"\textbf{10.25} &", r"$-$0.5\phantom{0}")
    )


def test_text_that_repeats_becomes_a_heading(tmp_path):
    table = pd.DataFrame({"measure": ["time", "", "error", ""], "method": [*"abab"]})
    pages = Pages(tmp_path, 3.25)
    pages.table(read_run(FORMAT_1), "t", "Two\nlines", table.assign(data="cells", value=[*"1234"]))
    pages.write()
    text = (tmp_path / "t.tex").read_text()
    assert "data: cells; time}" in text and "data: cells; error}" in text and "\nb & 4 " in text
    assert r"\caption{Two lines.}" in (tmp_path / "captions.tex").read_text()


def test_a_second_export_has_only_the_chosen_methods(folder, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    export = folder / "export"
    export.mkdir()
    (export / "captions.tex").write_text(r"\label{tab:old}")
    for name in ("old.tex", "paper.tex"):
        (export / name).touch()
    assert cli.main(["export", str(folder), "methods=[w]"]) == 0
    assert (export / "paper.tex").exists() and not (export / "old.tex").exists()
    table = (export / "distance.tex").read_text()
    assert " W & 0.32" in table and "HCP" not in table


def test_a_long_list_of_names_goes_on_in_parts(monkeypatch):
    axes, names, shown = Figure().subplots(squeeze=False), [f"job {i}" for i in range(30)], []
    axes[0, 0].plot(range(30), names)

    def note(canvas, *_, **__):
        low, high = sorted(canvas.axes[0].get_ylim())
        shown.extend(place for place in range(30) if low < place < high)
        assert canvas.get_figheight() <= 3

    monkeypatch.setattr(Figure, "savefig", note)
    assert len(documents(read_run(FORMAT_1), axes, (3, 3), 3.25, 3)) > 1
    assert sorted(shown) == list(range(30))


def test_a_method_that_is_left_out_still_serves_as_a_measure():
    whole = read_run(FORMAT_1)
    run = narrowed(whole, ["hcp"])
    assert run.methods == run.levels("method") == ["hcp"]
    assert run.mean("distance", method="w") == whole.mean("distance", method="w")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "name one run's or card's folder"),
        ("{0}/missing", "is no folder"),
        ("{0}/..", "name a folder inside it"),
        ("{0} width=nan", "from 2 to 20 inches"),
        ("{0} width=14cm", "from 2 to 20 inches"),
        ("{0} widht=3", "unknown setting 'widht'"),
        ("{0} methods=[]", "methods is empty"),
        ("{0} methods=[hcp,tsw]", "no method 'tsw'; choose from"),
    ],
)
def test_a_wrong_command_is_one_line(arguments, words, folder, capsys):
    assert cli.main(["export", *arguments.format(folder).split()]) == 2
    assert words in capsys.readouterr().err and not (folder / "export").exists()


def test_a_users_experiment_is_imported_only_from_a_named_folder(folder, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.path", list(sys.path))
    (tmp_path / "printed_mine.py").write_text(
        "from tasks.harness.tables import by_method, write_table\n"
        "report = lambda run: write_table(run, 'a b', 'Mine', by_method(run, 'distance', 'alpha'))"
    )
    info = read_run(folder).info | {"module": "printed_mine"}
    (folder / "run.json").write_text(json.dumps(info))
    assert cli.main(["export", str(folder)]) == 2
    assert cli.main(["export", str(folder), "--config-dir", str(tmp_path)]) == 0
    assert (folder / "export" / "a_b.tex").exists()
