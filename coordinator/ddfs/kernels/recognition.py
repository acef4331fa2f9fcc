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

from ddfs.arrays import Bools, Int32s
from ddfs.kernels.cpu import prefetch, raw
from ddfs.kernels.jit import kernel
from ddfs.kernels.memory import empty, full
from ddfs.kernels.team import Team

PARALLEL_FROM = 1 << 18  # a shorter prefix sum is over before a thread has started


class Tour(NamedTuple):
    """An Euler tour by first visits: the subtree of `order[i]` is `order[i : end[i]]`."""

    order: Int32s
    end: Int32s


def euler_tour(parent: Int32s) -> Tour:
    """Tour each tree in turn. Vertices whose fathers lead into a cycle are left out."""
    n = len(parent)
    order, end = empty(n), empty(n)
    length = _tour(parent, full(n + 1, -1), empty(n), order, end)
    return Tour(order[:length], end[:length])


@kernel
def _tour(parent: Int32s, first_son: Int32s, brother: Int32s, order: Int32s, end: Int32s) -> int:
    n = len(parent)
    parent, first_son, brother = raw(parent), raw(first_son), raw(brother)
    order, end = raw(order), raw(end)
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


def cross_edge_counts(
    indptr: Int32s, indices: Int32s, tour: Tour, threads: int = 1
) -> tuple[Int32s, int]:
    """For each of `tour.order`, the number of cross edges when its tree is rooted there.

    An edge that leaves a tree makes all of that tree's counts positive. Also returns how many of
    the tree's edges the graph lacks; the counts mean something only if there are none.
    """
    length = len(tour.order)
    marks = empty(length)
    hits = empty(len(indptr) - 1)  # only differences count, from a start that `_mark` sets
    strays = _mark(indptr, indices, *tour, hits, empty(2 * length), marks)
    with Team(threads if length >= PARALLEL_FROM else 1) as team:
        _prefix_sums(marks, team)
    return marks, strays


@kernel
def _mark(
    indptr: Int32s,
    indices: Int32s,
    order: Int32s,
    end: Int32s,
    hits: Int32s,
    stack: Int32s,
    marks: Int32s,
) -> int:
    """Mark the intervals of all edges in O(n + m).

    Summed over the edges, the theorems give the subtree of c +1 for each edge between it and c's
    father, and -1 for each edge from c that leaves it. `hits[v]` counts the neighbours of v that
    the tour has passed, so both are differences of `hits` between entering and leaving c. No edge
    has to look for the son towards its lower end.
    """
    length = len(order)
    indptr, indices, order, end = raw(indptr), raw(indices), raw(order), raw(end)
    hits, stack, marks = raw(hits), raw(stack), raw(marks)
    # The open subtree is held in locals, and its ancestors on the stack, under an imaginary root.
    c, start, stop, hits_before = -1, 0, length + 1, 0
    top = balance = strays = 0
    for position in range(length + 1):
        mark = 0
        while stop == position:
            top -= 2
            father = order[stack[top]] if top > 0 else -1
            if top >= 32:
                prefetch(hits, order[stack[top - 24]])
            outside = -hits[c]
            balance += outside
            if father >= 0:
                toward = hits[father] - hits_before
                balance -= toward
                weight = toward - outside
            else:  # the "all" of Theorem A, once for each edge that does not lead down
                weight, balance = (balance + 1) // 2, 0
            marks[start] += weight
            mark -= weight
            c, start, hits_before = father, stack[top], stack[top + 1]
            stop = end[start] if father >= 0 else length + 1
        if position == length:
            break
        marks[position] = mark
        if position + 16 < length:
            prefetch(indptr, order[position + 16])
            prefetch(indices, indptr[order[position + 8]])
            prefetch(indices, indptr[order[position + 8]] + 12)
        stack[top], stack[top + 1] = start, hits_before
        top += 2
        hits_before = hits[c] if c >= 0 else 0
        father, c, start, stop = c, order[position], position, end[position]
        strays += father >= 0
        hits[c] = indptr[c] - indptr[c + 1]  # rises to minus the edges that leave the subtree
        for arc in range(indptr[c], indptr[c + 1]):
            hits[indices[arc]] += 1
            strays -= indices[arc] == father
    return strays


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


def dfs_roots(tour: Tour, counts: Int32s, n: int) -> Int32s:
    """The vertices with no cross edge, ascending."""
    roots = empty(n)
    return roots[: _collect(tour.order, counts, full(n, False, np.bool_), roots)]


@kernel
def _collect(order: Int32s, counts: Int32s, chosen: Bools, roots: Int32s) -> int:
    for position in range(len(order)):
        if counts[position] == 0:
            chosen[order[position]] = True
    count = 0
    for v in range(len(chosen)):
        raw(roots)[count] = v
        count += chosen[v]
    return count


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
