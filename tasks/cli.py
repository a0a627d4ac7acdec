"""The `hcp` command. It imports late, so that each subcommand waits only for what it uses."""

import ast
import io
import json
import os
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from tasks.harness.errors import UserError, print_any_text

ROOT = Path(__file__).resolve().parents[1]
HELP = """\
usage: hcp compare A B [key=value ...] [--json]   HCP, and bounds on W, between two files
       hcp run EXPERIMENT [key=value ...]         run an experiment into results/
       hcp report [--profile NAME]                build the scorecard from stored runs
       hcp list                                   name the experiments, methods and data sets

examples:
  hcp compare before.ply after.ply
  hcp compare a.csv b.xlsx columns=[height,mass] --json
  hcp run modelnet n=100 methods=[hcp,sw]

`hcp compare --help` lists its settings."""
COMPARE_HELP = """\
usage: hcp compare A B [key=value ...] [--json]

A and B are tables (CSV, text, xlsx, Parquet), arrays (npy, npz, HDF5, mat), or clouds and meshes
(PLY, OBJ, STL, GLB, OFF, XYZ, PTS, PCD, LAS, LAZ).

  columns=[x,y,3]  weights=count       by name, or by number from 1
  sheet=  array=  cloud=  transpose=   which part of the file
  header=  delimiter=  decimal=  encoding=
  x_columns=  y_sheet=  ...            any of the above, for A or for B alone
  p=2  tol=0.001  max_seconds=20       the power, and when the bounds on W stop
  mass=0.9                             W moves only this share, and names the unmatched points
  save_plan=true                       write both plans under results_dir=results
  methods=[hcp,sw,w]                   run these as an experiment, with a table and a picture

examples:
  hcp compare before.ply after.ply columns=[x,y,z,colours]
  hcp compare a.csv b.csv weights=count max_seconds=120 --json"""
# Those of the settings common to all experiments that an answer without `methods` has a use for.
COMMON_SETTINGS = ("results_dir", "threads")
TEXT_SETTINGS = re.compile(r"([xy]_)?(columns|weights|array|sheet)")


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and give its exit code: 1 for failed cells, 2 for a wrong command or file.

    Example:
        >>> main(["--version"])  # doctest: +ELLIPSIS
        hcp ...
        0
    """
    print_any_text()
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    commands = {"compare": _compare, "run": _run, "list": _list, "--version": _version}
    try:
        if name == "report":
            from tasks import report

            return report.main(rest)
        if name == "help" or {"-h", "--help"} & {name, *rest}:
            print(COMPARE_HELP if "compare" in (name, *rest[:1]) else HELP)
            return 0
        if name not in commands:
            raise UserError(f"unknown command '{name}'; choose from: compare, run, report, list")
        return commands[name](rest)
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130


def _version(_: list[str]) -> int:
    from hcp_core import __version__

    print(f"hcp {__version__}")
    return 0


def _list(_: list[str]) -> int:
    def names(group: str) -> list[str]:
        return sorted(path.stem for path in (ROOT / "conf" / group).glob("*.yaml"))

    print("Experiments, for `hcp run NAME`:")
    for name in names("experiment"):
        # Importing them all would take seconds.
        package = ROOT / "tasks" / "experiments" / name / "__init__.py"
        about = ast.get_docstring(ast.parse(package.read_bytes())) if package.exists() else ""
        print(f"  {name:<20}{(about or '').partition(chr(10))[0]}")
    for title, group in (("methods", "method"), ("data", "data"), ("profile", "profile")):
        print(f"\n{title}= {', '.join(names(group))}")
    return 0


def _run(arguments: list[str]) -> int:
    from tasks import run

    if not arguments:
        raise UserError("name an experiment, as in `hcp run modelnet`; `hcp list` shows them")
    if not re.search(r"^-|=", arguments[0]):
        arguments = [f"+experiment={arguments[0]}", *arguments[1:]]
    # Or the workers would import a tasks.py or baselines/ of the current folder in place of ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    # Hydra takes options such as --multirun before or after the overrides, but not among them.
    sys.argv[1:] = sorted(arguments, key=lambda own: not re.match(r"[^-].*=|~\w", own))
    return run.main()


def _compare(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    rest = [own for own in arguments if own != "--json"]
    files = [own for own in rest if os.path.isfile(own) or not re.search(r"^-|=", own)][:2]
    if len(files) < 2:
        raise UserError("compare needs two files: hcp compare A B")
    for file in files:
        rest.remove(file)
    overrides = [_with_quoted_names(own) for own in rest]
    if any(own.startswith("methods=") for own in overrides):
        return _compare_methods(files, overrides, as_json)
    found = _answer(files, overrides, as_json)
    if as_json:
        print(json.dumps(found))
    return 0


def _answer(files: list[str], overrides: list[str], as_json: bool) -> dict[str, Any]:
    settings = _settings(overrides) | dict(zip("xy", files, strict=True))
    from tasks._answer import answer

    out = sys.stderr if as_json else sys.stdout
    return answer(settings, lambda line: print(line, file=out, flush=True))


def _compare_methods(files: list[str], overrides: list[str], as_json: bool) -> int:
    for side, file in zip("xy", files, strict=True):
        if not os.path.exists(os.path.expanduser(file)):
            raise UserError(f"{side}={file} does not exist")
    # A name such as 2024 or null must not be taken for a value.
    x, y = (os.path.join(".", os.path.expanduser(file)) for file in files)
    arguments = ["compare", f"x={x}", f"y={y}", *overrides]
    if not as_json:
        return _run(arguments)
    with redirect_stdout(io.StringIO()) as printed:
        code = _run(arguments)
    print(printed.getvalue(), end="", file=sys.stderr)
    if code or not (wrote := re.search(r"(?m)^Wrote (.+)", printed.getvalue())):
        return code
    from tasks.harness.results import read_run

    known = _settings([]).keys() - {"save_plan"}
    found = _answer(files, [own for own in overrides if own.partition("=")[0] in known], True)
    run = read_run(Path(wrote[1]))
    distances = run.rows(metric="distance", status="ok").groupby("method")["value"].mean()
    methods = {name: distances.get(name) for name in run.methods}
    print(json.dumps(found | {"methods": methods, "folder": wrote[1]}))
    return 0


def _with_quoted_names(override: str) -> str:
    """Hydra's grammar has no place for the accents and brackets in columns' names."""
    key, _, value = override.partition("=")
    if not TEXT_SETTINGS.fullmatch(key) or re.search("['\"\\\\]", value):
        return override
    is_list = value.startswith("[") and value.endswith("]")
    items = [item.strip() for item in (value[1:-1] if is_list else value).split(",")]
    quoted = ",".join(own if re.fullmatch(r"\d*|null", own) else f"'{own}'" for own in items)
    if is_list or (key.endswith("columns") and len(items) > 1):
        return f"{key}=[{quoted}]"
    return f"{key}={quoted}" if len(items) == 1 else f"{key}='{value}'"


def _settings(overrides: list[str]) -> dict[str, Any]:
    """The defaults of the experiment `compare`, with `overrides`."""
    import yaml

    common, own = (
        yaml.safe_load((ROOT / "conf" / name).read_bytes())
        for name in ("config.yaml", "experiment/compare.yaml")
    )
    settings = {
        key: own[key] for key in own if key not in ("experiment", "methods", "trials", "x", "y")
    }
    settings |= {key: common[key] for key in COMMON_SETTINGS}
    for override in overrides:
        key, is_setting, _ = override.partition("=")
        if not is_setting:
            raise UserError(f"cannot read '{override}'; after the two files come key=value, --json")
        if key not in settings:
            shown = ", ".join(name for name in settings if name[:2] not in ("x_", "y_"))
            hint = (
                " without methods=[…]" if key.lstrip("+").split(".")[0] in {*common, *own} else ""
            )
            raise UserError(
                f"compare does not use '{key}'{hint}; its settings are: methods, {shown}"
            )
        settings[key] = _value(override)
    return settings


def _value(override: str) -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    key, _, text = override.partition("=")
    if key == "results_dir":
        return text.strip("'\"")
    try:
        parsed = OverridesParser.create().parse_overrides([override])[0]
    except HydraException:
        parsed = None
    if parsed is None or parsed.is_sweep_override():
        raise UserError(f"cannot read {override}; give one value, or a list as {key}=[a,b]")
    return parsed.value()


if __name__ == "__main__":
    sys.exit(main())
