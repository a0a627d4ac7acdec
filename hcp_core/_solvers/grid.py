"""W₁ under the 1-norm between masses on a grid, as a flow on the edges between neighbours.

A move along the grid's lines costs as much as the straight one, so a few arcs for each cell replace
all pairs (Ling and Okada, "An efficient earth mover's distance algorithm for robust histogram
comparison", 2007). The network simplex takes rows and columns, so each cell is both. A free arc
between the two holds so much flow that any mass can pass through.

Ours starts from the flow on a grid with one axis halved. The plan is read off the last tree.
"""

import math

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._jit.decorators import helper, kernel, widened
from hcp_core._jit.memory import writable
from hcp_core._solvers.choice import grid_lines
from hcp_core._solvers.dense.points import c_transform_by_pairs, plan_cost
from hcp_core._solvers.masses import ALL_MASS, moved_share, true_mass, whole_masses
from hcp_core._solvers.network_simplex import (
    Basis,
    Flow,
    Network,
    initial_basis,
    pivot_through,
    update_potentials,
)
from hcp_core._solvers.problem import FEASIBILITY_MARGIN, DirectSolution, Options, Problem

THROUGH = 2 * ALL_MASS
PIVOT_TOLERANCE = 1e-13  # As a share of the grid's extent.
FEWEST_CELLS = 64  # A coarser grid is not worth solving.
NONE = -1


def solve_on_grid(problem: Problem, options: Options) -> DirectSolution | None:
    """None if the cost leaves the range of floats."""
    x, y = map(writable, problem[:2])
    lines = grid_lines(problem)
    shape = tuple(map(len, lines))
    x_cells, y_cells = _cells_of(x, lines), _cells_of(y, lines)
    lines = [line - line[0] for line in lines]
    extent = sum(line[-1] for line in lines)
    if not extent < 1e200:
        return None
    (a, b), (rows, cols) = problem.weights, map(np.flatnonzero, problem.weights)
    supply, demand, _ = whole_masses(a[rows] / a.max(), b[cols] / b.max(), moved_share(1.0))
    cells, mass = np.r_[x_cells[rows], y_cells[cols]], np.r_[supply.mass, -demand.mass]
    surplus = np.zeros(math.prod(shape), np.int64)
    np.add.at(surplus, cells, mass)
    start = _first_flows(surplus.reshape(shape), lines, options.deadline)
    basis = _optimal_basis(*start, lines, options.deadline)

    flow = Flow(*(np.empty(len(mass), dtype) for dtype in (np.int32, np.int32, np.int64)))
    count = _pair_off(basis.nodes, np.argsort(basis.nodes["size"]), cells, mass, len(rows), flow)
    flow = Flow(*(part[:count] for part in flow))
    moved, sources, targets = true_mass(*flow, supply, demand), rows[flow.rows], cols[flow.cols]
    costs = abs(x[sources] - y[targets]).sum(1)
    upper = plan_cost(costs, moved, x, y, sources.astype(np.int32), targets.astype(np.int32), 0.0)
    if math.isnan(upper):
        return None

    heights = basis.potential[: len(surplus)]
    heights = _lipschitz((heights - heights[cells[0]]).reshape(shape), lines).ravel()
    margin = FEASIBILITY_MARGIN * len(lines) * extent
    u, v = heights[x_cells] - margin, -heights[y_cells] - margin
    lower = float((supply.shares * u[rows]).sum() + (demand.shares * v[cols]).sum())
    if lower <= 0:
        lower, u, v = 0.0, 0 * u, 0 * v
    entries = sources, targets, moved
    return DirectSolution(min(lower, upper), upper, entries, (u, v), problem, c_transform_by_pairs)


def _cells_of(points: np.ndarray, lines: list[np.ndarray]) -> np.ndarray:
    cells = np.zeros(len(points), np.int64)
    for line, places in zip(lines, points.T, strict=True):
        cells = cells * len(line) + line.searchsorted(places)
    return cells


def _optimal_basis(
    flows: np.ndarray, heights: np.ndarray, lines: list[np.ndarray], deadline: Deadline
) -> Basis:
    """From these `flows` and potentials. After the deadline, it is the best so far."""
    count, shape, cells = heights.size, heights.shape, np.arange(heights.size, dtype=np.int32)
    moves = [(cells, cells, np.full(count, THROUGH), np.zeros(count))]
    for axis, (line, stride) in enumerate(zip(lines, _strides(shape), strict=True)):
        near = np.flatnonzero(flows[axis])
        amounts = flows[axis].ravel()[near]
        lengths = np.diff(line)[np.unravel_index(near, shape)[axis]]
        tails, heads = near + stride * (amounts < 0), near + stride * (amounts > 0)
        moves.append((tails.astype(np.int32), heads.astype(np.int32), abs(amounts), lengths))
    basis = initial_basis(count, *map(np.concatenate, zip(*moves, strict=True)), -heights.ravel())
    if deadline.left() > 0:
        network, tolerance = _network(lines), PIVOT_TOLERANCE * sum(line[-1] for line in lines)
        while pivot_through(basis, network, tolerance, deadline):
            pass
    update_potentials(basis)
    return basis


def _first_flows(
    surplus: np.ndarray, lines: list[np.ndarray], deadline: Deadline
) -> tuple[np.ndarray, np.ndarray]:
    """A flow without cycles, and potentials. `flows[axis]` goes from each cell to the next."""
    flows = np.zeros((surplus.ndim, *surplus.shape), np.int64)
    if surplus.size == 1:
        return flows, np.zeros(surplus.shape)
    axis = int(np.argmin([line[-1] / (len(line) - 1) if line[-1] else np.inf for line in lines]))
    length = surplus.shape[axis]
    firsts, lasts = np.arange(0, length, 2), np.arange(1, length + 1, 2).clip(max=length - 1)
    coarse_lines = [*lines[:axis], lines[axis][firsts], *lines[axis + 1 :]]
    coarse = np.add.reduceat(surplus, firsts, axis)
    coarse_flows, heights = _first_flows(coarse, coarse_lines, deadline)
    if coarse.size >= FEWEST_CELLS and deadline.left() > 0:
        basis = _optimal_basis(coarse_flows, heights, coarse_lines, deadline)
        coarse_flows = np.zeros((coarse.ndim, coarse.size), np.int64)
        _write_flows(basis.nodes, np.array(_strides(coarse.shape)), coarse_flows)
        coarse_flows = coarse_flows.reshape(-1, *coarse.shape)
        heights = basis.potential[: coarse.size].reshape(coarse.shape)
    # The first of two merged cells takes their flows across, and the second the flow along.
    before = (slice(None),) * axis
    flows[:, *before, ::2] = coarse_flows
    along, seconds, paired = flows[axis], (*before, slice(1, None, 2)), slice(length // 2)
    along[*before, lasts] = coarse_flows[axis]
    along[*before, :-1:2] = coarse_flows[axis][*before, paired] - surplus[seconds]
    return flows, heights.take(np.arange(length) // 2, axis)


def _strides(shape: tuple[int, ...]) -> list[int]:
    """From a cell's number to its neighbour's, on each axis. It is 0 where there is none."""
    return [math.prod(shape[axis + 1 :]) * (shape[axis] > 1) for axis in range(len(shape))]


def _network(lines: list[np.ndarray]) -> Network:
    """At the border, a cell's missing neighbour is the cell itself."""
    shape = tuple(map(len, lines))
    cells = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    heads = np.empty((*shape, 2 * len(shape)), np.int32)
    costs = np.empty(heads.shape)
    for axis, line in enumerate(lines):
        for way, step in enumerate((-1, 1)):
            others = (np.arange(len(line)) + step).clip(0, len(line) - 1)
            heads[..., 2 * axis + way] = cells.take(others, axis)
            np.moveaxis(costs[..., 2 * axis + way], axis, -1)[:] = abs(line[others] - line)
    first_arc = np.arange(0, heads.size + 1, 2 * len(shape))
    tails = np.arange(cells.size)
    return Network(cells.size, tails, np.zeros(cells.size), first_arc, heads.ravel(), costs.ravel())


def _lipschitz(heights: np.ndarray, lines: list[np.ndarray]) -> np.ndarray:
    """The largest function under `heights` that changes by no more than the distance."""
    for axis, line in enumerate(lines):
        values = np.moveaxis(heights, axis, -1)
        rising = np.minimum.accumulate(values - line, -1) + line
        falling = np.minimum.accumulate((values + line)[..., ::-1], -1)[..., ::-1] - line
        heights = np.moveaxis(np.minimum(rising, falling), -1, axis)
    return heights


@kernel
def _write_flows(nodes: np.ndarray, strides: np.ndarray, flows: np.ndarray) -> None:
    count = flows.shape[1]
    for node in range(2 * count):
        parent = widened(nodes[node].parent)
        tail, head = min(node, parent), max(node, parent) - count
        for axis in range(len(strides) if nodes[node].flow and tail != head else 0):
            if abs(head - tail) == strides[axis]:
                flows[axis, min(tail, head)] += nodes[node].flow * (1 if head > tail else -1)


@kernel
def _pair_off(
    nodes: np.ndarray, upward: np.ndarray, cells: np.ndarray, mass: np.ndarray, n: int, flow: Flow
) -> int:
    """Pair the points' masses, negative for y, where their ways up the tree meet.

    A node holds a linked list of the points below it that have mass left, all of one sign. Returns
    how many entries of `flow` were filled.
    """
    ends, following = np.full((len(nodes), 2), NONE), np.full(len(mass), NONE)
    count = 0
    for step in range(len(mass) + len(nodes) - 1):
        if step < len(mass):
            node, first, last = cells[step], step, step
        else:
            child = upward[step - len(mass)]
            node, first, last = widened(nodes[child].parent), ends[child, 0], ends[child, 1]
        held = ends[node, 0]
        while first != NONE and held != NONE and (mass[first] > 0) != (mass[held] > 0):
            count = _send(min(first, held), max(first, held), n, mass, flow, count)
            first = first if mass[first] else following[first]
            held = held if mass[held] else following[held]
        ends[node, 0] = first if held == NONE else held
        if first != NONE:
            if held != NONE:
                following[ends[node, 1]] = first
            ends[node, 1] = last
    return count


@helper
def _send(source: int, target: int, n: int, mass: np.ndarray, flow: Flow, count: int) -> int:
    amount = min(mass[source], -mass[target])
    flow.rows[count], flow.cols[count], flow.mass[count] = source, target - n, amount
    mass[source], mass[target] = mass[source] - amount, mass[target] + amount
    return count + 1
