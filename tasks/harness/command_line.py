"""Checks of the command line before Hydra takes it, so that a slip gets one clear line."""

import os
import re
from pathlib import Path

from hydra import compose, initialize_config_dir
from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from omegaconf import DictConfig, OmegaConf, open_dict

from tasks.harness.config import CONF, group_file, group_names
from tasks.harness.errors import UserError

GROUPS = ("experiment", "profile", "data", "features", "cluster")
OPEN_KEYS = ("hydra", "method_options", "method_trials")  # New keys may be added below these.
UNLISTED = ("experiment", "cuts", "meaningless", "when_given")


def with_quoted_paths(arguments: list[str]) -> list[str]:
    """Quote paths for Hydra, whose grammar has no place for accents, commas or brackets in them."""

    def quoted(argument: str) -> str:
        key, _, value = argument.partition("=")
        is_path = os.path.exists(os.path.expanduser(value)) or (
            key.endswith("_dir") and value[:1] not in "'\""
        )
        odd = not value.isascii() or (is_path and re.search(r"[^\w./-]", value))
        if key.startswith("-") or not odd or (value[0] in "'\"[{" and not is_path):
            return argument
        return f"{key}=" + QuotedString(value.replace("${", r"\${"), Quote.single).with_quotes()

    return [quoted(argument) for argument in arguments]


def with_overrides_first(arguments: list[str]) -> list[str]:
    """Hydra refuses overrides on both sides of an option, such as `--config-dir`."""
    overrides = get_args_parser().parse_intermixed_args(arguments).overrides
    return [*overrides, *(argument for argument in arguments if argument not in overrides)]


def check_command_line(arguments: list[str]) -> Path:
    """Raise `UserError` for a slip, or else give the folder that the results will go to."""
    options = get_args_parser().parse_intermixed_args(arguments)
    if options.help or options.hydra_help or options.info or options.shell_completion:
        return Path()
    folders = [str(Path(options.config_dir).resolve())] if options.config_dir else []
    overrides = [parsed_override(text) for text in options.overrides]
    chosen = {o.key_or_group: _values(o) for o in overrides if o.key_or_group in GROUPS}
    for group, names in chosen.items():
        for name in names:
            group_file(group, name, folders)
    if not any(o.key_or_group == "experiment" and o.is_add() for o in overrides):
        known = ", ".join(group_names("experiment", folders))
        raise UserError(f"choose an experiment with +experiment=NAME: {known}")

    search_path = [f"hydra.searchpath=['file://{folder}']" for folder in folders]
    with initialize_config_dir(str(CONF), version_base="1.3"):
        for experiment in chosen["experiment"]:
            config = compose("config", [f"+experiment={experiment}", *search_path])
            if "data" in config and "data" in chosen:  # Its keys are those of the chosen data set.
                with open_dict(config):
                    config.data = compose(
                        "config", [f"data={chosen['data'][0]}", *search_path]
                    ).data
            for key in (override.key_or_group for override in overrides):
                if (
                    key in ("experiment", "cluster")
                    or key.replace("/", ".").split(".")[0] in OPEN_KEYS
                ):
                    continue
                if OmegaConf.select(config, key, default=...) is ...:
                    raise UserError(_why_unused(key, experiment, config, folders))
    given = [_values(o)[0] for o in overrides if o.key_or_group == "results_dir"]
    return Path(given[-1].replace(r"\${", "${") if given else config.results_dir).expanduser()


def _why_unused(key: str, experiment: str, config: DictConfig, folders: list[str]) -> str:
    if key not in ("n", "d"):
        known = ", ".join(str(name) for name in config if name not in UNLISTED)
        return f"{experiment} does not use '{key}'; its settings are: {known}"
    takers = [
        name
        for name in group_names("experiment", folders)
        if key in OmegaConf.load(group_file("experiment", name, folders))
    ]
    reason = config.meaningless.get(key, "its file has no such setting")
    return f"{experiment} does not use '{key}', since {reason}. These take it: {', '.join(takers)}"


def parsed_override(text: str) -> Override:
    key, _, value = text.partition("=")
    try:
        return OverridesParser.create().parse_overrides([text])[0]
    except Exception:
        raise UserError(
            f"cannot read the override {text!r}; write key=value, and quote odd values as "
            f"\"{key}='{value}'\""
        ) from None


def _values(override: Override) -> list[str]:
    return (
        list(override.sweep_string_iterator())
        if override.is_discrete_sweep()
        else [str(override.value())]
    )
