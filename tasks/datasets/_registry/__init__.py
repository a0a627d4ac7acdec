"""The data sets that `dataset=` chooses among, for every track of the benchmark.

A data set is a YAML file in conf/data/ and a module. The file's `kind` names the module: one of
this package, or any other by its whole name. The module has `load(cfg)`, which reads the file's
settings as `cfg.data` and returns `Data` whose content is a `Source` (see `samples.py`).

The file may also give a `title` for tables and figures. It says `draws_points: true` if its
samples have no size of their own, so that `n` sets it, and `draws_dimension: true` if `d` applies.
"""

import importlib
import importlib.util
from typing import Any

from omegaconf import DictConfig, OmegaConf

from tasks.harness.cells import Data
from tasks.harness.config import as_list, check_choices
from tasks.harness.errors import UserError
from tasks.harness.files import digest

OTHERS = "other"  # In a table by data set, the entry for those that it does not list.


def load_data_sets(cfg: DictConfig) -> Data:
    """All that `cfg.dataset` names. The content holds each one's `Source` by that name."""
    check_data_sets(cfg)
    parts: dict[str, Data] = {}
    for name in as_list(cfg.dataset):
        single = OmegaConf.create({**cfg, "data": cfg.data[name]})  # type: ignore[dict-item]
        parts[name] = _module(name, single.data.kind).load(single)
    names = dict.fromkeys(part.name for part in parts.values() if part.name)
    return Data(
        "-".join(names) or None,
        digest([part.checksum for part in parts.values()]),
        {name: part.content for name, part in parts.items()},
        any(part.stand_in for part in parts.values()),
        not any(part.stand_in or name == "own" for name, part in parts.items()),
        tuple(dict.fromkeys(note for part in parts.values() for note in part.notes)),
    )


def check_data_sets(cfg: DictConfig) -> None:
    if "kind" in cfg.data:
        raise UserError(
            f"{cfg.experiment} reads several data sets. Choose among them with dataset=, and give "
            "your own with dataset=own data.own.path=, or with data.clouds.path= or "
            "data.documents.path="
        )
    if not as_list(cfg.dataset):
        raise UserError("dataset is empty")
    check_choices("dataset", cfg.dataset, list(cfg.data))


def for_data_set(setting: Any, name: str) -> Any:
    """A setting's value for one data set, where it may be a table by data set."""
    if not OmegaConf.is_dict(setting):
        return setting
    return setting[name] if name in setting else setting[OTHERS]


def _module(name: str, kind: str) -> Any:
    for path in (f"{__name__}.{kind}", kind) if "." not in kind else (kind,):
        if importlib.util.find_spec(path) and hasattr(importlib.import_module(path), "load"):
            return importlib.import_module(path)
    raise UserError(
        f"the data set {name} is of the kind '{kind}', which this experiment cannot use"
    )
