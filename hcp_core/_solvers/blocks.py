"""A good matching soon, for a large problem that time may cut short: solve it in random blocks.

In many dimensions the exact solvers have no plan worth the name until they have seen all pairs
several times. Blocks see a small share of them once, and a point's best partner among two thousand
is nearly as near as its best among all.
"""

import numpy as np

from hcp_core._base.threads import shares
from hcp_core._costs.contract import pair_costs
from hcp_core._jit.memory import writable
from hcp_core._solvers.dense.points import c_transform_by_pairs
from hcp_core._solvers.dense.solution import solve_by_product
from hcp_core._solvers.problem import TRUSTED_COSTS, DirectSolution, Options, Problem

BLOCK_POINTS = 2000


def solve_in_blocks(problem: Problem, options: Options) -> DirectSolution | None:
    """For equally many points of one weight. Its lower bound is 0."""
    count, rng, total = len(problem.x), np.random.default_rng(0), 0.0
    rows, cols = rng.permutation(count), rng.permutation(count)
    for block in shares(count, -(-count // BLOCK_POINTS)):
        x, y = problem.x[rows[block]], problem.y[cols[block]]
        solution = solve_by_product(np.float32, problem._replace(x=x, y=y, a=None, b=None), options)
        if solution is not None:
            sources, targets, _ = solution.entries
            cols[block][sources] = cols[block][targets]
            total += len(x) * solution.upper**problem.cost.p
        else:
            ranks = np.arange(len(x), dtype=np.int32)
            total += pair_costs(problem.cost, writable(x), writable(y), ranks, ranks).sum()
    if not TRUSTED_COSTS[0] ** 0.5 < total < TRUSTED_COSTS[1] ** 0.5:
        return None
    upper, zeros = float(total / count) ** (1 / problem.cost.p), (np.zeros(count), np.zeros(count))
    entries = rows, cols, np.full(count, 1 / count)
    return DirectSolution(0.0, upper, entries, zeros, problem, c_transform_by_pairs)
