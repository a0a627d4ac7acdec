"""The `hcp` command. It imports late, so that each subcommand waits only for what it uses."""

import ast
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from tasks._compare import command as compare_command
from tasks.harness.errors import UserError, print_any_text

ROOT = Path(__file__).resolve().parents[1]
# The commands whose package has a `main(arguments)`, which also gives their help.
PACKAGES = {"report": "tasks.report", "bench": "tasks._bench", "export": "tasks._export"}
HELP = """\
usage: hcp compare A B [key=value ...] [--json]   HCP, and bounds on W, between two files
       hcp bench METHOD [key=value ...]           where a distance wins, ties and loses
       hcp run EXPERIMENT [key=value ...]         run an experiment into results/
       hcp export FOLDER [width=5.5]              draw a stored run or a card for print
       hcp report [--profile NAME]                build the scorecard from stored runs
       hcp list                                   name the experiments, methods and data sets

examples:
  hcp compare before.ply after.ply
  hcp compare a.csv b.xlsx columns=[height,mass] --json
  hcp bench my_module.distance
  hcp run modelnet n=100 methods=[hcp,sw]

`--help` after compare, bench or export lists its settings."""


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
    if name == "help" and rest and rest[0] in PACKAGES:
        name, rest = rest[0], ["--help"]
    # Or the workers would import a tasks.py or baselines/ of the current folder in place of ours.
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        if name in PACKAGES:
            return import_module(PACKAGES[name]).main(rest)
        if name == "help" or {"-h", "--help"} & {name, *rest}:
            print(compare_command.HELP if "compare" in (name, *rest[:1]) else HELP)
            return 0
        if name not in commands:
            known = ", ".join(["compare", "run", *PACKAGES, "list"])
            raise UserError(f"unknown command '{name}'; choose from: {known}")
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


def _compare(arguments: list[str]) -> int:
    return compare_command.compare(arguments, _run_experiment)


def _run(arguments: list[str]) -> int:
    code, _ = _run_experiment(arguments)
    return code


def _run_experiment(arguments: list[str]) -> tuple[int, Sequence[Path]]:
    """The exit code, and the folders that were written."""
    from tasks import run

    if not arguments:
        raise UserError("name an experiment, as in `hcp run modelnet`; `hcp list` shows them")
    if not re.search(r"^-|=", arguments[0]):
        arguments = [f"+experiment={arguments[0]}", *arguments[1:]]
    # Hydra takes options such as --multirun before or after the overrides, but not among them.
    result = run.execute(sorted(arguments, key=lambda word: not re.match(r"[^-].*=|~\w", word)))
    return result.code, result.folders


if __name__ == "__main__":
    sys.exit(main())
