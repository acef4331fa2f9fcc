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

from ddfs.kernels.cpu import prefetch, raw
from ddfs.kernels.jit import kernel
from ddfs.kernels.memory import empty
from ddfs.kernels.team import Team
from ddfs.support.arrays import Bools, Int32s

PARALLEL_FROM = 1 << 18  # a shorter prefix sum is over before a thread has started


class Tour(NamedTuple):
    """An Euler tour by first visits: the subtree of `order[i]` is `order[i : end[i]]`."""

    order: Int32s
    end: Int32s
    scratch: Int32s  # 2n + 2 spare integers: later steps reuse pages that are already mapped


def euler_tour(parent: Int32s) -> Tour:
    """Tour each tree in turn. Vertices whose fathers lead into a cycle are left out."""
    n = len(parent)
    order, end, scratch = empty(n), empty(n), empty(2 * n + 2)
    first_son, brother = scratch[: n + 1], scratch[n + 1 :]
    first_son.fill(-1)
    length = _tour(parent, first_son, brother, order, end)
    return Tour(order[:length], end[:length], scratch)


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
    strays = _mark(indptr, indices, tour.order, tour.end, hits, tour.scratch, marks)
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
    # Loads come before stores where they can: some CPUs let no load pass an unresolved store.
    c, start, stop, hits_before = -1, 0, length + 1, 0
    top = balance = strays = 0
    for position in range(length + 1):
        mark = 0
        while stop == position:
            top -= 2
            closed, outside, above = start, -hits[c], stack[top]
            balance += outside
            if top > 0:
                c, stop = order[above], end[above]
                toward = hits[c] - hits_before
                balance -= toward
                weight = toward - outside
            else:  # the "all" of Theorem A, once for each edge that does not lead down
                c, stop = -1, length + 1
                weight, balance = (balance + 1) // 2, 0
            start, hits_before = above, stack[top + 1]
            marks[closed] += weight
            mark -= weight
        if position == length:
            break
        father, c, stop = c, order[position], end[position]
        if position % 4 == 0 and position + 20 < length and abs(order[position + 16] - c) > 4096:
            for ahead in range(position + 8, position + 12):  # the tour jumps about in memory
                prefetch(indptr, order[ahead + 8])
                prefetch(indices, indptr[order[ahead]])
                prefetch(indices, indptr[order[ahead]] + 12)
        first, last = indptr[c], indptr[c + 1]
        stack[top], stack[top + 1] = start, hits_before
        top += 2
        start, hits_before = position, hits[father] if father >= 0 else 0
        marks[position] = mark
        hits[c] = first - last  # rises to minus the number of edges that leave the subtree
        strays += father >= 0
        for arc in range(first, last):
            w = indices[arc]
            strays -= w == father
            hits[w] += 1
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
    chosen = np.zeros(n, np.bool_)
    _choose(tour.order, counts, chosen)
    roots = empty(int(np.count_nonzero(chosen)) + 1)
    _collect(chosen, roots)
    return roots[:-1]


@kernel
def _choose(order: Int32s, counts: Int32s, chosen: Bools) -> None:
    for position in range(len(order)):
        if counts[position] == 0:
            chosen[np.uint32(order[position])] = True


@kernel
def _collect(chosen: Bools, roots: Int32s) -> None:
    count = 0
    for v in range(len(chosen)):
        raw(roots)[count] = v
        count += chosen[v]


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
