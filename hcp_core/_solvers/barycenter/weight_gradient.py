"""How the masses of a plan follow a sample's weights, for autograd.

A basic plan's entries form a spanning tree on the points of both sides. While the tree stays, the
mass on an arc is the net supply of the points on one side of it, which is linear in the weights.
"""

from dataclasses import replace

import numpy as np

from hcp_core._base.arrays import Array, namespace, on_device_of
from hcp_core._solvers.plan import Plan


def following_weights(plan: Plan, spare: Plan, probabilities: Array) -> Plan:
    """`plan` with the same masses, as a tensor that is differentiable in its y's `probabilities`.

    Where the plan's arcs span no tree, as in a permutation, those of `spare` complete it with mass
    0. The masses have a kink there, and the gradient is that of one side.
    """
    size, count = plan.shape
    rows, cols = np.concatenate([plan.rows, spare.rows]), np.concatenate([plan.cols, spare.cols])
    mass = np.concatenate([plan.mass, np.zeros(len(spare.mass))])
    ends = np.column_stack([rows, size + cols]).tolist()
    tree = _spanning_forest(ends, np.argsort(-mass, kind="stable").tolist(), size + count)
    nodes, arcs, subtree_sizes = _preorder(tree)

    torch, like = namespace(probabilities), probabilities
    change = probabilities - probabilities.detach()
    demand = torch.cat([change.new_zeros(size), change])[on_device_of(nodes, like)]
    cumulative = torch.cat([change.new_zeros(1), demand.cumsum(0)])
    # A subtree is a run of the preorder. What it demands comes through the arc above it.
    first = np.flatnonzero(arcs >= 0)
    stop = first + subtree_sizes[first]
    inflow = cumulative[on_device_of(stop, like)] - cumulative[on_device_of(first, like)]
    direction = on_device_of(np.where(nodes[first] >= size, 1.0, -1.0), like)
    moved = on_device_of(mass, like).index_add(
        0, on_device_of(arcs[first], like), direction * inflow
    )
    return replace(plan, rows=on_device_of(rows, like), cols=on_device_of(cols, like), mass=moved)


def _spanning_forest(
    ends: list[list[int]], preferred: list[int], count: int
) -> list[list[tuple[int, int]]]:
    """Kruskal's algorithm on the arcs in `preferred` order: each node's neighbours and arcs."""
    leaders = list(range(count))
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]

    def leader(node: int) -> int:
        while leaders[node] != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    for arc in preferred:
        tail, head = ends[arc]
        if leader(tail) != leader(head):
            leaders[leader(tail)] = leader(head)
            neighbours[tail].append((head, arc))
            neighbours[head].append((tail, arc))
    return neighbours


def _preorder(forest: list[list[tuple[int, int]]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes depth first, with the arc above each (−1 for a root) and its subtree's size."""
    visits: list[tuple[int, int, int]] = []
    seen = set()
    stack = [(root, -1, -1) for root in reversed(range(len(forest)))]
    while stack:
        node, arc, parent_place = stack.pop()
        if node not in seen:
            seen.add(node)
            stack += [(other, joining, len(visits)) for other, joining in forest[node]]
            visits.append((node, arc, parent_place))
    nodes, arcs, parent_places = np.array(visits).T
    sizes = np.ones(len(nodes), np.int64)
    for place in np.flatnonzero(arcs >= 0)[::-1]:
        sizes[parent_places[place]] += sizes[place]
    return nodes, arcs, sizes
