"""Flowtree (Backurs, Dong, Indyk, Razenshteyn and Wagner, 2020).

The plan is optimal in a randomly shifted quadtree: mass is matched in the smallest cell that holds
both kinds. Its cost is then taken between the points themselves. Which points of a cell are matched
is left open there. Ours takes those that lie next to each other in the order of the leaves.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers
from scipy import sparse

from baselines.common import Problem, check_powers, in_safe_units, solve_each
from hcp_core._api.settings import checked_settings
from hcp_core._base.arrays import distinct_rows
from hcp_core._base.threads import thread_count, thread_map
from hcp_core._costs.contract import LARGEST_COST, Cost, pair_cost
from hcp_core._inputs.collection import Collection, as_collections
from hcp_core._inputs.options import Seed, check_count, generator
from hcp_core._jit.decorators import helper, kernel
from hcp_core._solvers.monotone.matrix import mirrored
from hcp_core._torch.entry import entry_point

CODE_BITS = 62  # A point's path from the root fills one integer, which limits the depth.
MOST_LEVELS = 52  # What float64 resolves.
NUMBERED_AXES = 8  # Up to here a child is numbered by its side of each axis, and else by counting.
CRUMB = 1e-14  # What is left of a point's mass below this share of the whole is rounding.
leading_zeros: Any = numbers.leading_zeros


class Leaves(NamedTuple):
    """Sample s has the entries from `offsets[s]` up to `offsets[s + 1]`, by rising `codes`."""

    codes: np.ndarray
    rows: np.ndarray  # Among the distinct points.
    mass: np.ndarray
    offsets: np.ndarray


@entry_point("distance", differentiable=False)
def flowtree(
    x: Any,
    y: Any,
    a: Any = None,
    b: Any = None,
    *,
    p: float = 2,
    norm: float | None = None,
    n_trees: int = 1,
    seed: Seed = None,
) -> Any:
    """Flowtree (Backurs et al., 2020): the true cost of a plan that is optimal in a quadtree.

    Like HCP it is an upper bound on W. It was proposed with one tree and `p=1, norm=2`. Of several
    trees, the cheapest plan counts.

    Args:
        x: Points, (n, d), (n,) or (B, n, d).
        y: Points, (m, d), (m,) or (B, m, d).
        a: Weights of x, (n,) or (B, n), at any scale. None is uniform.
        b: Weights of y, (m,) or (B, m), at any scale. None is uniform.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p, which gives the cost of `hcp`.
        n_trees: The number of randomly shifted quadtrees.
        seed: Of the shifts: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.

    Returns:
        A float; for tensors a tensor of their dtype and device, without a gradient. With a batch
        axis, B values.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> flowtree([[0, 0]], [[3, 4]], seed=0)
        5.0
    """
    cost, count, rng = checked_cost(p, norm), check_count(n_trees, "n_trees"), generator(seed)

    def solve(s: Problem) -> float:
        return float(_matrix(*s.collections(), cost, count, rng, 1).item())

    return solve_each(solve, x, y, a, b)


@entry_point("array", differentiable=False)
def pairwise(
    xs: Any,
    ys: Any = None,
    *,
    weights_x: Any = None,
    weights_y: Any = None,
    p: float = 2,
    norm: float | None = None,
    n_trees: int = 1,
    seed: Seed = None,
    n_jobs: int | None = None,
) -> np.ndarray:
    """The matrix of Flowtree's distances between `xs[i]` and `ys[j]`, in trees over all points.

    Args:
        xs: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        ys: T samples, in the same form. None compares `xs` with itself.
        weights_x: For each sample of `xs` its weights, at any scale, or None for uniform ones.
        weights_y: The same for `ys`.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p, which gives the cost of `hcp`.
        n_trees: The number of randomly shifted quadtrees.
        seed: Of the shifts: an integer, a NumPy `Generator`, or None for a new draw.
            For tensors, None draws from Torch's generator.
        n_jobs: The number of threads. None is `OMP_NUM_THREADS` if set, else every core.

    Returns:
        An (S, T) NumPy array, for tensors too.

    Raises:
        ValueError: If points or weights are empty, not finite or of unfitting shapes, weights are
            negative or all zero, or an option is out of range. Also if the points are too large for
            the float type.

    Example:
        >>> pairwise([[0]], [[1], [2]], seed=0).tolist()
        [[1.0, 2.0]]
    """
    cost, count = checked_cost(p, norm), check_count(n_trees, "n_trees")
    x, y, unit = in_safe_units(*as_collections(xs, ys, weights_x, weights_y))
    matrix = _matrix(x, y, cost, count, generator(seed), thread_count(n_jobs))
    with np.errstate(over="ignore"):
        return (mirrored(matrix) if x is y else matrix) * unit


def checked_cost(p: float, norm: float | None) -> Cost:
    return checked_settings(p, norm, 0.0, 1.0, None, None, 1).cost


def _matrix(
    x: Collection, y: Collection, cost: Cost, trees: int, rng: np.random.Generator, threads: int
) -> np.ndarray:
    points, rows = _tree_points(np.vstack([x.points, y.points]))
    x_rows, y_rows = np.split(rows, [len(x.points)])

    def in_one_tree() -> np.ndarray:
        codes, heights = quadtree(points, rng)
        left, right = in_leaf_order(x, x_rows, codes), in_leaf_order(y, y_rows, codes)
        costs = thread_map(
            lambda i: flow_costs(points, heights, left, i, right, cost), range(len(x)), threads
        )
        return np.array(costs)

    least = in_one_tree()
    for _ in range(trees - 1):
        np.minimum(least, in_one_tree(), out=least)
    check_powers(least.max() if least.max() < LARGEST_COST else np.inf, cost.p, moves=False)
    return least ** (1 / cost.p)


def flow_in_one_tree(
    s: Problem, cost: Cost, rng: np.random.Generator
) -> tuple[float, sparse.coo_array]:
    """The cost and the (n, m) plan in one random quadtree."""
    pooled, size = np.vstack([s.x, s.y]), len(s.x)
    points, rows = _tree_points(pooled)
    codes, heights = quadtree(points, rng)
    numbers, moves = np.arange(len(pooled)), np.zeros((len(pooled), 2))
    sides = zip(s.collections(), np.split(numbers, [size]), strict=True)
    left, right = (in_leaf_order(side, side_rows, codes[rows]) for side, side_rows in sides)
    total = flow_costs(pooled, heights, left, 0, right, cost, moves)[0]
    moved = moves[:, 1] > 0
    ends = np.sort([numbers[moved], moves[moved, 0].astype(int)], 0)
    return total, sparse.coo_array((moves[moved, 1], (ends[0], ends[1] - size)), (size, len(s.y)))


def _tree_points(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that a tree is built on, and which of them each row is."""
    return (
        distinct_rows(points)
        if points.shape[1] > NUMBERED_AXES
        else (points, np.arange(len(points)))
    )


def quadtree(points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each point's path from the root as one code, and the height at which two paths part.

    That is `heights[z]` for codes whose exclusive or has z leading zeros.
    """
    dim, low = points.shape[1], points.min(0)
    side = (points.max(0) - low).max() or 1.0
    inside = ((points - low) / side + rng.random(dim)) / 2
    by_axis = np.ldexp(inside.T, MOST_LEVELS).astype(np.int64, order="C")
    codes, widths = np.zeros(len(points), np.int64), [0]
    for level in range(MOST_LEVELS - 1, -1, -1):
        sides = (by_axis >> level) & 1
        if dim <= NUMBERED_AXES:
            children = sum(sides[axis] << axis for axis in range(dim))
        elif len(np.unique(codes)) < len(codes):
            children = _child_numbers(codes, np.packbits(sides.T, axis=1))
        else:
            break
        width = int(np.max(children)).bit_length()
        if sum(widths) + width > CODE_BITS:
            break
        codes, widths = codes << width | children, [*widths, width]
    by_bit = np.repeat(1 + np.arange(len(widths)), widths[::-1])
    return codes, np.concatenate([np.zeros(64 - len(by_bit), np.int64), by_bit[::-1], [0]])


def _child_numbers(codes: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Each point's cell among the occupied children of its parent."""
    parents, patterns = np.unique(codes, return_inverse=True)[1], distinct_rows(sides)[1]
    cells, cell_of = np.unique(parents * len(codes) + patterns, return_inverse=True)
    return cell_of - np.searchsorted(cells, parents * len(codes))


def in_leaf_order(samples: Collection, rows: np.ndarray, codes: np.ndarray) -> Leaves:
    spans = map(samples.span, range(len(samples)))
    order = np.concatenate([span.start + codes[rows[span]].argsort() for span in spans])
    return Leaves(codes[rows[order]], rows[order], samples.probabilities[order], samples.offsets)


@kernel
def flow_costs(
    points: np.ndarray,
    heights: np.ndarray,
    x: Leaves,
    sample: int,
    y: Leaves,
    cost: Cost,
    moves: np.ndarray | None = None,
) -> np.ndarray:
    """The cost of the tree's plan between one sample of x and each of y.

    The leaves of both pass by in order. A stack holds the unmatched mass of the open subtrees, with
    that of y negative, and two subtrees are joined as soon as no later leaf can come between them.
    `moves` (N, 2) receives each point's last partner, and the mass between them, as it runs out.
    """
    first, last = x.offsets[sample], x.offsets[sample + 1]
    room = last - first + np.diff(y.offsets).max()
    rows, mass = np.empty(room, np.int64), np.empty(room)
    starts, joins = np.empty(room, np.int64), np.empty(room, np.int64)
    totals = np.zeros(len(y.offsets) - 1)
    for other in range(len(totals)):
        i, j, end = first, y.offsets[other], y.offsets[other + 1]
        size = subtrees = previous = 0
        while True:
            is_x, is_done = j == end or (i < last and x.codes[i] <= y.codes[j]), i + j == last + end
            code = 0 if is_done else x.codes[i] if is_x else y.codes[j]
            height = 64 if is_done else heights[leading_zeros(code ^ previous)]
            while subtrees > 1 and joins[subtrees - 1] <= height:
                subtrees -= 1
                paid, size = _join(
                    points, rows, mass, starts[subtrees - 1], starts[subtrees], size, cost, moves
                )
                totals[other] += paid
            if is_done:
                break
            starts[subtrees], joins[subtrees], previous = size, height, code
            rows[size], mass[size] = (x.rows[i], x.mass[i]) if is_x else (y.rows[j], -y.mass[j])
            size, subtrees, i, j = size + 1, subtrees + 1, i + is_x, j + (not is_x)
    return totals


@helper
def _join(
    points: np.ndarray,
    rows: np.ndarray,
    mass: np.ndarray,
    start: int,
    middle: int,
    end: int,
    cost: Cost,
    moves: np.ndarray | None,
) -> tuple[float, int]:
    """Match the stack's entries before `middle` with those from it on. The cost and the new end."""
    paid, left, right = 0.0, middle - 1, middle
    while left >= start and right < end and (mass[left] > 0) != (mass[right] > 0):
        ours, theirs = abs(mass[left]), abs(mass[right])
        paid += min(ours, theirs) * pair_cost(cost, points, rows[left], points, rows[right])
        if moves is not None:
            spent, partner = (right, left) if ours > theirs + CRUMB else (left, right)
            moves[rows[spent], 0], moves[rows[spent], 1] = rows[partner], min(ours, theirs)
        mass[left] = mass[right] = mass[left] + mass[right]
        left, right = left - (not ours > theirs + CRUMB), right + (not theirs > ours + CRUMB)
    gap = right - left - 1
    for entry in range(right, end if gap else right):
        rows[entry - gap], mass[entry - gap] = rows[entry], mass[entry]
    return paid, end - gap
