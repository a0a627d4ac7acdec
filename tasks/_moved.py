"""Import paths of earlier releases, which programs, method files and stored runs still hold."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_PICTURES = [f"tasks.readers._images.{part}" for part in ("pictures", "decoding", "pixels")]
# By old path, the module that it is now, or the modules that it was split into.
MOVED = {
    "tasks.autoencoders": ["tasks.models.autoencoders"],
    "tasks.autoencoders.frechet": ["tasks.models.autoencoders.frechet"],
    "tasks.autoencoders.networks": ["tasks.models.autoencoders.networks"],
    "tasks.autoencoders.sheets": ["tasks.models.autoencoders.sheets"],
    "tasks.autoencoders.training": ["tasks.models.autoencoders.training"],
    "tasks.classification": ["tasks.models.neighbours"],
    "tasks.colour": ["tasks.experiments.color_transfer.colour"],
    "tasks.datasets.delimited": ["tasks.readers._tables.delimited"],
    "tasks.datasets.labelled_text": ["tasks.readers._documents.labelled_text"],
    "tasks.datasets.numeric_text": ["tasks.readers._tables.numeric_text"],
    "tasks.datasets.off": ["tasks.readers._geometry.off"],
    "tasks.datasets.pictures": _PICTURES,
    "tasks.datasets.points": ["tasks.readers.points"],
    "tasks.datasets.text": ["tasks.readers._input.text"],
    "tasks.datasets.word_vectors": [
        "tasks.readers._documents.word_vectors",
        "tasks.datasets.word_encoder",
    ],
    "tasks.document_models": ["tasks.experiments.documents.document_models"],
    "tasks.flow": ["tasks.models.flow"],
    "tasks.harness.sweep": ["tasks.report.sweep"],
    "tasks.readers.delimited": ["tasks.readers._tables.delimited"],
    "tasks.readers.idx": ["tasks.readers._images.idx"],
    "tasks.readers.labelled_text": ["tasks.readers._documents.labelled_text"],
    "tasks.readers.numeric_text": ["tasks.readers._tables.numeric_text"],
    "tasks.readers.off": ["tasks.readers._geometry.off"],
    "tasks.readers.pictures": _PICTURES,
    "tasks.readers.text": ["tasks.readers._input.text"],
    "tasks.readers.wmd": ["tasks.readers._documents.wmd"],
    "tasks.readers.word_vectors": ["tasks.readers._documents.word_vectors"],
    "tasks.theorems": ["tasks.experiments.theory.theorems"],
}
EXPERIMENT_PARTS = ("protocol", "claims", "figures")


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        homes = MOVED[module.__name__]
        if len(homes) == 1:  # The very same module, so that its classes and state exist once.
            sys.modules[module.__name__] = import_module(homes[0])
            return
        for home in homes:
            names = vars(import_module(home))
            vars(module).update({name: names[name] for name in names if not name.startswith("_")})


def install() -> None:
    # First, or the ordinary finder would load a moved package's modules a second time.
    sys.meta_path.insert(0, _OldPaths())


def names_in_parts(package: str) -> Callable[[str], Any]:
    """A `__getattr__` by which an experiment's package gives the public names of its parts."""

    def lookup(name: str) -> Any:
        # `from package import part` asks here first, and must go on to import the part.
        if not name.startswith("_") and not find_spec(f"{package}.{name}"):
            for part in EXPERIMENT_PARTS:
                if hasattr(module := sys.modules.get(f"{package}.{part}"), name):
                    return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return lookup
