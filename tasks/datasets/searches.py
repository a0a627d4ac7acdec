"""Labelled samples to search among, and queries: point clouds, digits and documents."""

from omegaconf import DictConfig

from tasks.datasets._registry import load_data_sets
from tasks.datasets._registry.samples import Collection, Request
from tasks.datasets._registry.samples import Labelled as Labelled
from tasks.harness.cells import Data
from tasks.harness.config import as_list
from tasks.harness.errors import UserError

NAMES = {"clouds": "point clouds", "digits": "digits", "documents": "documents"}
Pool = Collection  # Its name in earlier releases.


def load_searches(cfg: DictConfig) -> Data:
    """The data sets that `cfg.dataset` names, from `cfg.data[name]`. `drawn` reads the content."""
    counts = [cfg.queries, *(n for v in cfg.samples.values() for n in as_list(v))]
    if any(type(count) is not int or count < 1 for count in counts):
        raise UserError("queries and samples must be positive integers")
    return load_data_sets(cfg)


def drawn(
    data: Data, cfg: DictConfig, name: str, trial: int, samples: int, n: int
) -> tuple[Labelled, Labelled]:
    """A trial's queries, and its first `samples` to search. Only clouds read `n`, their size."""
    collection: Collection = data.content[name]
    request = Request(cfg.seed, trial, n=n or None)
    queries, known = collection.search(request, cfg.queries, samples)
    rng = request.rng("points")
    return collection.labelled(queries, request.n, rng), collection.labelled(known, request.n, rng)
