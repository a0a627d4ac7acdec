"""Point clouds from a data set of meshes, such as ModelNet10."""

from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np
from omegaconf import DictConfig

from tasks.datasets._registry.samples import Collection, Sample
from tasks.datasets.modelnet import (
    POOL_POINTS,
    Shape,
    find_shapes,
    is_normalised,
    point_pools,
    unit_ball,
)
from tasks.harness.cells import Data
from tasks.harness.errors import UserError
from tasks.readers._geometry.mesh import Mesh


class Clouds(Collection):
    """A mesh is read when it is first drawn from, since a run may need few of thousands."""

    def __init__(self, shapes: list[Shape], normalised: bool = True) -> None:
        labels = np.unique([shape.label for shape in shapes], return_inverse=True)[1]
        super().__init__(len(shapes), labels, np.array([s.split == "test" for s in shapes]))
        self.shapes, self.normalised = shapes, normalised

    def sample(self, number: int, n: int | None, rng: np.random.Generator) -> Sample:
        n = n or POOL_POINTS
        points = rng.choice(_pool(self.shapes[number], n, self.normalised), n, replace=False)
        return Sample(unit_ball(points) if self.normalised else points)


@lru_cache(1024)
def _pool(shape: Shape, n: int, normalised: bool) -> np.ndarray:
    return point_pools([shape], n, normalised)[shape.identity]


class _Files:
    """Opens the data set anew in the worker process, to which no open archive can be sent."""

    def __init__(self, cfg: DictConfig) -> None:
        self.cfg = cfg

    @cached_property
    def _shapes(self) -> dict[str, Shape]:
        return {
            shape.identity: shape for shape in find_shapes(self.cfg, may_keep_scale=True).content
        }

    def read(self, identity: str) -> Mesh:
        return self._shapes[identity].read()


def load(cfg: DictConfig) -> Data:
    data = find_shapes(cfg, may_keep_scale=True)
    # A copy of a query among the searched samples would be found by every method.
    shapes = list({shape.identity: shape for shape in data.content}.values())
    for split in {"train", "test"} - {shape.split for shape in shapes}:
        raise UserError(f"{data.name} has no {split} mesh")
    if not data.stand_in:
        files = _Files(cfg)
        shapes = [replace(shape, read=partial(files.read, shape.identity)) for shape in shapes]
    copies = len(data.content) - len(shapes)
    notes = [f"{copies} meshes are copies of others, and are left out."] if copies else []
    return replace(data, content=Clouds(shapes, is_normalised(cfg)), notes=(*data.notes, *notes))
