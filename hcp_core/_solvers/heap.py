"""A binary heap whose keys can be lowered, for Dijkstra's algorithm."""

from typing import NamedTuple

import numpy as np

from hcp_core._jit.decorators import helper, part, widened

ABSENT = -1


class Heap(NamedTuple):
    """A binary heap of nodes by their keys. `places` says where each node is."""

    nodes: np.ndarray
    keys: np.ndarray
    places: np.ndarray


@part
def empty_heap(nodes: int) -> Heap:
    places = np.full(nodes, ABSENT, np.int32)
    return Heap(np.empty(nodes, np.int32), np.full(nodes + 1, np.inf), places)


@helper
def push(heap: Heap, size: int, node: int, key: float) -> int:
    """Add a node, or lower its key. Returns the new size."""
    place = widened(heap.places[node])
    if place == ABSENT:
        place, size = size, size + 1
    while place and heap.keys[(place - 1) >> 1] > key:
        _put(heap, place, heap.nodes[(place - 1) >> 1], heap.keys[(place - 1) >> 1])
        place = (place - 1) >> 1
    _put(heap, place, node, key)
    return size


@helper
def pop(heap: Heap, size: int) -> int:
    """Take the first node out for good. Returns the new size."""
    size -= 1
    node, key, place = heap.nodes[size], heap.keys[size], 0
    heap.keys[size] = np.inf
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap.keys[child + 1] < heap.keys[child]
        if heap.keys[child] >= key:
            break
        _put(heap, place, heap.nodes[child], heap.keys[child])
        place = child
    if size:
        _put(heap, place, node, key)
    return size


@helper
def _put(heap: Heap, place: int, node: int, key: float) -> None:
    heap.nodes[place], heap.keys[place], heap.places[node] = node, key, place
