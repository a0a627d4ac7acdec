"""Nearest neighbours under the Wasserstein distance."""

from contextlib import suppress
from typing import Any

import numpy as np

from hcp_core._api.settings import checked_settings
from hcp_core._base.deadline import OutOfTimeError
from hcp_core._base.progress import Progress
from hcp_core._base.threads import thread_map
from hcp_core._costs.minkowski import Minkowski
from hcp_core._inputs.collection import checked_samples, collect
from hcp_core._inputs.labels import first_labels
from hcp_core._inputs.options import check_count
from hcp_core._solvers.neighbours.search import LowerBounds, nearest
from hcp_core._solvers.neighbours.stored import Stored
from hcp_core._solvers.problem import Options


class WassersteinIndex:
    """Finds the samples that are nearest to a query under the Wasserstein distance.

    Lower bounds rule out most samples, and only the rest are solved. The answer is that of
    comparing the query with every sample. The index keeps its own copy of the samples, and can be
    pickled.

    Args:
        samples: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array.
        weights: For each sample its weights, (nᵢ,) at any scale, or None for uniform.
        p: The cost's power, at least 1.
        norm: The order of the norm, from 1 to infinity. None is p, which gives the cost of `hcp`.
            `p=1, norm=2` is the earth mover's distance, and on word vectors the word mover's.
        tol: No sample is left out that is nearer than the k-th distance over 1 + `tol`. Each
            distance is an upper bound within the same factor. A larger `tol` is quicker.
        n_jobs: Threads, which change no result. None is `OMP_NUM_THREADS`, else every core.

    Raises:
        ValueError: For points that are empty or not finite and real; samples of different
            dimensions; weights that are negative, all zero or of the wrong length; or an option out
            of its range. The message names the argument.

    Example:
        >>> index = WassersteinIndex([[[0, 0], [1, 0]], [[5, 5]], [[3, 4], [4, 4]]])
        >>> distances, indices = index.query([[[0, 0], [1, 0]]], k=2)
        >>> distances.tolist(), indices.tolist()
        ([[0.0, 5.0]], [[0, 2]])
    """

    def __init__(
        self,
        samples: Any,
        weights: Any = None,
        *,
        p: float = 2,
        norm: float | None = None,
        tol: float = 1e-3,
        n_jobs: int | None = None,
    ) -> None:
        self._options = p, norm, tol, n_jobs
        threads = self._solver_options().threads
        checked = checked_samples(samples, weights, "samples", "weights")
        self._columns = first_labels(sample.columns for sample in checked)
        cost = Minkowski(float(p), float(p if norm is None else norm))
        self._bounds = LowerBounds(Stored.of(collect(checked), threads), cost)

    def __len__(self) -> int:
        return self._bounds.samples.size

    def query(
        self, queries: Any, k: int = 5, *, weights: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The k nearest samples of each query. Long work shows its progress on standard error.

        Args:
            queries: Q samples of shape (nᵢ, d), in a sequence or one (Q, n, d) array. A single
                query is passed as `[x]`.
            k: How many neighbours, at most the number of samples.
            weights: For each query its weights, (nᵢ,) at any scale, or None for uniform.

        Returns:
            `distances` (Q, k) and `indices` (Q, k) into the samples, nearest first. Of tied samples
            the earlier comes first. Both are NumPy arrays, for tensors too.

        Raises:
            ValueError: For queries or weights that the index would refuse as samples, queries of
                another dimension than the samples, or a `k` out of its range.

        Example:
            >>> WassersteinIndex([[0, 2], [10, 12], [1, 3]]).query([[2, 4]], k=2)[1].tolist()
            [[2, 0]]
        """
        options, k = self._solver_options(), check_count(k, "k")
        if k > len(self):
            raise ValueError(f"k = {k} is more than the {len(self)} samples of the index")
        stored = self._checked_queries(queries, weights, options.threads)
        outer, per_query = options.shared_among(stored.size)
        distances, indices = np.empty((stored.size, k)), np.empty((stored.size, k), np.int64)

        def answer(row: int) -> None:
            with suppress(OutOfTimeError):  # Another thread was interrupted.
                cloud = stored.cloud(row)
                distances[row], indices[row] = nearest(self._bounds, cloud, k, per_query)
            progress.advance()

        with Progress(stored.size, "queries") as progress:
            thread_map(answer, range(stored.size), outer, options.deadline.cancel)
        return distances, indices

    def _solver_options(self) -> Options:
        """Made for each call, since a pickled index may wake on a machine with other cores."""
        p, norm, tol, n_jobs = self._options
        return checked_settings(p, norm, tol, 1.0, None, None, n_jobs).options

    def _checked_queries(self, queries: Any, weights: Any, threads: int) -> Stored:
        checked = checked_samples(queries, weights, "queries", "weights")
        if checked[0].dim != self._bounds.dim:
            hint = "; pass a single query as [x]" if checked[0].dim == 1 else ""
            raise ValueError(
                f"queries and samples have different dimensions: d = {checked[0].dim} and "
                f"d = {self._bounds.dim}{hint}"
            )
        aligned = [
            query.with_columns(self._columns, f"queries[{row}]")
            for row, query in enumerate(checked)
        ]
        return Stored.of(collect(aligned), threads)
