"""From Hydra's composed config to the settings of one run."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from hcp_core._base.threads import thread_count
from tasks.harness.errors import UserError
from tasks.harness.files import digest

CONF = Path(__file__).resolve().parents[2] / "conf"
# Where and how a run happens. These change no result, so they name nothing and are not stored.
PLUMBING = (
    "results_dir",
    "data_dir",
    "download",
    "shard",
    "shards",
    "cluster",
    "stand_ins",
    "reuse_times",
)
COUNTS = ("n", "d", "k", "q", "trials", "threads", "shards")


@dataclass(frozen=True)
class Settings:
    """`cfg` after the profile's cuts; the `cuts` in words; the user's own `overrides`."""

    cfg: DictConfig
    cuts: list[str]
    overrides: dict[str, Any]
    choices: dict[str, str]  # The data set, where the command line chose one.
    config_folders: list[str]

    def portable(self) -> dict[str, Any]:
        """The config without its plumbing and with no path in it."""
        plain: Any = OmegaConf.to_container(self.cfg, resolve=True)
        return {key: without_paths(value) for key, value in plain.items() if key not in PLUMBING}

    def folder_name(self, data_name: str | None) -> str:
        base = self.cfg.profile.name + (f"-{data_name}" if data_name else "")
        return as_folder_name(base, self.overrides)


def as_folder_name(base: str, overrides: dict[str, Any]) -> str:
    parts = [
        f"{key}={value}".replace(" ", "").replace("'", "")
        for key, value in sorted(overrides.items())
    ]
    name = re.sub(r"[^\w.,=+-]+", "_", re.sub(r"[][]", "", "+".join([base, *parts])))
    return name if len(name) <= 100 else f"{name[:90]}+{digest(name)[:8]}"


def group_names(group: str, folders: list[str]) -> list[str]:
    return sorted(
        {path.stem for root in [*folders, str(CONF)] for path in Path(root, group).glob("*.yaml")}
    )


def group_file(group: str, name: str, folders: list[str]) -> Path:
    """The file of one option of a config group. A user's folder goes before the built-in one."""
    if name not in (names := group_names(group, folders)):
        raise UserError(f"unknown {group} '{name}'; choose from: {', '.join(names)}")
    return next(
        path
        for root in [*folders, str(CONF)]
        if (path := Path(root, group, f"{name}.yaml")).exists()
    )


def as_list(value: Any) -> list[Any]:
    """A setting that is a value or a list, as a list without repeats."""
    return (
        list(dict.fromkeys(value))
        if OmegaConf.is_list(value) or isinstance(value, list | tuple)
        else [value]
    )


def without_paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_paths(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_paths(item) for item in value]
    if isinstance(value, str) and (
        os.path.isabs(value) or os.path.exists(os.path.expanduser(value))
    ):
        return Path(value).name
    return value


def settle(composed: DictConfig, override_texts: list[str], config_folders: list[str]) -> Settings:
    """Apply the profile's cuts to whatever the user left alone, and check the common settings."""
    cfg: Any = OmegaConf.create(OmegaConf.to_container(composed, resolve=True))  # type: ignore[arg-type]
    given = [text.partition("=")[0].lstrip("+~") for text in override_texts]
    cuts = []
    del cfg.meaningless
    for key, value in cfg.pop("cuts").get(cfg.profile.name, {}).items():
        if key in given or (key == "method_trials" and "trials" in given):
            continue
        if key in ("data", "features"):
            cuts.append(f"{key} = {value} (in full: {cfg[key].name})")
            value = OmegaConf.load(group_file(key, value, config_folders))
        in_full = _plain(OmegaConf.select(cfg, key))
        given_below = {
            name: OmegaConf.select(cfg, name) for name in given if name.startswith(f"{key}.")
        }
        OmegaConf.update(cfg, key, value, merge=False)
        for name, kept in given_below.items():
            OmegaConf.update(cfg, name, kept)
        here = _plain(OmegaConf.select(cfg, key))
        if key not in ("data", "features", "budget") and here != in_full:
            own = [name.removeprefix(f"{key}.") for name in given_below]
            here, in_full = _without(here, own), _without(in_full, own)
            cuts.append(f"{key} = {here}" + (f" (in full: {in_full})" if in_full else ""))
    for key, value in cfg.pop("when_given").items():
        cfg.update(value if key in given else {})
    added = as_list(cfg.pop("add_methods", []))
    cfg.methods = as_list([*as_list(cfg.methods), *added])
    _mount_data_sets(cfg, config_folders)
    _check(cfg, given)
    cfg.budget, cfg.threads = cfg.budget or cfg.profile.budget, thread_count(cfg.threads)
    # Data that is asked for by name or path never falls back to a stand-in.
    cfg.stand_ins = cfg.profile.stand_ins and not any(key.split(".")[0] == "data" for key in given)
    named = [key for key in given if key not in (*PLUMBING, "experiment", "profile", "data")]
    overrides = {key: without_paths(_plain(OmegaConf.select(cfg, key))) for key in named}
    overrides |= {"add_methods": added} if "add_methods" in given else {}
    overrides |= {"features": cfg.features.name} if "features" in given else {}
    choices = dict(text.split("=", 1) for text in override_texts if text.startswith("data="))
    OmegaConf.set_struct(cfg, True)
    return Settings(cfg, cuts, overrides, choices, config_folders)


def _plain(value: Any) -> Any:
    return OmegaConf.to_container(value) if OmegaConf.is_config(value) else value


def _without(value: Any, keys: list[str]) -> Any:
    """What the user set is no cut."""
    if not isinstance(value, dict):
        return value
    return {key: item for key, item in value.items() if key not in keys}


def _mount_data_sets(cfg: DictConfig, folders: list[str]) -> None:
    """Where `dataset` chooses among several, any file in data/ can be chosen by its name."""
    if "dataset" not in cfg or "data" not in cfg or "kind" in cfg.data:
        return
    for name in as_list(cfg.dataset):
        if name not in cfg.data and name in group_names("data", folders):
            cfg.data[name] = _data_file(name, folders)


def _data_file(name: str, folders: list[str]) -> Any:
    """With its `defaults`: other files of data/, each merged in or put under the key after @."""
    settings: Any = OmegaConf.load(group_file("data", name, folders))
    for default in settings.pop("defaults", []):
        if default != "_self_":
            other, _, key = default.partition("@")
            inherited = _data_file(other, folders)
            settings = OmegaConf.merge({key: inherited} if key else inherited, settings)
    return settings


def _check(cfg: DictConfig, given: list[str]) -> None:
    for key in (key for key in COUNTS if cfg.get(key) is not None):
        values = as_list(cfg[key]) if len(key) == 1 else [cfg[key]]
        if not values or any(type(value) is not int or value < 1 for value in values):
            or_list = " or a list of them" if len(key) == 1 else ""
            raise UserError(f"{key} must be a positive integer{or_list}, got {cfg[key]}")
    if type(cfg.seed) is not int:
        raise UserError(f"seed must be an integer, got {cfg.seed}")
    if cfg.budget is not None and not (isinstance(cfg.budget, int | float) and cfg.budget > 0):
        raise UserError(f"budget must be a positive number of seconds, got {cfg.budget}")
    if cfg.shard is not None and cfg.shard not in range(cfg.shards):
        raise UserError(f"shard must lie in 0 … shards − 1 = {cfg.shards - 1}, got {cfg.shard}")
    if not cfg.methods:
        raise UserError("methods is empty")
    for key in given:
        group, _, rest = key.partition(".")
        if (
            group in ("method_options", "method_trials")
            and rest
            and not any(f"{rest}.".startswith(f"{method}.") for method in cfg.methods)
        ):
            raise UserError(f"{key} names no method of this run: {', '.join(cfg.methods)}")


def check_choices(key: str, value: Any, choices: Any) -> None:
    for name in as_list(value):
        if name not in choices:
            raise UserError(f"unknown {key} '{name}'; choose from: {', '.join(choices)}")
