"""Nearest neighbours under the Wasserstein distance."""

from contextlib import suppress
from typing import Any

import numpy as np

from hcp_core._api.geometry import Geometry
from hcp_core._api.settings import Settings, checked_settings
from hcp_core._base.deadline import OutOfTimeError
from hcp_core._base.progress import Progress
from hcp_core._base.threads import thread_map
from hcp_core._costs.periodic import Periodic
from hcp_core._inputs.collection import checked_samples, collect
from hcp_core._inputs.labels import first_labels
from hcp_core._inputs.options import check_count
from hcp_core._inputs.samples import Sample
from hcp_core._jit.notice import notice
from hcp_core._solvers.neighbours.search import LowerBounds, nearest
from hcp_core._solvers.neighbours.stored import Stored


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
        metric: In place of a norm, "cosine" makes a pair's distance 1 − cos. "great_circle" takes
            rows of (latitude, longitude) in degrees, and gives degrees of arc.
        period: The length around which the axes wrap, or one for each axis with `inf` for none.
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

    __module__ = "hcp_core"  # What its pickles name.

    def __init__(
        self,
        samples: Any,
        weights: Any = None,
        *,
        p: float = 2,
        norm: float | None = None,
        metric: str | None = None,
        period: Any = None,
        tol: float = 1e-3,
        n_jobs: int | None = None,
    ) -> None:
        self._options, self._geometry = (p, norm, tol, n_jobs), Geometry(norm, metric, period)
        checked = checked_samples(samples, weights, "samples", "weights")
        columns = first_labels(sample.columns for sample in checked)
        self._dim, self._columns = checked[0].dim, None if columns is None else list(columns)
        if period is not None:  # A labelled period is aligned once, and kept as plain numbers.
            cost = self._settings().cost
            periods = 2 * cost.halves if isinstance(cost, Periodic) else None
            self._geometry = Geometry(norm, metric, periods)
        self._parts = [self._stored(checked, "samples")]
        self._bounds = LowerBounds(self._parts[0], self._settings().cost)

    def __len__(self) -> int:
        return sum(part.size for part in self._parts)

    def add(self, samples: Any, weights: Any = None) -> None:
        """Store more samples, whose indices follow those so far.

        The next query prepares the lower bounds of all samples anew, so add many between queries.

        Args:
            samples: S samples of shape (nᵢ, d), in a sequence or one (S, n, d) array. A single
                sample is passed as `[x]`.
            weights: For each sample its weights, (nᵢ,) at any scale, or None for uniform.

        Raises:
            ValueError: For samples or weights that a new index would refuse, or another dimension
                than the stored samples have. The index is then unchanged.

        Example:
            >>> index = WassersteinIndex([[0, 2], [10, 12]])
            >>> index.add([[1, 3]])
            >>> index.query([[2, 4]], k=1)[1].tolist()
            [[2]]
        """
        checked = checked_samples(samples, weights, "samples", "weights")
        self._parts.append(self._stored(checked, "samples"))

    def query(
        self, queries: Any = None, k: int = 5, *, weights: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The k nearest samples of each query. Long work shows its progress on standard error.

        Args:
            queries: Q samples of shape (nᵢ, d), in a sequence or one (Q, n, d) array. A single
                query is passed as `[x]`. None asks for each stored sample's neighbours other than
                itself.
            k: How many neighbours, at most the number of samples, or with None one fewer.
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
        settings, k, bounds = self._settings(), check_count(k, "k"), self._current_bounds()
        if k > len(self) - (queries is None):
            others = f"{len(self) - 1} other" if queries is None else len(self)
            raise ValueError(f"k = {k} is more than the {others} samples of the index")
        if queries is not None:
            asked = self._stored(checked_samples(queries, weights, "queries", "weights"), "queries")
        elif weights is None:
            asked = bounds.samples
        else:
            raise ValueError("weights is given without queries; stored samples keep their own")
        outer, per_query = settings.options.shared_among(asked.size)
        distances, indices = np.empty((asked.size, k)), np.empty((asked.size, k), np.int64)

        def answer(row: int) -> None:
            with suppress(OutOfTimeError):  # Another thread was interrupted.
                cloud, itself = asked.cloud(row), row if queries is None else -1
                distances[row], indices[row] = nearest(bounds, cloud, k, per_query, itself)
            progress.advance()

        with Progress(asked.size, "queries", notice.working_seconds) as progress:
            thread_map(answer, range(asked.size), outer, settings.options.deadline.cancel)
        return settings.in_callers_terms(distances, root=True), indices

    def __getstate__(self) -> dict[str, Any]:
        """Plain values alone, so that the classes behind the index are free to change."""
        return {
            "options": self._options,
            "geometry": tuple(self._geometry),
            "columns": self._columns,
            "dim": self._dim,
            "parts": list(map(tuple, self._parts)),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_bounds" in state:  # Earlier releases pickled the attributes.
            stored, options = state["_bounds"].samples, state["_options"]
            state = {
                "options": options,
                "geometry": (options[1], None, None),
                "columns": state["_columns"],
                "dim": stored.points.shape[1],
                "parts": [stored],
            }
        self._options, self._geometry = state["options"], Geometry(*state["geometry"])
        self._dim, self._columns = state["dim"], state["columns"]
        self._parts = [Stored.joined([Stored(*part) for part in state["parts"]])]
        self._bounds = LowerBounds(self._parts[0], self._settings().cost)

    def _current_bounds(self) -> LowerBounds:
        if len(parts := self._parts) > 1:
            self._bounds = LowerBounds(Stored.joined(parts), self._bounds.cost)
            self._parts = [self._bounds.samples]
        return self._bounds

    def _settings(self) -> Settings:
        """Made for each call, since a pickled index may wake on a machine with other cores."""
        any_point = Sample(np.ones((1, 1, self._dim)), columns=self._columns)
        return self._placed([("samples[0]", any_point)])[1]

    def _placed(self, named: list[tuple[str, Sample]]) -> tuple[list[Sample], Settings]:
        p, norm, tol, n_jobs = self._options
        return self._geometry.placed(named, checked_settings(p, norm, tol, 1.0, None, None, n_jobs))

    def _stored(self, checked: list[Sample], name: str) -> Stored:
        if checked[0].dim != self._dim:
            single, others = ("query", "samples") if name == "queries" else ("sample", "the index")
            hint = f"; pass a single {single} as [x]" if checked[0].dim == 1 else ""
            raise ValueError(
                f"{name} and {others} have different dimensions: d = {checked[0].dim} and "
                f"d = {self._dim}{hint}"
            )
        named = ((f"{name}[{row}]", sample) for row, sample in enumerate(checked))
        placed, settings = self._placed([(n, s.with_columns(self._columns, n)) for n, s in named])
        return Stored.of(collect(placed), settings.options.threads)


__test__ = {"index": WassersteinIndex}  # Doctest would take it for another module's class.
