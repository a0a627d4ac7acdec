"""Which of a run's methods and data are the user's, as its run.json tells."""

from functools import cache
from typing import Any

import yaml

from tasks.harness.config import CONF, as_list

SUITE = ("hcp_core", "baselines", "tasks")
FILE_SETTINGS = ("path", "vectors", "source")


def added_methods(info: dict[str, Any]) -> list[str]:
    """The methods that the user brought to the experiment, with those of their own making first."""
    overrides = info.get("overrides", {})
    named = [name for name in as_list(overrides.get("add_methods", [])) if name in info["methods"]]
    if "methods" in overrides:
        usual = _defaults(info.get("experiment", "")).get("methods", [])
        named += [name for name in info["methods"] if name not in usual]
    own_code = [
        name
        for name, method in info["methods"].items()
        if method.get("function", SUITE[0]).split(".")[0] not in SUITE
    ]
    own_files = [name for name in named if not _is_built_in("method", name)]
    return list(dict.fromkeys([*own_code, *own_files, *named]))


def chosen_methods(info: dict[str, Any]) -> list[str]:
    """The `added_methods`, and any other that the command named."""
    listed = info["methods"] if "methods" in info.get("overrides", {}) else []
    return list(dict.fromkeys([*added_methods(info), *listed]))


def has_own_data(info: dict[str, Any]) -> bool:
    """Whether the command named the user's files, or a data set that the suite lacks."""
    overrides = info["overrides"]
    groups = {"data": info.get("choices", {}).get("data"), "features": overrides.get("features")}
    usual_targets = as_list(_defaults(info["experiment"]).get("target"))
    return (
        any(name and not _is_built_in(group, name) for group, name in groups.items())
        or any(key.split(".")[-1] in FILE_SETTINGS and overrides[key] for key in overrides)
        or any(name and name not in usual_targets for name in as_list(overrides.get("target")))
        or "own" in as_list(overrides.get("dataset", []))
    )


def _is_built_in(group: str, name: str) -> bool:
    return (CONF / group / f"{name}.yaml").exists()


@cache
def _defaults(experiment: str) -> dict[str, Any]:
    if not _is_built_in("experiment", experiment):
        return {}
    return yaml.safe_load((CONF / "experiment" / f"{experiment}.yaml").read_bytes())
