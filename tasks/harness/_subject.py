"""Which of a run's methods and data are the user's, as its run.json tells."""

from functools import cache
from typing import Any

import yaml

from tasks.harness.config import CONF, as_list

SUITE = ("hcp_core", "baselines", "tasks")


def added_methods(info: dict[str, Any]) -> list[str]:
    """The methods that the user brought to the experiment, with those of their own making first."""
    overrides = info.get("overrides", {})
    named = [name for name in as_list(overrides.get("add_methods", [])) if name in info["methods"]]
    if "methods" in overrides:
        usual = _usual_methods(info["experiment"])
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


def _is_built_in(group: str, name: str) -> bool:
    return (CONF / group / f"{name}.yaml").exists()


@cache
def _usual_methods(experiment: str) -> list[str]:
    if not _is_built_in("experiment", experiment):
        return []
    settings = yaml.safe_load((CONF / "experiment" / f"{experiment}.yaml").read_bytes())
    return settings.get("methods", [])
