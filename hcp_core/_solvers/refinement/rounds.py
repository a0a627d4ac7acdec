"""Lowering the cost of an HCP plan, round by round, toward the Wasserstein distance.

Most rounds order the plan's entries along a randomly rotated curve, cut the order into windows and
solve each window exactly. That is domain decomposition (Bonafini and Schmitzer, "Domain
decomposition for entropy regularized optimal transport", 2021), but without entropy and with new
random cells in each round. Windows of neighbours mend local errors. Windows drawn from every
`stride`-th entry span whole clusters, and reroute mass between them.

One round in each run through the strides couples the samples anew under a shared rotation, and
keeps what that does better. No round raises the cost, and none proves how near it is to the least.
"""

import copy
from functools import partial
from itertools import cycle, islice

import numpy as np

from hcp_core._base.arrays import needs_gradient, on_device_of, to_numpy
from hcp_core._base.floats import near_most
from hcp_core._base.linalg import random_frames
from hcp_core._base.threads import shares, thread_map, worthwhile
from hcp_core._costs.minkowski import weighted_powers
from hcp_core._curves.ordering import order_rows
from hcp_core._inputs.curve import Curve
from hcp_core._inputs.samples import Sample
from hcp_core._solvers.monotone.coupling import Coupling
from hcp_core._solvers.monotone.north_west import north_west_plan
from hcp_core._solvers.refinement.assignment import rematch_windows
from hcp_core._solvers.refinement.cycles import IMPROVED, keep_better_cycles, without_cycles
from hcp_core._solvers.refinement.window_simplex import WIDTH, resolve_windows

MATCHING_WINDOW = 64  # Twice that for windows of neighbours, which solve faster.
WEIGHTED_WINDOW = WIDTH
STRIDE_RATIO = 4
RECOUPLE = 0  # Stands in the schedule of strides for the round that couples anew.
MASS_UNITS = 2**60
CALL_ENTRIES = 50_000  # A kernel solves their windows before Ctrl-C is looked at.


def refined(
    x: Sample,
    y: Sample,
    coupling: Coupling,
    p: float,
    rounds: int,
    rng: np.random.Generator,
    threads: int,
) -> Coupling:
    """`coupling` after `rounds` rounds. The first rounds do not depend on how many follow."""
    if needs_gradient(coupling.mass):
        raise ValueError(
            "refine gives no gradient for the weights; detach a and b, or use refine=0"
        )
    rows, cols = to_numpy(coupling.rows), to_numpy(coupling.cols)
    masses = None if coupling.mass is None else to_numpy(coupling.mass)
    new_rows, new_cols, new_masses = rows.copy(), cols.copy(), np.zeros(rows.shape)
    for entry in range(len(rows)):
        # Every batch entry sees the same random numbers, as it would alone.
        entry_rng = rng if entry == len(rows) - 1 else copy.deepcopy(rng)
        search = _LocalSearch(p, rounds, entry_rng, threads)
        source, target = x.numpy_entry(entry).points[0], y.numpy_entry(entry).points[0]
        if masses is None:
            match = search.matching(*_unit_scale(source[rows[entry]], target[cols[entry]]))
            new_cols[entry] = cols[entry][match]
            continue
        moved = masses[entry] > 0
        (x_rows, plan_rows), (y_rows, plan_cols) = (
            _renumbered(side[entry][moved]) for side in (rows, cols)
        )
        # With a multiple of n·m units, uniform weights stay exact.
        grid = len(x_rows) * len(y_rows)
        units = (
            max(grid, 2**48 // grid * grid)
            if x.weights is None and y.weights is None
            else MASS_UNITS
        )
        mass = np.maximum(np.rint(masses[entry][moved] * units), 1).astype(np.int64)
        plan = search.plan(
            *_unit_scale(source[x_rows], target[y_rows]),
            np.column_stack([plan_rows, plan_cols, mass]),
        )
        new_rows[entry, : len(plan)] = x_rows[plan[:, 0]]
        new_cols[entry, : len(plan)] = y_rows[plan[:, 1]]
        new_masses[entry, : len(plan)] = plan[:, 2] / units
    like = coupling.rows
    return Coupling(
        on_device_of(new_rows, like),
        on_device_of(new_cols, like),
        None if masses is None else on_device_of(new_masses, like),
    )


def _renumbered(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows in curve order, and each entry's place among them: free of the caller's order."""
    first = np.diff(rows, prepend=-1) != 0
    return rows[first], np.cumsum(first) - 1


def _ends(x: np.ndarray, y: np.ndarray, plan: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return x.take(plan[:, 0], axis=0), y.take(plan[:, 1], axis=0)


def _unit_scale(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both samples moved and scaled alike so that no gap exceeds 1, and no cost overflows."""
    centre = near_most(x[0], x, y)
    x, y = x / 2 - centre / 2, y / 2 - centre / 2
    size = max(np.abs(x).max(), np.abs(y).max()) or 1.0
    return x / size / 2, y / size / 2


class _LocalSearch:
    """The rounds of one refinement."""

    def __init__(self, p: float, rounds: int, rng: np.random.Generator, threads: int) -> None:
        self.p, self.rounds, self.rng, self.threads = p, rounds, rng, threads

    def matching(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Improve the matching of x[i] to y[i]."""
        match = np.arange(len(x))
        for stride in self._strides(len(x), MATCHING_WINDOW):
            if stride == RECOUPLE:
                other, (x_order, y_order) = np.empty_like(match), self._rotated_orders(x, y)
                other[x_order] = y_order
                keep_better_cycles(x, y, match, other, self.p)
                continue
            width = MATCHING_WINDOW * (2 if stride == 1 else 1)
            rows, offsets = self._windows(x, y.take(match, axis=0), stride, width)
            solve = partial(rematch_windows, x, y, match, rows, p=self.p)
            thread_map(solve, offsets, self.threads)
        return match

    def plan(self, x: np.ndarray, y: np.ndarray, plan: np.ndarray) -> np.ndarray:
        """Improve a plan of (row, column, integer mass) entries."""
        cost = self._cost(x, y, plan)
        for stride in self._strides(len(plan), WEIGHTED_WINDOW):
            if stride == RECOUPLE:
                other = self._recoupled(x, y, plan)
            else:
                entries, offsets = self._windows(*_ends(x, y, plan), stride, WEIGHTED_WINDOW)
                solve = partial(resolve_windows, x, y, plan.take(entries, 0), p=self.p)
                other = np.concatenate(thread_map(solve, offsets, self.threads))
                if stride > 1:  # Cycles stay short when entries join the forest in curve order.
                    other = other.take(self._rotated_orders(np.add(*_ends(x, y, other)))[0], 0)
                other = without_cycles(x, y, other, self.p)
            other_cost = self._cost(x, y, other)
            if other_cost < IMPROVED * cost:
                plan, cost = other, other_cost
        return plan

    def _strides(self, entries: int, window: int) -> list[int]:
        schedule, stride = [1], entries / window
        while stride >= 2:
            schedule.append(round(stride))
            stride /= STRIDE_RATIO
        return list(islice(cycle([*schedule, 1, 1, RECOUPLE]), self.rounds))

    def _rotated_orders(
        self, *samples: np.ndarray, weights: tuple[np.ndarray | None, ...] = (None, None)
    ) -> list[np.ndarray]:
        """Each sample's curve order under one random rotation."""
        size, dim = samples[0].shape
        rotation = random_frames(self.rng, dim, min(dim, size.bit_length()), 1)[0]
        return [
            order_rows(points @ rotation, mass, np.array([0, len(points)]), Curve(), self.threads)
            for points, mass in zip(samples, weights, strict=False)
        ]

    def _windows(
        self, source: np.ndarray, target: np.ndarray, stride: int, width: int
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """An order of the entries, and for each call the offsets of its windows in that order."""
        count = len(source)
        if count <= width:
            return np.arange(count), [np.array([0, count])]
        order = self._rotated_orders(source + self.rng.random() * (target - source))[0]
        if stride > 1:
            groups = self.rng.integers(min(stride, 1 << 16), size=count, dtype=np.uint16)
            order = order[np.argsort(groups, kind="stable")]
        offsets = np.concatenate(
            [[0], np.arange(self.rng.integers(1, width), count, width), [count]]
        )
        calls = max(worthwhile(self.threads, 4 * count), count // CALL_ENTRIES)
        parts = shares(len(offsets) - 1, calls)
        return order, [offsets[part.start : part.stop + 1] for part in parts]

    def _recoupled(self, x: np.ndarray, y: np.ndarray, plan: np.ndarray) -> np.ndarray:
        """The north-west corner plan with the same marginals, along a rotated curve."""
        masses = np.zeros(len(x), np.int64), np.zeros(len(y), np.int64)
        for side, mass in enumerate(masses):
            np.add.at(mass, plan[:, side], plan[:, 2])
        orders = self._rotated_orders(x, y, weights=tuple(mass / mass.max() for mass in masses))
        cumulative = [np.cumsum(mass[order]) for mass, order in zip(masses, orders, strict=True)]
        rows, cols, moved = north_west_plan(*cumulative)
        return np.column_stack([orders[0][rows], orders[1][cols], moved])

    def _cost(self, x: np.ndarray, y: np.ndarray, plan: np.ndarray) -> float:
        gaps = np.subtract(*_ends(x, y, plan))
        return float(weighted_powers(gaps[None], plan[None, :, 2], self.p)[0])
