"""The command line of `hcp bench`, and the runs that it starts."""

import argparse
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from tasks._bench.card import write_card
from tasks._bench.figures import draw_card
from tasks._tracks import TRACKS
from tasks.harness.command_line import OPEN_KEYS, parsed_override, with_quoted_paths
from tasks.harness.config import CONF, Settings, as_list, check_choices, group_file, settle
from tasks.harness.errors import CellsFailed, UserError
from tasks.harness.methods import load_method
from tasks.harness.results import Run, read_run
from tasks.harness.runner import run_experiment
from tasks.harness.worker import shared_process

HELP = f"""\
usage: hcp bench METHOD [key=value ...] [--config-dir DIR]

Runs a distance and its rivals on five tracks, and prints where it wins, ties and loses.
METHOD is a method's name (see `hcp list`), or module.function with the module in this folder.
The function takes points x (n, d) and y (m, d), and weights a and b if it can use them.

settings:
  tracks=[...]      some of: {", ".join(TRACKS)}
  rivals=[...]      default: hcp and sw; beyond the quick profile also the newer rivals
  profile=quick     quick, standard or paper
  data.path=PATH    your samples: a folder of class folders, or a table with a row for each point
  data.KEY=VALUE    how to read them, as in data.label_column=diagnosis
  options.NAME=...  an argument of your function; a list of values is tuned
  results_dir=DIR   the card goes to DIR/bench/METHOD/ (default: results)
  download=false    use only the data on disk, or stand-ins
  --config-dir DIR  a folder that holds method/METHOD.yaml
Any other setting, such as trials=5, goes to the tracks that have it.

examples:
  hcp bench my_module.distance
  hcp bench my_module.distance data.path=cells.csv rivals=[hcp,sw,energy] profile=standard"""
QUICK_RIVALS = ["hcp", "sw"]
RIVALS = [*QUICK_RIVALS, "ebsw", "tsw_lines", "chamfer", "energy"]
SET_HERE = {"methods": "rivals=", "add_methods": "rivals=", "experiment": "tracks="}


@dataclass(frozen=True)
class Command:
    """`overrides` are for the tracks, in Hydra's words."""

    method: str
    rivals: list[str]
    tracks: list[str]
    overrides: list[str]
    folders: list[str]


def main(arguments: list[str]) -> int:
    """Run `hcp bench`, and give 1 if a cell failed. The card is written all the same."""
    if {"-h", "--help"} & set(arguments):
        print(HELP)
        return 0
    command = _command(arguments)
    sys.path.extend(folder for folder in command.folders if folder not in sys.path)
    all_settings = _settings(command)
    for name in (command.method, *command.rivals):  # A slip must not wait for the first track.
        load_method(name, all_settings[0])
    runs: list[Run] = []
    failures: list[CellsFailed] = []
    with shared_process():
        for number, settings in enumerate(all_settings, 1):
            print(f"[{number}/{len(all_settings)}] {settings.cfg.experiment}", flush=True)
            run, failure = _run(settings)
            told = {note for earlier in runs for note in earlier.info["data"]["notes"]}
            for note in (note for note in run.info["data"]["notes"] if note not in told):
                print(f"      {note}")
            runs.append(run)
            failures += [failure] if failure else []
    results = Path(all_settings[0].cfg.results_dir).expanduser()
    card = write_card(results / "bench" / command.method, command.method, command.rivals, runs)
    draw_card(card)
    print(f"\n{card.tables['card']}", *card.summary, sep="\n")
    print(f"\nWrote {card.folder}. Each track's own tables and figures are in:")
    print(*(f"  {run.folder}" for run in runs), sep="\n")
    for failure in failures:
        print(f"error: {failure}", file=sys.stderr)
    return 1 if failures else 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> Any:
        raise UserError(f"{message}; see `hcp bench --help`")


def _command(arguments: list[str]) -> Command:
    parser = _Parser(add_help=False)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--config-dir", "-cd")
    options = parser.parse_intermixed_args(arguments)
    names = [word for word in options.words if "=" not in word]
    if len(names) != 1:
        raise UserError("name one method, as in `hcp bench my_module.distance` or `hcp bench sw`")
    if not re.fullmatch(r"\w[\w-]*(\.\w+)*", method := names[0]) or method.endswith(".py"):
        raise UserError(
            f"'{method}' is no method; write a method's name, or module.function with the module "
            "in the working folder"
        )
    if options.config_dir and not Path(options.config_dir).is_dir():
        raise UserError(f"--config-dir {options.config_dir} is no folder")
    folders = [str(Path(options.config_dir).resolve())] if options.config_dir else []
    texts = with_quoted_paths([word for word in options.words if "=" in word])
    given = {parsed_override(text).key_or_group: text for text in texts}
    for key in SET_HERE.keys() & given:
        raise UserError(f"hcp bench takes {SET_HERE[key]} in place of {key}=")
    if sweeps := [key for key, text in given.items() if parsed_override(text).is_sweep_override()]:
        raise UserError(f"write several values as a list, as in {sweeps[0]}=[a,b]")

    def value(key: str, default: Any) -> list[Any]:
        return as_list(parsed_override(given[key]).value() if key in given else default)

    (profile,) = value("profile", "quick")[:1]
    group_file("profile", str(profile), folders)
    check_choices("track", tracks := value("tracks", TRACKS), TRACKS)
    rivals = value("rivals", QUICK_RIVALS if profile == "quick" else RIVALS)
    rivals = [str(rival) for rival in rivals if rival != method]
    if not rivals or not tracks:
        raise UserError(f"it takes at least one track, and one rival other than {method}")
    overrides = [
        _for_the_tracks(key, text, method)
        for key, text in given.items()
        if key not in ("tracks", "rivals")
    ]
    is_own = any(text.lstrip("+").startswith("data.own.") for text in overrides)
    overrides += ["dataset=own"] if is_own and "dataset" not in given else []
    return Command(method, rivals, tracks, overrides, folders)


def _for_the_tracks(key: str, text: str, method: str) -> str:
    group, _, rest = key.partition(".")
    value = text.partition("=")[2]
    if group == "options" and rest:
        return f"++method_options.{method}.{rest}={value}"
    if group in OPEN_KEYS:
        return f"++{key}={value}"
    return f"data.own.{rest}={value}" if group == "data" and rest and "." not in rest else text


def _settings(command: Command) -> list[Settings]:
    """Each track's, with the overrides that it has a use for."""
    methods = ",".join(f"'{name}'" for name in (command.method, *command.rivals))
    search_path = [f"hydra.searchpath=['file://{folder}']" for folder in command.folders]
    unused, found = dict.fromkeys(command.overrides), []
    with _as_user_errors(), initialize_config_dir(str(CONF), version_base="1.3"):
        for track in command.tracks:
            chosen = [f"+experiment={track}", f"methods=[{methods}]", "reuse_times=false"]
            config = compose("config", [chosen[0], *search_path])
            own = [text for text in command.overrides if _takes(config, text)]
            found.append(
                settle(
                    compose("config", [*chosen, *own, *search_path]), chosen + own, command.folders
                )
            )
            unused = {text: None for text in unused if text not in own}
    if unused:
        key = next(iter(unused)).partition("=")[0].replace("data.own.", "data.")
        raise UserError(f"no track of this command uses '{key}'; see `hcp bench --help`")
    return found


def _takes(config: DictConfig, override: str) -> bool:
    key = parsed_override(override).key_or_group
    known = key.split(".")[0] if override.startswith("+") else key
    return OmegaConf.select(config, known, default=...) is not ...


@contextmanager
def _as_user_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise UserError(str(error)) from None


def _run(settings: Settings) -> tuple[Run, CellsFailed | None]:
    """The track's tables stay in its folder, since the card sums them up."""
    folders: list[Path] = []
    failure = None
    with redirect_stdout(StringIO()):
        try:
            run_experiment(settings, folders.append)
        except CellsFailed as error:
            failure = error
    if not folders:
        raise UserError("hcp bench cannot be split into shards; run the tracks with `hcp run`")
    return read_run(folders[0]), failure
