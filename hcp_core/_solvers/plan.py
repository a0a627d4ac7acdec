"""A transport plan, kept sparse."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hcp_core._base.arrays import Array, cast, is_tensor, namespace, on_device_of, to_numpy
from hcp_core._base.capacity import require_memory
from hcp_core._inputs.labels import Labels, aligned, last_labels, row_labels
from hcp_core._inputs.options import Seed, check_count, generator
from hcp_core._inputs.samples import Sample, real_array
from hcp_core._solvers.monotone.coupling import Coupling
from hcp_core._torch.entry import entry_point


@dataclass(frozen=True)
class Plan:
    """`mass[e]` moves from the caller's `x[rows[e]]` to `y[cols[e]]`.

    The three arrays have at most n + m − 1 entries, but for the mass curve's plans. They are
    tensors for tensor input.

    Attributes:
        rows: Each entry's row of x.
        cols: Each entry's row of y.
        mass: float64 masses that sum to 1, or in partial transport to the share that moves. With
            `unmatched`, they are in the units of the weights.
        shape: (n, m).
        labels: The labels of y's rows and of the columns, where the input had any.

    Example:
        >>> from hcp_core import hcp_plan
        >>> plan = hcp_plan([0.0, 1.0], [11.0, 10.0])
        >>> plan.to_dense().tolist()
        [[0.0, 0.5], [0.5, 0.0]]
        >>> plan.barycentric_map([11.0, 10.0]).tolist()
        [10.0, 11.0]
    """

    rows: Array
    cols: Array
    mass: Array
    shape: tuple[int, int]
    labels: tuple[Labels, Labels] = field(default=(None, None), repr=False, compare=False)

    def to_sparse(self) -> Any:
        """The plan as an (n, m) `scipy.sparse.csr_array`.

        Raises:
            ImportError: If SciPy is not installed.
        """
        from scipy.sparse import csr_array  # Slow to import, and seldom needed.

        indices = to_numpy(self.rows), to_numpy(self.cols)
        return csr_array((to_numpy(self.mass), indices), shape=self.shape)

    def to_dense(self) -> Array:
        """The plan as an (n, m) array or tensor."""
        xp = namespace(self.mass)
        if not is_tensor(self.mass):
            require_memory(8 * self.shape[0] * self.shape[1], f"a dense plan of shape {self.shape}")
        dense = xp.zeros(self.shape, dtype=self.mass.dtype, device=self.mass.device)
        dense[self.rows, self.cols] = self.mass
        return dense

    def to_permutation(self) -> Array:
        """For each x, its one row of y: (n,), so that `y[plan.to_permutation()]` lines up with x.

        Plans between unweighted samples of one size are permutations.

        Raises:
            ValueError: If the plan splits a point or leaves one out.

        Example:
            >>> from hcp_core import hcp_plan
            >>> hcp_plan([0.0, 1.0, 2.0], [12.0, 10.0, 11.0]).to_permutation().tolist()
            [1, 2, 0]
        """
        rows, cols, (n, m) = to_numpy(self.rows), to_numpy(self.cols), self.shape
        if not n == m == len(rows) == len(np.unique(rows)) == len(np.unique(cols)):
            raise ValueError(
                f"this plan of {len(rows)} entries between {n} and {m} points is no permutation, "
                "since it splits points or leaves some out; use partners for a matching that "
                "leaves points out, and otherwise draw or barycentric_map"
            )
        return on_device_of(cols[np.argsort(rows)], self.cols)

    def partners(self) -> Array:
        """For each x, its one row of y, or −1 if it stays unmatched: (n,).

        Several x may share a partner. Mask the −1s before indexing, or they pick the last y.

        Raises:
            ValueError: If the plan splits an x between several y.

        Example:
            >>> from hcp_core import transport
            >>> transport([[9, 1], [9, 9], [1, 9]], unmatched=2).plan.partners().tolist()
            [1, -1, 0]
        """
        rows, partners = to_numpy(self.rows), np.full(self.shape[0], -1, np.int64)
        if len(split := np.flatnonzero(np.bincount(rows) > 1)):
            raise ValueError(
                f"this plan splits row {split[0]} of x between several points, so it has no one "
                "partner; use draw or barycentric_map"
            )
        partners[rows] = to_numpy(self.cols)
        return on_device_of(partners, self.cols)

    def draw(self, count: int, seed: Seed = None) -> tuple[Array, Array]:
        """Rows of x and of y, (count,) each, of pairs drawn in proportion to their mass.

        Args:
            count: How many pairs are drawn, with replacement.
            seed: An integer or a NumPy Generator. None is a new draw, which for tensors comes
                from Torch's generator.

        Raises:
            ValueError: If `count` is no positive integer, or `seed` is no seed.

        Example:
            >>> from hcp_core import hcp_plan
            >>> rows, cols = hcp_plan([0.0, 1.0], [11.0, 10.0]).draw(3, seed=0)
            >>> (rows + cols).tolist()
            [1, 1, 1]
        """
        if seed is None and is_tensor(self.mass):
            from hcp_core._torch.seeds import drawn_seed

            seed = int(to_numpy(drawn_seed()))
        mass, count = to_numpy(self.mass).astype(float), check_count(count, "count")
        require_memory(32 * count, f"count = {count}")
        chosen = generator(seed).choice(len(mass), count, p=mass / mass.sum())
        return self.rows[on_device_of(chosen, self.rows)], self.cols[
            on_device_of(chosen, self.cols)
        ]

    def marginals(self) -> tuple[Array, Array]:
        """The mass that each x sends, (n,), and that each y receives, (m,).

        Every point has an entry. That of a point whose mass all stays unmatched is 0.

        Example:
            >>> from hcp_core import wasserstein_bounds
            >>> plan = wasserstein_bounds([0.0, 99.0], [1.0, 2.0], mass=0.5).plan
            >>> [side.tolist() for side in plan.marginals()]
            [[0.5, 0.0], [0.5, 0.0]]
        """
        n, m = self.shape
        return _row_sums(self.mass, self.rows, n), _row_sums(self.mass, self.cols, m)

    @entry_point("record", key="hcp_core.plan.Plan.barycentric_map")
    def barycentric_map(self, y: Any) -> Array:
        """Where each x goes on average.

        Args:
            y: Values at the plan's y, (m, c) or (m,), such as its points. Labelled values are
                aligned with the rows of the plan's y and the columns of its x.

        Returns:
            (n, c) or (n,) means. The row of a point that sends no mass is NaN.

        Raises:
            ValueError: If the values are not finite and real, or do not have m rows.
        """
        values = real_array(y, "y")
        if values.ndim not in (1, 2) or len(values) != self.shape[1]:
            raise ValueError(f"y must have {self.shape[1]} rows, got shape {tuple(values.shape)}")
        if row_labels(y) is not None:
            values = aligned(values.T, row_labels(y), self.labels[0], "y").T
        if values.ndim == 2:
            values = aligned(values, last_labels(y), self.labels[1], "y")
        rows, cols, mass = (
            on_device_of(part, values) for part in (self.rows, self.cols, self.mass)
        )
        xp = namespace(values)
        sent = _row_sums(mass, rows, self.shape[0])
        share = cast(mass / sent[rows], values.dtype)
        columns = values.reshape(len(values), -1).T
        means = [_row_sums(share * column[cols], rows, self.shape[0]) for column in columns]
        mapped = xp.where(sent[:, None] > 0, xp.stack(means, 1), np.nan)
        return mapped.reshape(self.shape[0], *values.shape[1:])


def _row_sums(values: Array, rows: Array, count: int) -> Array:
    if is_tensor(values):
        return values.new_zeros(count).index_add(0, rows, values)
    return np.bincount(rows, values, count)


def as_plan(x: Sample, y: Sample, coupling: Coupling, has_repeats: bool = False) -> Plan:
    """The first batch entry of `coupling`, without its entries of zero mass.

    Where a pair of points may have several entries, those are summed, and all are sorted by row.
    """
    rows, cols, shape = coupling.rows[0], coupling.cols[0], (x.size, y.size)
    if coupling.mass is None:
        return Plan(rows, cols, on_device_of(np.full(x.size, 1 / x.size), rows), shape)
    moved = coupling.mass[0] > 0
    rows, cols, mass = rows[moved], cols[moved], coupling.mass[0][moved]
    if has_repeats:
        pairs, places = namespace(rows).unique(rows * y.size + cols, return_inverse=True)
        rows, cols, mass = pairs // y.size, pairs % y.size, _row_sums(mass, places, len(pairs))
    return Plan(rows, cols, mass, shape)
