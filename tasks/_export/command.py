"""The command line of `hcp export`."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path

from tasks.harness.errors import UserError

NARROWEST, WIDEST = 2, 20
HELP = """\
usage: hcp export FOLDER [width=5.5] [methods=[hcp,sw]] [--config-dir DIR]

Draws a stored run, or a card of `hcp bench`, for print. It measures nothing.
FOLDER/export/ gets each figure as PDF, each table as LaTeX, and captions.tex.

  width         the text's width in inches: 5.5 for one column, 3.25 for one of two
  methods       the methods to show, in this order; the default is all
  --config-dir  the folder with its module, for an experiment of your own"""


@dataclass
class Request:
    folder: Path
    width: float = 5.5
    methods: list[str] | None = None
    config_dir: Path | None = None


def main(arguments: list[str]) -> int:
    """Export the folder that the arguments name, and say what was written."""
    if {"-h", "--help"} & set(arguments):
        print(HELP)
        return 0
    request = parsed(arguments)
    from tasks._export.runs import export  # Matplotlib and pandas take a second to import.

    pages = export(request.folder, request.width, request.methods, request.config_dir)
    for warning in pages.warnings():
        print(f"warning: {warning}", file=sys.stderr)
    print(f"Wrote {pages.folder} at a width of {request.width:g} inches:")
    print(*(f"  {', '.join(files)}" for files in pages.files), sep="\n")
    print("captions.tex places each with its caption. It needs the packages booktabs and graphicx.")
    return 0


def parsed(arguments: list[str]) -> Request:
    folders, settings, words = [], {}, iter(arguments)
    for word in words:
        key, is_setting, value = word.partition("=")
        if word == "--config-dir":
            settings[word] = next(words, "")
        elif not is_setting or Path(word).expanduser().exists() or "/" in key or "+" in key:
            folders.append(word)  # A run's folder has its overrides in its name.
        elif key in ("width", "methods", "--config-dir"):
            settings[key] = value
        else:
            raise UserError(f"unknown setting '{key}'; choose from: width, methods")
    if len(folders) != 1:
        given = f", not {len(folders)}: {' '.join(folders)}" if folders else ""
        raise UserError(f"name one run's or card's folder{given}; `hcp export --help` shows how")
    request = Request(Path(folders[0]).expanduser())
    if "width" in settings:
        request.width = _width(settings["width"])
    if "methods" in settings:
        request.methods = _names(settings["methods"])
    if "--config-dir" in settings:
        request.config_dir = Path(settings["--config-dir"]).expanduser()
    return request


def _width(text: str) -> float:
    try:
        width = float(text.removesuffix("in"))
    except ValueError:
        width = math.nan
    if not NARROWEST <= width <= WIDEST:
        raise UserError(f"width must be from {NARROWEST} to {WIDEST} inches, got '{text}'")
    return width


def _names(text: str) -> list[str]:
    names = [name.strip("'\" ") for name in text.strip("[] ").split(",")]
    if not any(names):
        raise UserError("methods is empty")
    return list(dict.fromkeys(filter(None, names)))
