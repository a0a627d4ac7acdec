"""Solvers: a job, and its samples."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group

from tasks.datasets.modelnet import unit_ball
from tasks.datasets.shapes import CLASSES, generated_mesh
from tasks.harness.cells import trial_rng
from tasks.harness.config import check_choices
from tasks.harness.errors import UserError

KINDS = {
    "gaussian": "",
    "shifted": "shifted",
    "clusters": "clustered",
    "cauchy": "Cauchy",
    "circle": "on a circle",
    "lattice": "on a lattice",
    "documents": "",
    "uniform": "uniform",
    "random": "random costs",
    "sparse": "sparse costs",
    "images": "images",
    "diagrams": "persistence diagrams",
    "furniture": "generated shapes",
}
FORMS = {
    "distance": "one distance",
    "bounds": "plan and bounds",
    "batch": "a batch",
    "matrix": "a matrix",
    "loss": "a batch and its gradient",
    "costs": "a given matrix",
    "gromov": "Gromov-Wasserstein",
}
SPARSE_ROW = 20  # Stored pairs.
DRAWN = "drawn_"  # With a number, the name of a job that is drawn at random.
DRAWN_KINDS = ["gaussian", "shifted", "clusters", "cauchy", "lattice", "uniform"]
DRAWN_COSTS = [(2, 2), (2, 2), (2, 2), (1, 2), (1, 2), (1, 1), (3, 3), (4, 2)]  # p and norm.
DRAWN_AXES = [1, 2, 3, 4, 8, 16, 64, 256]
Weighted = tuple[np.ndarray, np.ndarray | None]


@dataclass(frozen=True)
class Job:
    """`pairs` problems between two samples of one distribution, asked for in one `form`.

    The second sample has `m` points, or else n. With a `limit` the points are matched one to one:
    no pair may cost more than that quantile of all costs. At 1, the smaller side is matched whole.
    """

    rivals: list[str]
    kind: str = "gaussian"
    n: int = 0
    d: int = 0
    pairs: int = 1
    form: str = "distance"
    p: float = 2
    norm: float | None = None
    metric: str | None = None
    period: float | None = None
    tol: float = 1e-3
    weights: bool = False
    dtype: str = "float64"
    m: int | None = None
    mass: float = 1.0
    limit: float | None = None

    def __str__(self) -> str:
        shape = "short texts" if self.kind == "documents" else f"{self.n:,} × {self.d}"
        shape = f"{self.n:,} points" if self.kind in ("random", "sparse", "images") else shape
        shape += f" against {self.m:,}" if self.m else ""
        details = [
            "on a sphere" if self.kind == "circle" and self.d > 2 else KINDS[self.kind],
            f"p = {self.p:g}" if self.p != 2 else "",
            f"norm = {self.norm}" if self.norm is not None else "",
            (self.metric or "").replace("_", " "),
            "periodic" if self.period is not None else "",
            "weights" if self.weights else "",
            f"mass = {self.mass:g}" if self.mass != 1 else "",
            {None: "", 1.0: "rectangular assignment"}.get(self.limit, "a limit on the cost"),
            self.dtype if self.dtype != "float64" else "",
            f"tol = {self.tol:g}" if self.tol != Job.tol else "",
        ]
        return f"{', '.join(filter(None, [shape, *details]))}: {FORMS[self.form]}"


def job_named(config: Mapping[Any, Any], name: str) -> Job:
    largest = int(config["largest_n"] or sys.maxsize)
    if name not in config["jobs"]:
        rng = trial_rng(config["seed"], 0, name)
        return _drawn_job(rng, largest)
    try:
        job = Job(**config["jobs"][name])
    except TypeError as error:
        raise UserError(f"jobs.{name} is no job: {error}") from None
    check_choices(f"jobs.{name}.kind", job.kind, KINDS)
    check_choices(f"jobs.{name}.form", job.form, FORMS)
    n = min(job.n, largest)
    n = math.isqrt(n) ** 2 if job.kind == "images" else n
    return replace(job, n=n, m=job.m and min(job.m, largest))


def _drawn_job(rng: np.random.Generator, largest: int) -> Job:
    """Sizes, dimension, cost, marginals and data are drawn apart, so that nobody chooses a case."""
    n = round(10 ** rng.uniform(1, 3.3))
    m = n if rng.random() < 0.4 else round(10 ** rng.uniform(0.3, min(4, 6.3 - math.log10(n))))
    n, m = (int(min(size, largest)) for size in rng.permutation([n, m]))
    (p, norm), d = DRAWN_COSTS[rng.integers(len(DRAWN_COSTS))], int(rng.choice(DRAWN_AXES))
    d = d if norm == 2 else min(d, max(1, 10**8 // (n * m)))  # The peers' `cdist` is slow.
    form = "distance" if rng.random() < 2 / 3 else "costs"
    kind = "random" if form == "costs" and rng.random() < 0.3 else str(rng.choice(DRAWN_KINDS))
    job = Job(["pot_simplex"], kind, n, d, form=form, p=p, norm=norm, m=m)
    is_on_line = d == 1 and form == "distance"
    match rng.choice(
        ["equal", "weights", "mass", "whole", "limit"], p=[0.35, 0.25, 0.1, 0.15, 0.15]
    ):
        case "weights":
            return replace(job, weights=True, rivals=["pot_line"] if is_on_line else job.rivals)
        case "mass":
            return replace(job, mass=float(rng.choice([0.5, 0.9, 0.99])))
        case "whole" | "limit" as marginals:
            limit = 1 if marginals == "whole" else rng.uniform(0.02, 0.5)
            return replace(job, limit=limit, rivals=["scipy_assignment", "laprust"])
    if is_on_line:
        return replace(job, rivals=["pot_line", "numpy_sort"][: 1 + (n == m)])
    assignments = ["scipy_assignment", "lapjv", "lapx", "laprust"] if n == m else []
    return replace(job, rivals=[*job.rivals, *assignments])


def marginal_options(job: Job, x: np.ndarray, y: np.ndarray, costs: Any) -> dict[str, Any]:
    """`mass` or `unmatched`, as the library and the peers take them."""
    if job.limit is None:
        return {"mass": job.mass} if job.mass != 1 else {}
    if job.limit == 1:
        return {"unmatched": (math.inf, 0.0) if len(x) <= len(y) else (0.0, math.inf)}
    some = _all_costs(job, x[:100], y[:100]) if costs is None else costs
    return {"unmatched": (max(float(np.quantile(some, job.limit)), 1e-3) / 2,) * 2}


def samples(job: Job, rng: np.random.Generator, corpus: Any) -> list[list[Weighted]]:
    """The samples of each side, with weights that sum to 1. A matrix pairs each with each."""
    count = math.isqrt(job.pairs) if job.form == "matrix" else job.pairs
    if job.kind == "documents":
        sides = [corpus.subset(rng.choice(len(corpus), count)) for _ in "xy"]
        return [list(zip(s.clouds(), (c / c.sum() for c in s.counts), strict=True)) for s in sides]
    if job.kind == "images":
        return [[_image(math.isqrt(job.n), rng)] for _ in "xy"]
    sizes = job.n, job.m or job.n
    points = _points(job.kind, (2, count, max(sizes), job.d), rng).astype(job.dtype)
    if job.metric == "great_circle":  # The same directions, as latitudes and longitudes.
        x, y, z = np.moveaxis(points, -1, 0)
        points = np.degrees(np.stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)], -1))
    return [
        [(cloud[:size], _weights(size, rng) if job.weights else None) for cloud in side]
        for side, size in zip(points, sizes, strict=True)
    ]


def given_costs(job: Job, x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> Any:
    """The matrix of the form "costs", which is made before any clock starts."""
    if job.kind == "random":
        return rng.random((len(x), len(y)))
    if job.kind == "sparse":  # A permutation among the pairs makes sure that a plan exists.
        n = len(x)
        cols = np.column_stack([rng.permutation(n), rng.integers(n, size=(n, SPARSE_ROW - 1))])
        return csr_array(
            (1 - rng.random(cols.size), (np.arange(n).repeat(SPARSE_ROW), cols.ravel()))
        )
    return _all_costs(job, x, y)


def _all_costs(job: Job, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return cdist(x, y, "minkowski", p=job.norm or job.p) ** job.p


def _image(side: int, rng: np.random.Generator) -> Weighted:
    """The pixels' places, and masses that vary on the scale of a sixteenth of the side."""
    field = gaussian_filter(rng.standard_normal((side, side)), side / 16)
    masses = np.exp(field / field.std()).ravel()
    return np.argwhere(np.ones((side, side))).astype(float, order="C"), masses / masses.sum()


def _furniture(n: int, rng: np.random.Generator) -> np.ndarray:
    mesh = generated_mesh(str(rng.choice(list(CLASSES))), str(rng.integers(1000)))
    return unit_ball(mesh.sample(n, rng)) @ ortho_group.rvs(3, random_state=rng)


def _weights(n: int, rng: np.random.Generator) -> np.ndarray:
    weights = rng.random(n)
    return weights / weights.sum()


def _points(kind: str, shape: tuple[int, int, int, int], rng: np.random.Generator) -> np.ndarray:
    *_, n, d = shape
    match kind:
        case "cauchy":
            return rng.standard_cauchy(shape)
        case "lattice":
            return rng.integers(max(round(n ** (1 / d)), 2), size=shape)
        case "shifted":
            return rng.standard_normal(shape) + np.arange(2)[:, None, None, None]
        case "circle":
            points = rng.standard_normal(shape)
            return points / np.linalg.norm(points, axis=-1, keepdims=True)
        case "uniform":
            return rng.random(shape)
        case "diagrams":
            births = rng.random(shape[:-1])
            return np.stack([births, births + rng.exponential(0.1, births.shape)], -1)
        case "furniture":
            return np.array([[_furniture(n, rng) for _ in range(shape[1])] for _ in "xy"])
        case "clusters":
            centres = 3 * rng.standard_normal((10, d))
            return centres[rng.integers(10, size=shape[:-1])] + rng.standard_normal(shape)
    return rng.standard_normal(shape)
