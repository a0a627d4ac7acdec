"""A sample as the multiscale solver takes it: distinct points with whole-numbered masses."""

from typing import NamedTuple

import numpy as np

from hcp_core._solvers.masses import Side, masses_as_given, moved_share, whole_masses
from hcp_core._solvers.problem import Problem

SAME_SHARE = 4e-15  # Shares this close, relative to their size, differ by rounding alone.
MOST_COPIES = 12  # Of one point, in samples that are to stay an assignment problem.


class Support(NamedTuple):
    """The caller's `rows` of positive weight, sorted so that equal points are neighbours.

    Distinct point k stands for the rows from `starts[k]` on. `mass` is each row's whole-numbered
    mass, and `shares` its true share of the sample.
    """

    points: np.ndarray
    starts: np.ndarray
    rows: np.ndarray
    mass: np.ndarray
    shares: np.ndarray
    penalties: np.ndarray | None = None  # One for each distinct point.

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The sums of one value a row, for each distinct point."""
        return np.add.reduceat(values, self.starts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """One value a distinct point, for each row."""
        return np.repeat(values, np.diff(self.starts, append=len(self.rows)), 0)


def supports(problem: Problem) -> tuple[Support, Support, int]:
    """Both samples with one total mass, and what is unmatched on each side."""
    (x, y, *_), (a, b) = problem, problem.weights
    left, right = _sorted(x, problem.a), _sorted(y, problem.b)
    moved = moved_share(problem.marginals.mass)
    x_masses, y_masses, unmatched = whole_masses(a[left.rows], b[right.rows], moved)
    left, right = left._replace(**x_masses._asdict()), right._replace(**y_masses._asdict())
    _equalise_if_same(left, right)
    # Merging a few copies would take the quickest solver away, and save little.
    is_matching = not unmatched and is_assignment(left.mass, right.mass)
    if is_matching and _has_few_copies(left) and _has_few_copies(right):
        left, right = _unmerged(left), _unmerged(right)
    return left, right, unmatched


def penalised_supports(problem: Problem) -> tuple[Support, Support]:
    """Both samples with their own total masses. Equal points need equal penalties."""
    (a, x_penalties), (b, y_penalties) = problem.sides
    x = _sorted(np.column_stack([problem.x, x_penalties]), a)
    y = _sorted(np.column_stack([problem.y, y_penalties]), b)
    sides = Side(a[x.rows], x_penalties[x.rows]), Side(b[y.rows], y_penalties[y.rows])
    masses = masses_as_given(*sides)[:2]
    x, y = (
        side._replace(
            points=side.points[:, :-1].copy(),
            penalties=side.points[:, -1].copy(),
            **whole._asdict(),
        )
        for side, whole in zip((x, y), masses, strict=True)
    )
    return x, y


def is_assignment(x_mass: np.ndarray, y_mass: np.ndarray) -> bool:
    return bool((x_mass == 1).all() and (y_mass == 1).all())


def _equalise_if_same(x: Support, y: Support) -> None:
    """Give y the masses of x, if the two are one distribution but for rounding."""
    if not np.array_equal(x.points, y.points):
        return
    x_shares, y_shares = x.totals(x.shares), y.totals(y.shares)
    heaviest = np.append(y.starts[1:], len(y.rows)) - 1
    mass = y.mass[heaviest] + x.totals(x.mass) - y.totals(y.mass)
    if (abs(x_shares - y_shares) <= SAME_SHARE * x_shares).all() and (mass > 0).all():
        y.mass[heaviest] = mass


def _has_few_copies(support: Support) -> bool:
    copies = support.totals(support.mass)
    return 2 * len(copies) > len(support.rows) and copies.max() <= MOST_COPIES


def _unmerged(support: Support) -> Support:
    if len(support.points) == len(support.rows):
        return support
    return support._replace(
        points=support.spread(support.points), starts=np.arange(len(support.rows))
    )


def _sorted(points: np.ndarray, weights: np.ndarray | None) -> Support:
    """A support without its masses, in an order that the caller's order does not affect."""
    rows = np.arange(len(points)) if weights is None else np.flatnonzero(weights > 0)
    rows = rows[np.argsort(points[rows, 0])]
    leading = points[rows, 0]
    begins = np.append(True, leading[1:] != leading[:-1])
    tied = np.flatnonzero(~(begins & np.append(begins[1:], True)))
    if len(tied):
        tied_rows = rows[tied]
        last_key = tied_rows if weights is None else weights[tied_rows]
        rows[tied] = tied_rows[np.lexsort((last_key, *points[tied_rows].T[::-1]))]
        ordered = points[rows[tied]]
        begins[tied[1:]] = (ordered[1:] != ordered[:-1]).any(1)
    starts = np.flatnonzero(begins)
    return Support(points[rows[starts]], starts, rows, np.empty(0, np.int64), np.empty(0))
