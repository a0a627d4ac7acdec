"""The quantities that the paper's theorems speak of, at p = 2."""

import itertools
from functools import partial

import numpy as np

from baselines import projection_robust, wasserstein
from hcp_core import hcp, prhcp
from hcp_core.linalg import random_frames
from tasks.datasets.synthetic import clusters

PROJECTIONS = 5
REFERENCE_POINTS = 1 << 14  # A lattice of about this many points stands for the uniform measure.


def ratios(rng: np.random.Generator, curve: str) -> dict[str, float]:
    """Each statement's left side over its right, on three random mixtures in 6 dimensions."""
    x, y, z = (clusters(rng, 60, 6, 4, 0.4) for _ in range(3))
    distance = partial(hcp, curve=curve)
    shift = rng.standard_normal(6)
    frames = random_frames(rng, 6, 2, 10)
    plain, gap = distance(x, y), x.mean(0) - y.mean(0)

    def mean(distances: np.ndarray) -> float:
        return float(np.mean(distances**2) ** 0.5)

    # The frames' columns are uniform directions, so each inequality must hold for this very draw.
    lines = frames.swapaxes(1, 2).reshape(-1, 6, 1)
    w_by_frame, hcp_by_frame = wasserstein(x @ frames, y @ frames), distance(x @ frames, y @ frames)
    sliced, projected = mean(wasserstein(x @ lines, y @ lines)), mean(hcp_by_frame)
    shifts = (
        distance(x + shift, x) / np.linalg.norm(shift),
        distance(x + shift, y + shift) / plain,
        distance(x + shift, y) ** 2 / (plain**2 + ((shift + gap) ** 2).sum() - (gap**2).sum()),
    )
    return {
        "w_over_hcp": wasserstein(x, y) / plain,
        "triangle": plain / (distance(x, z) + distance(z, y)),
        "translation": max(shifts, key=lambda ratio: abs(ratio - 1)),
        "positive_scaling": distance(2.5 * x, 2.5 * y) / (2.5 * plain),
        "negative_scaling": distance(-2.5 * x, -2.5 * y) / (2.5 * plain),
        "iprw_over_iprhcp": mean(w_by_frame) / projected,
        "sw_over_iprhcp": 2**0.5 * sliced / projected,
        **{
            f"repeated_{q}": _repeated(x @ lines, y @ lines, q, curve) / (q**0.5 * sliced)
            for q in (2, 3)
        },
        "largest_over_frames": w_by_frame.max() / hcp_by_frame.max(),
        "prw_over_prhcp": projection_robust(x, y, seed=rng) / prhcp(x, y, curve=curve),
    }


def _repeated(x: np.ndarray, y: np.ndarray, q: int, curve: str) -> float:
    return float(
        np.mean(hcp(np.repeat(x, q, 2), np.repeat(y, q, 2), curve=curve, root=False)) ** 0.5
    )


def sampling_distance(part: str, rng: np.random.Generator, n: int, d: int, curve: str) -> float:
    """A distance whose true value is 0. Grids lie on the measure's own box: the modified HCP."""
    box = None if curve == "median" else (0, 1)
    if part == "discrete":
        atoms, mass = rng.random((10, d)), rng.dirichlet(np.full(10, 5))
        return hcp(atoms, atoms, mass, rng.multinomial(n, mass), curve=curve)
    x, y = rng.random((2, n, d))
    if part == "projected":
        frames = random_frames(rng, d, 2, PROJECTIONS)
        # Each projection of the cube has its own box.
        boxes = [box and (frame.clip(max=0).sum(0), frame.clip(min=0).sum(0)) for frame in frames]
        costs = [
            hcp(x @ f, y @ f, curve=curve, box=own, root=False)
            for f, own in zip(frames, boxes, strict=True)
        ]
        return float(np.mean(costs) ** 0.5)
    if part == "separated":
        x, y = (points / 4 + 0.75 * rng.integers(2, size=(n, 1)) for points in (x, y))
    return hcp(x, y, curve=curve, box=box)


def coarse_distance(rng: np.random.Generator, n: int, d: int, k: int) -> float:
    """From the uniform measure to its sample, each point moved to its order-k cell's centre."""
    side = 2 ** int(np.log2(REFERENCE_POINTS) // d)
    lattice = (
        np.indices((side,) * d).reshape(d, -1).T if side > 1 else np.zeros((REFERENCE_POINTS, d))
    )
    # One uniform point in each lattice cell, so that the reference has no grid error of its own.
    uniform = (lattice + rng.random(lattice.shape)) / side
    centres = (np.floor(rng.random((n, d)) * 2.0**k) + 0.5) / 2.0**k
    return hcp(uniform, centres, curve="grid", k=30, box=(0, 1))


def variation_shrinkage(rng: np.random.Generator, curve: str) -> float:
    """HCP at total variation up to 0.1, over HCP at 10⁴ times less, on the same atoms."""
    atoms, (mass, other) = rng.random((50, 2)), rng.dirichlet(np.ones(50), 2)
    far, near = (
        hcp(atoms, atoms, mass, (1 - share) * mass + share * other, curve=curve)
        for share in (0.1, 1e-5)
    )
    return float(far / near)


def example_1_values(theta: float, curve: str) -> list[float]:
    """Example 1's HCP under each of the curve's eight orientations; the first is the library's."""
    pair = np.array(
        [[[0, 0], [1, 1], [0.5 + s * theta, 0.25], [0.5 + s * theta, 0.75]] for s in (-1, 1)]
    )
    turns = itertools.product(([0, 1], [1, 0]), itertools.product((1, -1), repeat=2))
    return [hcp(*(pair[..., axes] * signs), curve=curve) for axes, signs in turns]


def examples(theta: float, curve: str) -> dict[str, float]:
    values, segment = example_1_values(theta, curve), np.linspace([0, 0], [0, 1], 200)
    return {
        "example_1": values[0],
        "nearest_orientation": min(
            values, key=lambda value: abs(value - (2 * theta**2 + 1 / 8) ** 0.5)
        ),
        "example_2": hcp(segment, segment + np.array([theta, 0]), curve=curve),
    }
