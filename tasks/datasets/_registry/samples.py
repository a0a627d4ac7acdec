"""What a data set gives the tracks: pairs of samples, and for a collection also searches.

A method's settings are chosen on other data than is reported. So each request says which of the
two it wants, and a data set keeps them apart.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tasks.harness.cells import trial_rng
from tasks.harness.errors import Skip

TUNING_SHARE = 1 / 5  # Of a collection's samples.
FEWEST_SAMPLES = 4  # Two for tuning and two to report.


@dataclass(frozen=True)
class Sample:
    """Points (n, d), their weights (n,) or None for equal ones, and each point's class if known."""

    points: np.ndarray
    weights: np.ndarray | None = None
    labels: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.points)

    @property
    def masses(self) -> np.ndarray:
        """(n,) the weights as shares that sum to 1."""
        weights = np.ones(len(self)) if self.weights is None else self.weights
        return weights / weights.sum()

    def rows(self, chosen: np.ndarray | slice) -> "Sample":
        weights = None if self.weights is None else self.masses[chosen] / self.masses[chosen].sum()
        labels = None if self.labels is None else self.labels[chosen]
        return Sample(self.points[chosen], weights, labels)

    def at_most(self, n: int | None, rng: np.random.Generator) -> "Sample":
        """The sample itself, or n of its points of positive weight if it has more."""
        if n is None or len(self) <= n:
            return self
        return self.rows(rng.permutation(np.flatnonzero(self.masses))[:n])

    def drawn(self, n: int, rng: np.random.Generator) -> "Sample":
        """n independent draws from the sample's distribution, without weights."""
        return replace(self, weights=None).rows(rng.choice(len(self), n, p=self.masses))


@dataclass(frozen=True)
class Labelled:
    """Samples (nᵢ, d), their weights, which sum to 1 or are None for all, and their classes."""

    points: Any
    weights: list[np.ndarray] | None
    labels: np.ndarray

    def __len__(self) -> int:
        return len(self.labels)

    def subset(self, chosen: Any) -> "Labelled":
        weights = None if self.weights is None else [self.weights[i] for i in chosen]
        return Labelled([self.points[i] for i in chosen], weights, self.labels[chosen])


@dataclass(frozen=True)
class Request:
    """The `number`-th draw of a run. `n` and `d` are None where the track sets none."""

    seed: int
    number: int
    is_tuning: bool = False
    n: int | None = None
    d: int | None = None

    def rng(self, *purpose: Any) -> np.random.Generator:
        """Random numbers that all methods share."""
        return trial_rng(self.seed, self.number, self.is_tuning, self.n, self.d, *purpose)


class Source:
    """A data set. It raises `Skip`, with the reason, for what it cannot give."""

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        """Two samples to compare, each of at most `request.n` points."""
        raise Skip("the data set holds no pairs of samples")

    def distinct_pairs(self, is_tuning: bool) -> int:
        """How many requests give different pairs."""
        return sys.maxsize

    def two_samples(self, request: Request, null: str | None) -> tuple[Sample, Sample]:
        """Two independent samples of n points. Their distributions differ, unless `null` is given.

        It names an independent draw under the null hypothesis, that the distributions are equal.
        """
        raise Skip("the data set has no null hypothesis to draw from")

    def search(self, request: Request, queries: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of at most so many queries, and of other samples to search among."""
        raise Skip("the data set holds no samples to search among")


class Collection(Source):
    """`size` samples, which a subclass gives one at a time by `sample`.

    `labels` are their class numbers, or None. `is_test` marks the queries, where the data has a
    split of its own. Without one, each sample is a query in its turn.
    """

    def __init__(
        self, size: int, labels: np.ndarray | None = None, is_test: np.ndarray | None = None
    ) -> None:
        self.size, self.labels, self.is_test = size, labels, is_test

    def sample(self, number: int, n: int | None, rng: np.random.Generator) -> Sample:
        """One sample. Only a data set that `draws_points` reads `n` and `rng`."""
        raise NotImplementedError

    def labelled(self, chosen: np.ndarray, n: int | None, rng: np.random.Generator) -> Labelled:
        """Without classes, all labels are 0."""
        samples = [self._thinned(number, n, rng) for number in chosen]
        points: Any = [sample.points for sample in samples]
        is_weighted = any(sample.weights is not None for sample in samples)
        if not is_weighted and len(set(map(len, samples))) == 1:
            points = np.stack(points)
        weights = [sample.masses for sample in samples] if is_weighted else None
        return Labelled(points, weights, self._classes[chosen])

    def search(self, request: Request, queries: int, samples: int) -> tuple[np.ndarray, np.ndarray]:
        tuning, reported = self._parts
        if self.is_test is None:
            asked, searched = (tuning, tuning) if request.is_tuning else (reported, self._order)
        else:
            searched = self._order[~self.is_test[self._order]]
            asked = searched if request.is_tuning else self._order[self.is_test[self._order]]
        if request.is_tuning or self.is_test is None:  # Most must be left to search among.
            queries = min(queries, max(len(searched) // 3, 1))
        # The trials take the queries in turn, so that none is asked again before all have been.
        places = request.number * queries + np.arange(min(queries, len(asked)))
        chosen = asked[places % len(asked)]
        others = np.setdiff1d(searched, chosen)
        if not len(chosen) or not len(others):
            raise Skip("the data set has too few samples for a search")
        return chosen, self._in_turns(others, request.rng("searched"))[:samples]

    def pair(self, request: Request) -> tuple[Sample, Sample]:
        rng = request.rng("points")
        x, y = (self._thinned(number, request.n, rng) for number in self._two_of(request))
        return x, y

    def two_samples(self, request: Request, null: str | None) -> tuple[Sample, Sample]:
        """Under the null, two draws from one sample. Else from two, of two classes if labelled."""
        rng, part = request.rng("two samples", null), self._part(request)
        first = rng.choice(part)
        others = part[self._classes[part] != self._classes[first]]
        second = first if null else rng.choice(others if len(others) else part[part != first])
        n = request.n or 1
        # A data set that draws its points gives many more than n, so that few are drawn twice.
        whole = {number: self.sample(number, 20 * n, rng) for number in {first, second}}
        return whole[first].drawn(n, rng), whole[second].drawn(n, rng)

    def _thinned(self, number: int, n: int | None, rng: np.random.Generator) -> Sample:
        return self.sample(number, n, rng).at_most(n, rng)

    @property
    def largest(self) -> int:
        """The most points in a sample, or 0 where they are drawn or are known to be few."""
        return 0

    def _two_of(self, request: Request) -> tuple[int, int]:
        """As in a round-robin tournament: a round's pairs share no sample, and no pair repeats."""
        players = trial_rng(request.seed, 0, "pairs").permutation(self._part(request))
        if request.number >= self.distinct_pairs(request.is_tuning):
            raise Skip("earlier trials have used all pairs of the data set")
        circle = len(players) - 1 + len(players) % 2  # An odd one sits out in turn.
        turn, place = divmod(request.number, len(players) // 2)
        place += len(players) % 2
        partner = (turn - place) % circle if place else circle
        return players[(turn + place) % circle], players[partner]

    def distinct_pairs(self, is_tuning: bool) -> int:
        return math.comb(len(self._parts[not is_tuning]), 2)

    def _part(self, request: Request) -> np.ndarray:
        tuning, reported = self._parts
        if min(len(tuning), len(reported)) < 2:
            raise Skip(f"it takes {FEWEST_SAMPLES} samples, and the data set has {self.size}")
        return tuning if request.is_tuning else reported

    @cached_property
    def _classes(self) -> np.ndarray:
        return np.zeros(self.size, int) if self.labels is None else np.asarray(self.labels)

    @cached_property
    def _order(self) -> np.ndarray:
        """All samples, shuffled alike in every run, so that the tuning part never changes."""
        return self._in_turns(np.arange(self.size), np.random.default_rng(0))

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray]:
        """The samples for tuning, and the rest."""
        order = self._order
        if self.is_test is not None:
            order = order[self.is_test[order].argsort(kind="stable")]
        count = max(2, int(TUNING_SHARE * self.size))
        return order[:count], order[count:]

    def _in_turns(self, numbers: Sequence[int] | np.ndarray, rng: np.random.Generator) -> Any:
        """Shuffled so that every stretch holds each class in about its share of all."""
        shuffled = rng.permutation(numbers)
        classes, turns = self._classes[shuffled], np.empty(len(shuffled))
        for label in np.unique(classes):
            members = classes == label
            turns[members] = (np.arange(members.sum()) + 0.5) / members.sum()
        return shuffled[turns.argsort(kind="stable")]
