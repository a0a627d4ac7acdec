"""Import paths of earlier releases, which programs and pickles still hold."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any

from hcp_core._base.arrays import on_device_of
from hcp_core._base.floats import spaced_rows
from hcp_core._curves import ordering
from hcp_core._solvers.monotone.coupling import cumulative_mass
from hcp_core._solvers.neighbours.sketches import Sketcher

# By old module, the modules that hold its names now. Both are counted from `hcp_core`.
MOVED = {
    "arrays": ["_base.arrays"],
    "collection": ["_inputs.collection"],
    "coupling": ["_base.floats", "_solvers.monotone.coupling"],
    "curves": ["_curves.vectorised", "_inputs.curve"],
    "distance": ["_solvers.monotone.distance", "_api.hcp"],
    "inputs": ["_inputs.options", "_inputs.samples"],
    "linalg": ["_base.linalg"],
    "matrix": ["_solvers.monotone.matrix", "_api.pairwise"],
    "ordering": ["_curves.ordering", "_api.order"],
    "plan": ["_solvers.plan"],
    "projected": ["_solvers.monotone.projections", "_api.iprhcp"],
    "refinement": ["_solvers.refinement.rounds"],
    "subspace": ["_solvers.subspace", "_api.prhcp"],
    "threads": ["_base.threads"],
    # Never public, but pickles of `Bounds` name it.
    "_certified": [],
    "_certified.api": ["_api.wasserstein"],
    "_solvers.neighbours.marginals": [],  # And pickles of `WassersteinIndex` name this.
}


def _order_rows(points: Any, weights: Any, bounds: Any, curve: Any, threads: int) -> Any:
    return ordering.order_rows(points, weights, bounds, curve, threads)


def _order_compiled(points: Any, weights: Any, bounds: Any, curve: Any, threads: int) -> Any:
    return ordering.order_compiled(points, weights, bounds, curve, threads)


# By old module, the functions and classes whose name, or an argument's, has changed since.
RENAMED: dict[str, dict[str, Any]] = {
    "_solvers.neighbours.marginals": {"Marginals": Sketcher},
    "arrays": {"beside": on_device_of},
    "coupling": {"mass_through": cumulative_mass, "witnesses": spaced_rows},
    "ordering": {"order_rows": _order_rows, "order_compiled": _order_compiled},
}


def install() -> None:
    """Make each old module, with the very objects of its new homes."""
    for old, homes in MOVED.items():
        module = module_from_spec(ModuleSpec(f"hcp_core.{old}", None))
        for home in homes:
            names = vars(import_module(f"hcp_core.{home}"))
            vars(module).update({name: names[name] for name in names if not name.startswith("_")})
        vars(module).update(RENAMED.get(old, {}))
        parent, _, child = module.__name__.rpartition(".")
        sys.modules[module.__name__] = module
        setattr(sys.modules[parent], child, module)
