"""A balanced k-d tree: each node is cut in two at the median of its longest side.

The tree is Bentley's ("Multidimensional binary search trees used for associative searching", 1975),
but it is implicit in the order of the points and needs no storage. Node k of the 2^depth at one
depth holds the points from `node_start(k, depth, n)` up to the next node's start.
"""

from typing import NamedTuple

import numpy as np

from hcp_core._base.deadline import Deadline
from hcp_core._base.threads import thread_map, worthwhile
from hcp_core._jit.decorators import inner, kernel


class Arrangement(NamedTuple):
    """Where each point came from, and the longest side of the node that is cut just before it."""

    places: np.ndarray
    sides: np.ndarray


def arrange(samples: list[np.ndarray], deadline: Deadline, threads: int) -> list[Arrangement]:
    """Sort each sample's points in place into its tree."""

    def arranged(points: np.ndarray) -> Arrangement:
        arrangement = Arrangement(np.arange(len(points)), np.full(len(points), np.inf))
        for depth in range(len(points).bit_length()):
            if deadline.left() > 0:  # Any order gives true bounds.
                _split_nodes(points, *arrangement, depth)
        return arrangement

    return thread_map(arranged, samples, worthwhile(threads, 4 * sum(map(len, samples))))


@inner
def node_start(node: int, depth: int, count: int) -> int:
    return (node * count) >> depth


@kernel
def _split_nodes(points: np.ndarray, rows: np.ndarray, sides: np.ndarray, depth: int) -> None:
    """Reorder `points` (n, d) and `rows` (n,) inside each node, to form the next depth's nodes."""
    count = len(points)
    for node in range(1 << depth):
        start, stop = node_start(node, depth, count), node_start(node + 1, depth, count)
        if stop - start > 1:
            middle = node_start(2 * node + 1, depth + 1, count)
            axis, sides[middle] = _longest_side(points, start, stop)
            select(points, rows, axis, start, middle, stop)


@inner
def _longest_side(points: np.ndarray, start: int, stop: int) -> tuple[int, float]:
    longest, length = 0, 0.0
    for axis in range(points.shape[1]):
        low = high = points[start, axis]
        for point in range(start + 1, stop):
            low, high = min(low, points[point, axis]), max(high, points[point, axis])
        if high - low > length:
            longest, length = axis, high - low
    return longest, length


@inner
def select(
    points: np.ndarray, rows: np.ndarray, axis: int, start: int, middle: int, stop: int
) -> None:
    """Quickselect: put the points that are lowest on `axis` before `middle`. Rows break ties."""
    last, draw = stop - 1, 1
    while start < last:
        draw = draw * 48271 % 2147483647  # Scattered pivots keep sorted input quick.
        chosen = start + draw % (last - start + 1)
        pivot, left, right = (points[chosen, axis], rows[chosen]), start, last
        while left <= right:
            while (points[left, axis], rows[left]) < pivot:
                left += 1
            while (points[right, axis], rows[right]) > pivot:
                right -= 1
            if left <= right:
                rows[left], rows[right] = rows[right], rows[left]
                for column in range(points.shape[1]):
                    points[left, column], points[right, column] = (
                        points[right, column],
                        points[left, column],
                    )
                left, right = left + 1, right - 1
        if middle <= right:
            last = right
        else:
            start = left if middle >= left else last
