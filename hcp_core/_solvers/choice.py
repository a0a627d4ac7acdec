"""Every threshold that picks a solver, and the route that they give a problem.

| solver      | serves                                                        | module             |
|-------------|---------------------------------------------------------------|--------------------|
| unmatched   | penalties, where one side has no mass                         | `unmatched.py`     |
| line        | one axis, with all mass moved                                 | `monotone/line.py` |
| circle      | the same around a period                                      | `.../circle.py`    |
| chains      | one axis, with some mass left behind                          | `.../partial.py`   |
| grid        | p = norm = 1 between masses on a grid                         | `grid.py`          |
| small       | few points: all steps of "dense" in one kernel                | `dense/small.py`   |
| dense       | the matrix of costs, pair by pair                             | `dense/solution.py`|
| product32   | lower bounds on that matrix, from a product in float32        | the same           |
| product64   | the same in float64                                           | the same           |
| matching    | an assignment on the caller's matrix, dense or sparse         | `matching.py`      |
| matrix      | any other problem on it                                       | `dense/given.py`   |
| sparse      | the same, if that is sparse                                   | `sparse.py`        |
| blocks      | a large assignment in many axes                               | `blocks.py`        |
| precise     | costs or penalties that span more digits than float64 has     | `dense/precise.py` |
| multiscale  | large samples, and whatever the others cannot prove           | `multiscale/`      |

Quick solvers come first on a route, and need not handle extreme input: `solve.py` judges each
answer by its duality gap.
"""

import math
from typing import Any

import numpy as np

from hcp_core._costs.contract import Cost
from hcp_core._costs.minkowski import Minkowski
from hcp_core._costs.periodic import Periodic
from hcp_core._inputs.sparse import SparseCosts
from hcp_core._jit.lanes import LANES
from hcp_core._solvers.problem import ROUNDING_GAP, Options, Problem

# A matrix, or the multiscale solver.
EXACT_UP_TO = 1200**2  # Pairs. Up to here the plan is optimal, whatever `tol` is.
MOST_ENTRIES = 30_000_000  # Of a stored matrix, which then takes 240 MB.
PRECISE_COPIES = 2  # Of the matrix: as it is, and as the first solver changes it.
SIMPLEX_UP_TO = 700**2  # Beyond it, in few axes, only an assignment is quicker on its matrix.
LOPSIDED_UP_TO = 2500**2  # For an assignment with many points to spare, whose paths are short.
FEW_AXES = 3  # Up to here a k-d tree prunes well under any cost.
TREE_AXES = 8  # Up to here the multiscale solver's searches beat computing each cost once,
SLOW_WORK = 10  # unless a pair takes more work than this.
FEW_POINTS = 50  # A tree over so few prunes little, however many the other sample has.

# Costs by a matrix product. With fewer axes, or fewer coordinates in all pairs, a loop is as quick.
PRODUCT_AXES, PRODUCT_COORDINATES = 12, 300_000
PRICING_AXES = 100  # From here on random blocks are a better start than coarse levels.
FLOAT32_GAP = 2e-3  # The bound on a float32 product's error is far above the error itself.

# One kernel, which nothing interrupts. Work counts coordinates compared.
SOLVING_AXES = 50  # Solving adds about as much as so many more axes would.
POINT_WORK = 300  # What a point costs, whatever it is paired with.
SMALL_WORK = 2e7  # Some milliseconds.
PRODUCT_SPEED = 8  # A product is so much quicker than a loop.
FEW_ARCS = 20_000  # Of a sparse matrix.
SHORT_LINE = 20_000  # Points on a line. For more, the route's radix sort and threads pay.

# Solvers for one kind of problem.
CELLS_A_POINT = 2  # A grid with more is mostly empty.
CHAINS_FROM = 250  # Points on a line. For fewer, the calls take longer than a matrix does.
PATHS_UP_TO, SPARSE_PATHS_UP_TO = 80, 1200  # Rows of a square matrix. Then the auction is quicker.
DENSE_AS_SPARSE = 350**2  # Pairs. Up to here the dense simplex is quicker on a sparse matrix too.

# Inside the dense solver.
TALL_FROM, TALL_ROWS = 16, 128  # Rows for each column, and in all. Samples of them then help.
WIDE_FROM = 4  # Columns for each row. The simplex is then slower than even long shortest paths.
AUCTION_FROM = 48  # Rows. For fewer, the shortest paths are short from any potentials.
TIES_FROM = 160  # Rows. For fewer, the paths are quick with ties, and need no auction.


def route(problem: Problem, options: Options) -> list[str]:
    """The solvers to try, quickest first."""
    (n, dim), m, cost = problem.x.shape, len(problem.y), problem.cost
    has_penalties = problem.marginals.penalties is not None
    if has_penalties and not all(side.any() for side in problem.weights):
        return ["unmatched"]
    careful = ["precise"] if PRECISE_COPIES * _entries(n, m) <= MOST_ENTRIES else []
    if problem.matrix is not None:
        is_sparse = isinstance(problem.matrix, SparseCosts)
        solvers = ["sparse", *careful] if is_sparse else ["matrix", "precise"]
        return ["matching", *solvers] if _suits_paths(problem, is_sparse) else solvers
    if is_on_line(cost, dim, problem.marginals.moves_all):
        return ["line", "multiscale"]
    if dim == 1 and problem.marginals.moves_all and isinstance(cost, Periodic):
        return ["circle", "multiscale"]
    is_plain = is_short(cost, n, m, dim) and not suits_chains(n, m, dim)
    solvers = [] if is_plain else _by_structure(problem, options)
    if not _suits_a_matrix(problem):
        return [*solvers, "multiscale"]
    if suits_a_product(cost, n * m, dim):
        if 2 * dim * np.finfo(np.float32).eps < allowed_gap(problem, options):
            solvers.append("product32")
        solvers.append("product64")
    solvers.append("small" if is_short(cost, n, m, dim) else "dense")
    if has_penalties:
        solvers += careful
    return [*solvers, "multiscale"]


def allowed_gap(problem: Problem, options: Options) -> float:
    """The relative duality gap at which an answer stands."""
    allowed = options.gap_tolerance(problem.cost.p)
    if len(problem.x) * len(problem.y) > EXACT_UP_TO:
        return allowed
    return min(allowed, FLOAT32_GAP if problem.x.dtype == np.float32 else ROUNDING_GAP / 5)


def is_on_line(cost: Cost, dim: int, moves_all: bool) -> bool:
    return dim == 1 and moves_all and isinstance(cost, Minkowski)


# In the next five, the sizes are numbers, or arrays of them for a batch.
def dense_work(cost: Cost, n: Any, m: Any, dim: int) -> Any:
    """Roughly what solving on a matrix takes."""
    return n * m * (dim * cost.work + SOLVING_AXES) + (n + m) * POINT_WORK


def is_short(cost: Cost, n: Any, m: Any, dim: int) -> Any:
    return dense_work(cost, n, m, dim) <= SMALL_WORK


def has_short_paths(cost: Cost, n: int, m: int, dim: int) -> bool:
    """`is_short` for "matching", in which a path is no longer than the smaller side."""
    return n * m * (dim * cost.work + min(n, m, SOLVING_AXES)) <= SMALL_WORK


def suits_a_product(cost: Cost, pairs: Any, dim: int) -> Any:
    return (pairs * dim >= PRODUCT_COORDINATES) & (dim >= PRODUCT_AXES and cost.is_euclidean)


def is_small(cost: Cost, n: Any, m: Any, dim: int) -> Any:
    """Whether "small" is first on the route, unless the points lie on a line."""
    return is_short(cost, n, m, dim) > suits_a_product(cost, n * m, dim)


def suits_chains(n: int, m: int, dim: int) -> bool:
    """Whether even a short problem is quicker by "chains", if its points weigh the same."""
    return dim == 1 and n == m >= CHAINS_FROM


def suits_paths(n: int, m: int, x_penalty: float, y_penalty: float, is_sparse: bool) -> bool:
    """Whether "matching" comes first for points of one weight, by each side's largest penalty."""
    if n != m:
        return (y_penalty if m > n else x_penalty) < math.inf
    if max(x_penalty, y_penalty) < math.inf:
        return True
    is_quick = n <= (SPARSE_PATHS_UP_TO if is_sparse else PATHS_UP_TO)
    return is_quick and min(x_penalty, y_penalty) < math.inf


def grid_lines(problem: Problem) -> list[np.ndarray]:
    """The places on each axis of the least grid that holds all points, if that is small enough."""
    lines, cells_left = [], CELLS_A_POINT * (len(problem.x) + len(problem.y))
    for x, y in zip(problem.x.T, problem.y.T, strict=True):
        lines.append(np.unique(np.append(x, y)).astype(np.float64))
        if not (cells_left := cells_left // len(lines[-1])):
            return []
    return lines


def _suits_paths(problem: Problem, is_sparse: bool) -> bool:
    n, m = len(problem.x), len(problem.y)
    if problem.marginals.penalties is None:
        return _is_assignment(problem) and suits_paths(n, m, math.inf, 0, is_sparse)
    x_penalty, y_penalty = (side.max() for side in problem.marginals.penalties)
    return _is_even(problem) and suits_paths(n, m, x_penalty, y_penalty, is_sparse)


def _by_structure(problem: Problem, options: Options) -> list[str]:
    """A solver that serves only one kind of large problem, if this is one."""
    (n, dim), m, cost = problem.x.shape, len(problem.y), problem.cost
    if dim == 1 and isinstance(cost, Minkowski):
        penalties = problem.marginals.penalties or ()
        is_plain = all(0 <= side.min() == side.max() < math.inf for side in penalties)
        is_exact = _is_even(problem) and (n == m or bool(penalties))
        return ["chains"] if is_plain and (is_exact or n * m > EXACT_UP_TO) else []
    is_manhattan = isinstance(cost, Minkowski) and cost.p == cost.norm == 1 and dim <= TREE_AXES
    if is_manhattan and problem.marginals.moves_all and grid_lines(problem):
        return ["grid"]
    # In fewer axes, the blocks only give a solve that time may cut short a good plan.
    suits_blocks = dim >= PRICING_AXES or options.deadline.left() < math.inf
    is_large = _entries(n, m) > MOST_ENTRIES and suits_a_product(cost, n * m, dim)
    return ["blocks"] if suits_blocks and is_large and _is_assignment(problem) else []


def _is_even(problem: Problem) -> bool:
    a, b = problem.weights
    return bool(a.min() == a.max() == b.min() == b.max())


def _suits_a_matrix(problem: Problem) -> bool:
    (n, dim), m = problem.x.shape, len(problem.y)
    if min(n, m) <= FEW_POINTS and _entries(n, m) <= MOST_ENTRIES:
        return True
    most_pairs = LOPSIDED_UP_TO if max(n, m) >= 2 * min(n, m) else EXACT_UP_TO
    if problem.marginals.penalties is not None and n * m <= most_pairs and _is_even(problem):
        return True
    if n * m > EXACT_UP_TO:
        fits = _entries(n, m) <= MOST_ENTRIES
        return fits and dim > (FEW_AXES if problem.cost.work > SLOW_WORK else TREE_AXES)
    if n * m <= SIMPLEX_UP_TO or dim > FEW_AXES:
        return True
    return _is_assignment(problem)


def _is_assignment(problem: Problem) -> bool:
    is_square = len(problem.x) == len(problem.y) and problem.marginals.moves_all
    return is_square and all((side == 1).all() for side in problem.weights)


def _entries(n: int, m: int) -> int:
    """Of a matrix with its padding."""
    return max(n, m) * (min(n, m) + LANES)
