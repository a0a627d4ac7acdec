"""Imports run one way: from each layer only to those after it, and never in a circle."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from hcp_core._moved import MOVED as MOVED_IN_CORE
from tasks._moved import MOVED

ROOT = Path(__file__).parents[1]
LAYERS = [
    "tasks.cli",
    "tasks._export",
    "tasks._reproduce",
    "tasks._undecided",
    "tasks.run",
    "tasks._bench",
    "tasks.report",
    "tasks.experiments",
    "tasks._compare",
    "tasks._tracks",
    "tasks.models",
    "tasks.datasets",
    "tasks.readers",
    "tasks.harness",
    "tasks._moved",
    "baselines",
    "hcp_core",
]
# Inside `hcp_core`, a package imports only from itself and from lower levels.
CORE_LEVELS = {
    "_base": 0,
    "_jit": 0,
    "_inputs": 1,
    "_costs": 1,
    "_curves": 2,
    "_torch": 2,
    "_solvers": 3,
    "_api": 4,
    "_moved": 5,
    "compat": 5,
    "__init__": 6,
    "__main__": 6,
}
OLD_PATHS = [*MOVED, *(f"hcp_core.{old}" for old in MOVED_IN_CORE)]
# A reader knows no config.
NOT_FOR_READERS = ("tasks.harness.config", "omegaconf", "hydra")


def within(name, package):
    return f"{name}.".startswith(f"{package}.")


def layer(name):
    return next((number for number, top in enumerate(LAYERS) if within(name, top)), None)


def imports(module, source):
    """Every name that `source` imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{base}.{alias.name}" for alias in node.names)


def is_wrong(module, name):
    if any(within(name, old) for old in OLD_PATHS):
        return True
    if within(module, "hcp_core") and within(name, "hcp_core"):
        importer, imported = (f"{path}.".split(".")[1] for path in (module, name))
        # A name that is no package comes from `hcp_core/__init__.py`.
        level = CORE_LEVELS.get(imported, CORE_LEVELS["__init__"])
        return imported != importer and level >= CORE_LEVELS[importer]
    if within(module, "tasks.readers") and any(within(name, top) for top in NOT_FOR_READERS):
        return True
    if within(module, "tasks.experiments") and within(name, "tasks.experiments"):
        return module.split(".")[2] != name.split(".")[2]
    return layer(name) is not None and layer(name) < layer(module)


def wrong_imports(module, source):
    return [name for name in imports(module, source) if is_wrong(module, name)]


def circle(sources):
    """Some files that import each other in a circle, or an empty list."""

    def file_of(name):
        while name and name not in sources and f"{name}.__init__" not in sources:
            name = name.rpartition(".")[0]
        return name if name in sources else f"{name}.__init__"

    needs = {module: set(map(file_of, imports(module, sources[module]))) for module in sources}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]
    return []


@pytest.fixture(scope="module")
def sources():
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text("utf-8")
        for top in ("hcp_core", "baselines", "tasks")
        for path in ROOT.glob(f"{top}/**/*.py")
    }


def test_no_import_runs_against_the_order(sources):
    for module in sources.keys() - {"tasks.__init__"}:
        assert layer(module) is not None, f"{module} is in no layer"
        if within(module, "hcp_core"):
            assert module.split(".")[1] in CORE_LEVELS, f"{module} is on no level"
        assert wrong_imports(module, sources[module]) == [], module


def test_no_files_import_each_other_in_a_circle(sources):
    assert circle(sources) == []


def test_a_circle_through_a_function_and_a_package_is_caught():
    files = {
        "top.__init__": "from top.a import f",
        "top.a": "from . import b",
        "top.b": "import os",
    }
    assert circle(files) == []
    assert set(circle(files | {"top.b": "def g():\n    from top import f"})) == set(files)


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("hcp_core._api.hcp", "import baselines"),
        ("hcp_core._api.barycenter", "from hcp_core import wasserstein"),
        ("hcp_core._base.arrays", "def f():\n    from hcp_core._torch import modes"),
        ("hcp_core._costs.minkowski", "from .._inputs.samples import Sample"),
        ("baselines.sw", "from hcp_core.inputs import Seed"),
        ("baselines.sw", "def f():\n    from tasks.harness import cells"),
        ("tasks.harness.cells", "from tasks import report"),
        ("tasks.readers.off", "from ..datasets import sources"),
        ("tasks.readers.off", "from omegaconf import DictConfig"),
        ("tasks.experiments.flows.protocol", "from tasks.experiments.theory import theorems"),
        ("tasks.experiments.flows.protocol", "from tasks.flow import flow"),
    ],
)
def test_a_wrong_import_is_caught(module, source):
    assert len(wrong_imports(module, source)) == 1
