"""From which roots is a spanning tree a DFS tree?

After Zulkafli and Said, "Recognizing Unordered Depth-First Search Trees of an Undirected Graph in
Parallel". Root the tree anywhere. Every subtree is an interval of its Euler tour, and an edge is a
cross edge for these roots:

- a cross edge (v, w): all, less the subtrees of v and w (Theorem A);
- a back edge with v above w: the subtree of v's son towards w, less the subtree of w (Theorem B).

Each interval is marked at its two ends, and a prefix sum counts the cross edges of every root.
"""

from typing import NamedTuple

import numpy as np

from ddfs.arrays import Int32s
from ddfs.kernels.cpu import prefetch
from ddfs.kernels.jit import kernel
from ddfs.kernels.team import Team

PARALLEL_FROM = 1 << 18  # a shorter prefix sum is over before a thread has started


class Tour(NamedTuple):
    """An Euler tour by first visits: the subtree of `order[i]` is `order[i : end[i]]`."""

    order: Int32s
    end: Int32s


def euler_tour(parent: Int32s) -> Tour:
    """Tour each tree in turn. Vertices whose fathers lead into a cycle are left out."""
    n = len(parent)
    order, end = np.empty(n, np.int32), np.empty(n, np.int32)
    length = _tour(parent, np.full(n + 1, -1, np.int32), np.empty(n, np.int32), order, end)
    return Tour(order[:length], end[:length])


@kernel
def _tour(parent: Int32s, first_son: Int32s, brother: Int32s, order: Int32s, end: Int32s) -> int:
    n = len(parent)
    for v in range(n - 1, -1, -1):
        father = parent[v] if parent[v] >= 0 else n
        brother[v] = first_son[father]
        first_son[father] = v
    # While a subtree is open, its `end` holds the position of its father.
    length, current = 0, -1
    v = first_son[n]
    while v >= 0 or current >= 0:
        if v >= 0:
            order[length] = v
            end[length] = current
            current = length
            length += 1
            v = first_son[v]
        else:
            v = brother[order[current]]
            above = end[current]
            end[current] = length
            current = above
    return length


def cross_edge_counts(indptr: Int32s, indices: Int32s, tour: Tour, threads: int = 1) -> Int32s:
    """For each of `tour.order`, the number of cross edges when its tree is rooted there.

    An edge that leaves a tree makes all of that tree's counts positive.
    """
    length = len(tour.order)
    marks = np.zeros(length + 1, np.int32)
    hits = np.zeros(len(indptr) - 1, np.int32)
    _mark(indptr, indices, *tour, hits, np.empty(2 * length, np.int32), marks)
    with Team(threads if length >= PARALLEL_FROM else 1) as team:
        _prefix_sums(marks[:length], team)
    return marks[:length]


@kernel
def _mark(
    indptr: Int32s,
    indices: Int32s,
    order: Int32s,
    end: Int32s,
    hits: Int32s,
    stack: Int32s,
    marks: Int32s,
) -> None:
    """Mark the intervals of all edges in O(n + m).

    Summed over the edges, the theorems give the subtree of c +1 for each edge between it and c's
    father, and -1 for each edge from c that leaves it. `hits[v]` counts the neighbours of v that
    the tour has passed, so both are differences of `hits` between entering and leaving c. No edge
    has to look for the son towards its lower end.
    """
    length = len(order)
    top = ends = downward = 0
    for position in range(length + 1):
        while top > 0 and end[stack[top - 2]] == position:
            top -= 2
            start = stack[top]
            c = order[start]
            inside = hits[c]
            degree = indptr[c + 1] - indptr[c]
            ends += degree
            downward += inside
            if top > 0:
                weight = hits[order[stack[top - 2]]] - stack[top + 1] - (degree - inside)
            else:  # the "all" of Theorem A, once for each edge that does not lead down
                weight = (ends + 1) // 2 - downward
                ends = downward = 0
            marks[start] += weight
            marks[position] -= weight
        if position == length:
            break
        if position + 16 < length:
            prefetch(indptr, order[position + 16])
            prefetch(indices, indptr[order[position + 8]])
        c = order[position]
        hits[c] = 0
        stack[top] = position
        stack[top + 1] = hits[order[stack[top - 2]]] if top > 0 else 0
        top += 2
        for arc in range(indptr[c], indptr[c + 1]):
            hits[indices[arc]] += 1


def _prefix_sums(values: Int32s, team: Team) -> None:
    """In place: each thread sums its block, then scans it from the total of the blocks before."""
    blocks = np.array_split(values, team.size)
    totals = team.each(lambda member: int(blocks[member].sum(dtype=np.int32)))
    team.each(lambda member: _scan(blocks[member], sum(totals[:member])))


@kernel
def _scan(values: Int32s, total: int) -> None:
    for i in range(len(values)):
        total += values[i]
        values[i] = total


def dfs_roots(indptr: Int32s, indices: Int32s, parent: Int32s, threads: int = 1) -> Int32s:
    """The vertices from which their tree is a DFS tree, in tour order."""
    tour = euler_tour(parent)
    roots: Int32s = tour.order[cross_edge_counts(indptr, indices, tour, threads) == 0]
    return roots


def cross_edge(tails: Int32s, heads: Int32s, tour: Tour, n: int) -> tuple[int, int] | None:
    """An edge of which neither end is above the other, within one tree if there is such an edge."""
    position = np.full(n, -1, np.int32)
    position[tour.order] = np.arange(len(tour.order))
    toured = np.flatnonzero((tails < heads) & (position[tails] >= 0) & (position[heads] >= 0))
    a, b = position[tails[toured]], position[heads[toured]]
    first, second = np.minimum(a, b), np.maximum(a, b)
    crossing = second >= tour.end[first]
    if not crossing.any():
        return None
    within = crossing & (second < np.maximum.accumulate(tour.end)[first])
    edge = toured[np.argmax(within if within.any() else crossing)]
    return int(tails[edge]), int(heads[edge])
