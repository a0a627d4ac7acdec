"""First guesses at the cross-covariance of the best plan, likeliest first."""

from collections.abc import Callable, Iterator
from itertools import islice, permutations, product

import numpy as np

from hcp_core._base.linalg import random_frames
from hcp_core._solvers.gromov.shapes import Shape, moments
from hcp_core._solvers.problem import Entries, Problem

SIGNED_AXES = 3  # Both signs of so many axes are tried. The others keep their longer tails aligned.
EXTREME_POINTS = 8
TIE_BREAK = 1e-3
ENUMERATED = 8  # Up to so many points, trying every permutation takes milliseconds.
FEW_POINTS, MORE_STARTS = (
    100,
    5,
)  # Small shapes get up to so many further starts for each usual one.
# Up to these sizes a descent on all points costs little beside the rest. Coarse levels keep little
# of a shape in many dimensions, so it is worth more there.
AFFORDABLE, AFFORDABLE_IN_MANY_DIMENSIONS, FEW_DIMENSIONS = 500, 4000, 3
SIGNATURE_TERMS = 8

Coupler = Callable[[Problem], Entries]


def guesses(x: Shape, y: Shape, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """(d, d′) matrices, without end."""
    scales = np.outer(x.spreads, y.spreads)
    signed = np.arange(min(*scales.shape, SIGNED_AXES))
    for signs in product((1, -1), repeat=len(signed)):
        turn = np.eye(*scales.shape)
        turn[signed, signed] = signs
        yield scales * turn
    # The next two need no principal axes, which mean nothing where their lengths are equal.
    yield np.zeros(scales.shape)  # This pairs the points by their distance from the centre.
    count = min(*scales.shape, EXTREME_POINTS)
    yield scales * (_extreme_frame(x, count) @ _extreme_frame(y, count).T)
    while True:
        frame = random_frames(rng, max(scales.shape), min(scales.shape), 1)[0]
        yield scales * (frame if frame.shape == scales.shape else frame.T)


def exact_guesses(
    x: Shape, y: Shape, rng: np.random.Generator, starts: int, coupler: Coupler
) -> Iterator[np.ndarray]:
    """Further (d, d′) matrices, to descend from with optimal plans on all points at once."""
    (n, m), dims = (len(x.norms), len(y.norms)), (x.points.shape[1], y.points.shape[1])
    size = max(n, m)
    if n == m <= ENUMERATED and x.weights is None and y.weights is None:
        yield _best_permutation(x, y)
        return
    if size <= (AFFORDABLE if min(dims) <= FEW_DIMENSIONS else AFFORDABLE_IN_MANY_DIMENSIONS):
        yield np.zeros(dims)  # That of the independent coupling, from which POT starts.
        source, target = (_signatures(shape, min(dims)) for shape in (x, y))
        yield moments(x, y, coupler(Problem(source, target, x.weights, y.weights)))[0]
    if size <= FEW_POINTS:
        yield from islice(guesses(x, y, rng), starts * min(MORE_STARTS, FEW_POINTS // size))


def _best_permutation(x: Shape, y: Shape) -> np.ndarray:
    """Its cross-covariance. The cost is concave in the plan, so no other plan is better."""
    orders = np.array(list(permutations(range(len(x.norms)))))
    covariances = x.points.T @ y.points[orders] / len(x.norms)
    gains = y.norms[orders] @ x.norms / len(x.norms) + 2 * np.square(covariances).sum((1, 2))
    return covariances[gains.argmax()]


def _signatures(shape: Shape, axes: int) -> np.ndarray:
    """(n, terms): how each point's squared length is spread from the long axes to the short ones.

    These slow cosines need no axis's sign, and change little where noise mixes neighbouring axes.
    """
    angles = np.outer(np.arange(axes) + 0.5, np.arange(min(axes, SIGNATURE_TERMS))) * np.pi / axes
    return np.square(shape.points[:, :axes]) @ np.cos(angles)


def _extreme_frame(shape: Shape, count: int) -> np.ndarray:
    """(d, count) axes, each through the point that is furthest from the span of the earlier ones.

    Among equally far points the earlier axes decide, so copies of a regular solid get one frame.
    """
    rest, frame = shape.points.copy(), np.zeros((shape.points.shape[1], count))
    preference = np.zeros(len(rest))
    for column in range(count):
        lengths = np.linalg.norm(rest, axis=1)
        furthest = (lengths * (1 + preference)).argmax()
        if not lengths[furthest]:
            break
        frame[:, column] = rest[furthest] / lengths[furthest]
        along = rest @ frame[:, column]
        rest -= np.outer(along, frame[:, column])
        preference += TIE_BREAK / np.pi**column * along / lengths.max()
    return frame
