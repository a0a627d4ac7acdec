"""A method: a distance function with its options and its look, from a YAML file or its name."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from omegaconf import OmegaConf

from tasks.harness._calls import called, takes_any_option, weight_arguments
from tasks.harness.config import Settings, group_file, group_names
from tasks.harness.errors import Skip, UserError


@dataclass(frozen=True)
class Method:
    """`function(x, y, a, b, **options)` is a distance.

    `pairwise` is its matrix form and `plan` gives its coupling, where it has them. `knob` names
    the option that holds a list of values to try, from the cheapest to the dearest.
    """

    name: str
    function: str
    label: str
    pairwise: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    dense: bool = False  # Whether it holds n × m arrays.
    style: dict[str, str] = field(default_factory=dict)
    plan: str | None = None
    latex: str | None = None  # The label for print.
    p: float | None = None  # The power of its cost, where no option sets that.
    knob: str | None = None

    def __call__(self, x: Any, y: Any, a: Any = None, b: Any = None, **offered: Any) -> Any:
        """The distance. Each of `offered`, such as `seed`, is passed if the function takes it."""
        return self._on_pair(self.function, x, y, a, b, offered)

    def coupling(self, x: Any, y: Any, a: Any = None, b: Any = None, **offered: Any) -> Any:
        """What the method's `plan` function returns."""
        if not self.plan:
            raise Skip("the method gives no plan")
        return self._on_pair(self.plan, x, y, a, b, offered)

    def _on_pair(self, path: str, x: Any, y: Any, a: Any, b: Any, offered: dict[str, Any]) -> Any:
        function, options = imported(path), self.arguments(path, offered)
        if is_users(path):
            return called(function, (x, y, *weight_arguments(function, a, b)), options)
        weights = () if a is None and b is None else (a, b)
        return function(x, y, *weights, **options)

    def turned(self, value: Any) -> "Method":
        """The method with its knob at one value."""
        return replace(self, options=self.options | {self.knob: value}) if self.knob else self

    @property
    def knob_values(self) -> list[Any]:
        """The values to try. A method without a knob has the one value None."""
        return self.options[self.knob] if self.knob else [None]

    def matrix(
        self, xs: Any, ys: Any, weights_x: Any = None, weights_y: Any = None, **offered: Any
    ) -> np.ndarray:
        """(S, T) distances, by the method's own pairwise function or else pair by pair.

        An option that only `function` takes, such as HCP's `refine`, also goes pair by pair.
        """
        weights = {} if weights_x is None else {"weights_x": weights_x, "weights_y": weights_y}
        if self.pairwise and {*self.options, *weights} <= _parameters(self.pairwise):
            return imported(self.pairwise)(
                xs, ys, **weights, **self.arguments(self.pairwise, offered)
            )
        left = list(zip(xs, weights_x or [None] * len(xs), strict=True))
        right = list(zip(ys, weights_y or [None] * len(ys), strict=True))
        return np.array([[float(self(x, y, a, b, **offered)) for y, b in right] for x, a in left])

    def arguments(self, function: str, offered: dict[str, Any]) -> dict[str, Any]:
        """What `function` takes of the options and `offered`. An unknown option makes it fail."""
        accepted = _parameters(function)
        forms = filter(None, (self.function, self.pairwise, self.plan))
        for_others = frozenset().union(*map(_parameters, forms)) - accepted
        if takes_any_option(imported(function)):
            for_others = frozenset()
        options = {key: value for key, value in self.options.items() if key not in for_others}
        return options | {key: value for key, value in offered.items() if key in accepted}


def load_method(name: str, settings: Settings) -> Method:
    """The method of the file `name`, or else of the function, as in "my_module.distance"."""
    is_function = "." in str(name) and name not in group_names("method", settings.config_folders)
    method = _of_function(name) if is_function else _of_file(name, settings.config_folders)
    given: Any = OmegaConf.to_container(settings.cfg.method_options)
    for part in [name] if name in given else name.split("."):  # Hydra nests a dotted name.
        given = given.get(part) or {}
    method = replace(method, options=method.options | given)
    return replace(method, knob=_knob(method, given))


def _of_file(name: str, folders: list[str]) -> Method:
    path = group_file("method", str(name), folders)
    try:
        fields: Any = OmegaConf.to_container(OmegaConf.load(path), resolve=True)
        fields["options"] = dict(fields.get("options") or {})
        return Method(name, **{"label": name, **fields})
    except Exception as error:
        cause = " ".join(str(error).split())
        raise UserError(
            f"{path} is no method file ({cause}); it needs `function`, and may have `label`, "
            "`latex`, `pairwise`, `plan`, `options`, `p`, `dense` and `style`"
        ) from None


def _of_function(path: str) -> Method:
    """Beside `f`, its module may hold `f_pairwise` and `f_plan`. `distance` needs no prefix."""
    module_name, _, name = path.rpartition(".")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except Exception as error:  # The user's module may raise anything.
        raise UserError(
            f"cannot import {module_name} for the method {path} ({type(error).__name__}: {error}); "
            "a method is the name of a method file, or module.function with the module in the "
            "working folder"
        ) from None
    if not callable(getattr(module, name, None)):
        raise UserError(f"the module {module_name} has no function '{name}'")

    def companion(role: str) -> str | None:
        names = [f"{name}_{role}", role] if name == "distance" else [f"{name}_{role}"]
        return next((f"{module_name}.{n}" for n in names if callable(vars(module).get(n))), None)

    return Method(path, path, path, companion("pairwise"), plan=companion("plan"))


def _knob(method: Method, given: dict[str, Any]) -> str | None:
    """The option whose list holds values to try, and is not itself the function's argument."""

    def is_knob(option: str) -> bool:
        if option in given and not is_users(method.function):
            return True
        default = _default(method.function, option)
        if option in given:
            return not isinstance(default, list | tuple)
        return isinstance(default, int | float | str)

    lists = [name for name, value in method.options.items() if isinstance(value, list)]
    knobs = list(filter(is_knob, lists))
    if len(knobs) > 1 or any(not method.options[name] for name in knobs):
        raise UserError(
            f"method_options.{method.name} may give one option a list, of at least one value"
        )
    return next(iter(knobs), None)


def _default(function: str, option: str) -> Any:
    try:
        return inspect.signature(imported(function)).parameters[option].default
    except Exception:  # Its cells will fail, and say why.
        return None


def is_users(function: str) -> bool:
    return function.split(".")[0] not in ("hcp_core", "baselines", "tasks")


@cache
def imported(path: str) -> Callable[..., Any]:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


@cache
def _parameters(path: str) -> frozenset[str]:
    return frozenset(inspect.signature(imported(path)).parameters)
