"""Finished cells, one file each, shared by all runs and jobs that use one results folder."""

import json
import sys
from pathlib import Path

import numpy as np

from tasks.harness.cells import Outcome
from tasks.harness.files import read_arrays, write_arrays

HEADER = "__outcome__"


def store_folder(results_dir: str, experiment: str) -> Path:
    return Path(results_dir).expanduser() / ".cells" / experiment


def save_cell(folder: Path, key: str, outcome: Outcome) -> None:
    header = {
        "key": key,
        "status": outcome.status,
        "records": outcome.records,
        "budget": outcome.budget,
    }
    encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
    write_arrays(folder / f"{key}.npz", {HEADER: encoded, **outcome.arrays})


def load_cell(folder: Path, key: str, budget: float) -> Outcome | None:
    """The stored outcome, unless there is none, it is damaged, or it had less time than now."""
    path = folder / f"{key}.npz"
    if not path.exists():
        return None
    try:
        arrays = read_arrays(path)  # The archive's checksums catch altered bytes.
        header = json.loads(arrays.pop(HEADER).tobytes())
        if header.pop("key") != key:
            raise ValueError("it is another cell's file")
        outcome = Outcome(arrays=arrays, **header)
    except Exception as error:  # A damaged archive can raise nearly anything.
        print(
            f"warning: the stored cell {path.name} is damaged ({type(error).__name__}); "
            "recomputing it",
            file=sys.stderr,
        )
        return None
    return outcome if outcome.budget is None or outcome.budget >= budget else None
