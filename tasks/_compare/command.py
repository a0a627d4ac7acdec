"""The command line of `hcp compare`. It imports late, so that a slip is reported at once."""

import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from tasks._compare.settings import read_settings, with_quoted_names
from tasks.harness.errors import UserError

HELP = """\
usage: hcp compare A B [key=value ...] [--json]

A and B are tables (CSV, text, xlsx, Parquet), arrays (npy, npz, HDF5, mat), clouds and meshes
(PLY, OBJ, STL, GLB, OFF, XYZ, PTS, PCD, LAS, LAZ), or images, whose brightness is the mass.

  columns=[x,y,3]  weights=count       by name, or by number from 1
  grid=true  spacing=1                 read an array or a table as an image
  sheet=  array=  cloud=  transpose=   which part of the file; cloud= is also a frame or page
  header=  delimiter=  decimal=  encoding=  drop_missing=true
  x_columns=  y_sheet=  ...            any of the above, for A or for B alone
  p=2  norm=                           the cost; p=1 norm=2 is the earth mover's distance
  metric=cosine  metric=great_circle   in place of a norm; the second takes latitude, longitude
  period=360  period=[360,inf]         axes that wrap around
  tol=0.001  max_seconds=20            when the bounds on W stop
  mass=0.9                             W moves only this share, and names the unmatched points
  unmatched=5  unmatched=[inf,0]       or any mass may stay, at this price for A and B
  save_plan=true                       write both plans under results_dir=results
  methods=[hcp,sw,w]                   run these as an experiment, with a table and a picture

examples:
  hcp compare before.ply after.ply columns=[x,y,z,colours]
  hcp compare a.png b.png methods=[w_certified]
  hcp compare a.csv b.csv weights=count max_seconds=120 --json"""

# From the arguments of `hcp run` to its exit code and the folders that it wrote. The caller passes
# it in, since the experiments import this package.
Runner = Callable[[list[str]], tuple[int, Sequence[Path]]]


def compare(arguments: list[str], run: Runner) -> int:
    """Compare the two files among `arguments`, and give the exit code. `run` serves `methods=`."""
    as_json = "--json" in arguments
    rest = [word for word in arguments if word != "--json"]
    files = [word for word in rest if os.path.isfile(word) or not re.search(r"^-|=", word)][:2]
    if len(files) < 2:
        raise UserError("compare needs two files: hcp compare A B")
    for file in files:
        rest.remove(file)
    overrides = [with_quoted_names(word) for word in rest]
    if any(override.startswith("methods=") for override in overrides):
        return _compare_methods(files, overrides, as_json, run)
    result = _answer(files, overrides, as_json)
    if as_json:
        print(json.dumps(result))
    return 0


def _answer(files: list[str], overrides: list[str], as_json: bool) -> dict[str, Any]:
    settings = read_settings(overrides) | dict(zip("xy", files, strict=True))
    from tasks._compare.answer import answer

    out = sys.stderr if as_json else sys.stdout
    return answer(settings, lambda line: print(line, file=out, flush=True))


def _compare_methods(files: list[str], overrides: list[str], as_json: bool, run: Runner) -> int:
    for side, file in zip("xy", files, strict=True):
        if not os.path.exists(os.path.expanduser(file)):
            raise UserError(f"{side}={file} does not exist")
    # A name such as 2024 or null must not be taken for a value.
    x, y = (os.path.join(".", os.path.expanduser(file)) for file in files)
    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        code, folders = run(["compare", f"x={x}", f"y={y}", *overrides])
    if code or not as_json or not folders:
        return code
    from tasks.harness.results import read_run

    known = read_settings([]).keys() - {"save_plan"}
    shared = [override for override in overrides if override.partition("=")[0] in known]
    result = _answer(files, shared, as_json)
    stored = read_run(folders[0])
    distances = stored.rows(metric="distance", status="ok").groupby("method")["value"].mean()
    methods = {name: distances.get(name) for name in stored.methods}
    print(json.dumps(result | {"methods": methods, "folder": str(folders[0])}))
    return 0
