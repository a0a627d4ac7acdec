"""A note in a run's folder of what was drawn there, so that the report need not draw it again.

The committed runs carry theirs. So it depends on nothing that differs between clones, such as
the versions of packages or the files that git ignores.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from tasks.harness.files import digest, file_digest, write_json
from tasks.harness.provenance import ROOT
from tasks.harness.results import PRIVATE, Claim, Run

NOTE = ".drawn.json"
FILLED = ("title", "figures", "findings", "remarks", "summary", "leading_figures")
UNSHARED = (PRIVATE, "recoloured")  # Git ignores names that start so.
# The modules of the harness that every experiment draws with.
KIT = (
    *("_knobs", "_latex", "_looks", "_orders", "_statistics", "_subject", "_sweeps"),
    *("claims", "estimates", "figures", "results", "tables"),
)


def is_own_module(run: Run) -> bool:
    """Whether a user's module made the run. Its code is never run on a folder's word."""
    return not run.info["module"].startswith("tasks.experiments.")


def remember(run: Run) -> Run:
    """Note what `draw` has just filled in and written."""
    note = {
        "code": _code(run),
        "files": _files(run.folder),
        "tables": list(run.tables),
        **{key: getattr(run, key) for key in FILLED},
    }
    write_json(run.folder / NOTE, note)
    return run


def recall(run: Run) -> bool:
    """Fill the run in from its note, unless the folder or the code that draws it has changed."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        note: dict[str, Any] = json.loads((run.folder / NOTE).read_bytes())
        if note["files"] == _files(run.folder) and note["code"] == _code(run):
            filled = {key: note[key] for key in FILLED if key in note}
            vars(run).update(filled, tables=_tables(run, note["tables"]), claims=_claims(run))
            return True
    return False


def from_files(run: Run) -> Run:
    """Fill the run in from the tables, figures and claims that lie in its folder."""
    run.title = str(run.info["experiment"])
    run.tables = _tables(run, [path.stem for path in sorted(run.folder.glob("*.md"))])
    run.figures = [path.stem for path in sorted(run.folder.glob("*.png"))]
    run.claims = _claims(run)
    return run


def _tables(run: Run, names: list[str]) -> dict[str, str]:
    return {name: (run.folder / f"{name}.md").read_text("utf-8") for name in names}


def _claims(run: Run) -> list[Claim]:
    return [Claim(**claim) for claim in json.loads((run.folder / "claims.json").read_bytes())]


def _files(folder: Path) -> dict[str, str]:
    paths = [path for path in sorted(folder.glob("[!.]*")) if not path.name.startswith(UNSHARED)]
    return {path.name: file_digest(path) for path in paths if path.is_file()}


def _code(run: Run) -> str:
    """The digest of the experiment's own modules, the `KIT`, and what the tracks share."""
    if is_own_module(run):
        return ""
    place = ROOT.joinpath(*run.info["module"].split(".")[:3])
    experiment = sorted(place.glob("*.py")) if place.is_dir() else [place.with_suffix(".py")]
    kit = [ROOT / "tasks" / "harness" / f"{name}.py" for name in KIT]
    if any(b"tasks._tracks" in path.read_bytes() for path in experiment):
        kit += sorted((ROOT / "tasks" / "_tracks").glob("*.py"))
    return digest([file_digest(path) for path in (*experiment, *kit)])
