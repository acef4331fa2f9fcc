"""From which roots is a spanning tree a DFS tree?

After Zulkafli and Said, "Recognizing Unordered Depth-First Search Trees of an Undirected Graph in
Parallel". Root the tree anywhere. Every subtree is an interval of its Euler tour, and an edge is a
cross edge for these roots:

- a cross edge (v, w): all, less the subtrees of v and w (Theorem A);
- a back edge with v above w: the subtree of v's son towards w, less the subtree of w (Theorem B).

Summed over the edges, the subtree of c gets +1 for each edge between it and c's father, and -1 for
each edge from c that leaves it. Each interval is marked at its two ends, and a prefix sum counts
the cross edges of every root. Every step is shared among the threads, and each sum has one writer.
"""

import numpy as np

from ddfs.kernels.cpu import fetch_add, prefetch, prefetch_to_write, raw
from ddfs.kernels.euler import Tour, last_at_most
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.team import Team
from ddfs.support.arrays import Int32s

_STRETCH = 1 << 12  # vertices that a thread takes at a time


def cross_edge_counts(
    indptr: Int32s, indices: Int32s, parent: Int32s, tour: Tour, team: Team | None = None
) -> tuple[Int32s, int]:
    """By vertex, the number of cross edges when its tree is rooted there.

    An edge that leaves a tree is a cross edge for all of its roots. Also returns how many of the
    tree's edges the graph lacks; the counts mean something only if there are none. They are -1
    outside the tour, and take the place of `tour.scratch`.
    """
    n, team = len(parent), team or Team(1)
    toward, counts, marks = np.split(tour.scratch, [n, 2 * n])
    bounds = np.append(tour.enter[tour.roots], np.int32(tour.length))
    halves, clock = np.zeros(len(bounds), np.int32), np.zeros(1, np.int32)
    given = indptr, indices, parent, tour.enter, tour.leave, tour.successor, bounds

    def weigh(_: int) -> int:
        sons = np.empty(2 * n, np.int32)  # pages that stay untouched cost nothing
        return _weigh(clock, *given, sons, toward, counts, halves)

    strays = sum(team.each(weigh))
    toward[tour.roots] = halves[:-1] // 2  # the "all" of Theorem A
    team.split(_mark, 0, n, tour.enter, tour.leave, toward, counts, marks)
    _prefix_sums(marks[: tour.length], team)
    team.split(_read_off, 0, n, tour.enter, marks, counts)
    return counts, strays


@kernel
def _weigh(
    clock: Int32s,
    indptr: Int32s,
    indices: Int32s,
    parent: Int32s,
    enter: Int32s,
    leave: Int32s,
    successor: Int32s,
    bounds: Int32s,
    sons: Int32s,
    toward: Int32s,
    outside: Int32s,
    halves: Int32s,
) -> int:
    """Count each vertex's edges that leave its subtree, and those into each son's subtree.

    `halves` gets twice the cross edges of each tree as it is rooted now.
    """
    n, arcs = len(parent), len(indices)
    indptr, indices, parent, successor = raw(indptr), raw(indices), raw(parent), raw(successor)
    enter, leave, toward, outside = raw(enter), raw(leave), raw(toward), raw(outside)
    strays = tree = tree_start = tree_stop = balance = 0
    low = fetch_add(clock, 0, _STRETCH)
    while low < n:
        for v in range(low, min(low + _STRETCH, n)):
            coming = successor[2 * min(v + 8, n - 1)]
            prefetch(successor, coming + 1)
            prefetch_to_write(toward, coming >> 1)
            start, stop, father = enter[v], leave[v], parent[v]
            if start < 0:
                continue
            if not tree_start <= start < tree_stop:
                fetch_add(halves, tree, balance)
                tree, balance = last_at_most(bounds, 0, len(bounds), start), 0
                tree_start, tree_stop = bounds[tree], bounds[tree + 1]
            first, last = indptr[v], indptr[v + 1]
            below = within = linked = 0
            for arc in range(first, last):
                prefetch(enter, indices[min(arc + 48, arcs - 1)])
                place = enter[indices[arc]]
                below += (start < place) & (place < stop)
                within += (tree_start <= place) & (place < tree_stop)
                linked += indices[arc] == father
            strays += (father >= 0) - linked
            outside[v] = within - below
            balance += 2 * (last - first - below) - within
            son = successor[2 * v]
            if son & 1:
                continue
            if successor[son + 1] & 1:
                toward[son >> 1] = below
            else:
                _share_out(v, first, last, indices, enter, stop, successor, raw(sons), toward)
        low = fetch_add(clock, 0, _STRETCH)
    fetch_add(halves, tree, balance)
    return strays


@helper
def _share_out(
    v: int,
    first: int,
    last: int,
    indices: Int32s,
    enter: Int32s,
    stop: int,
    successor: Int32s,
    sons: Int32s,
    toward: Int32s,
) -> None:
    """Find the son towards each neighbour below v, by bisection unless it is the next son."""
    count, son = 0, successor[2 * v]
    while not son & 1:
        sons[count] = enter[son >> 1]
        count += 1
        son = successor[son + 1]
    for i in range(count):
        sons[count + i] = 0
    at = 0
    for arc in range(first, last):
        place = enter[indices[arc]]
        if sons[0] <= place < stop:
            at += 1
            if at >= count or sons[at] != place:
                at = last_at_most(sons, 0, count, place)
            sons[count + at] += 1
    son = successor[2 * v]
    for i in range(count):
        toward[son >> 1] = sons[count + i]
        son = successor[son + 1]


@kernel
def _mark(
    low: int, high: int, enter: Int32s, leave: Int32s, plus: Int32s, minus: Int32s, marks: Int32s
) -> None:
    enter, leave, plus, minus, marks = raw(enter), raw(leave), raw(plus), raw(minus), raw(marks)
    for v in range(low, high):
        ahead = min(v + 16, high - 1)
        prefetch_to_write(marks, enter[ahead])
        prefetch_to_write(marks, leave[ahead])
        if enter[v] >= 0:
            weight = plus[v] - minus[v]
            marks[enter[v]], marks[leave[v]] = weight, -weight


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


@kernel
def _read_off(low: int, high: int, enter: Int32s, sums: Int32s, counts: Int32s) -> None:
    enter, sums, counts = raw(enter), raw(sums), raw(counts)
    for v in range(low, high):
        prefetch(sums, enter[min(v + 32, high - 1)])
        counts[v] = sums[enter[v]] if enter[v] >= 0 else -1


def cross_edge(tails: Int32s, heads: Int32s, tour: Tour) -> tuple[int, int] | None:
    """An edge of which neither end is above the other, within one tree if there is such an edge."""
    toured = (tails < heads) & (tour.enter[tails] >= 0) & (tour.enter[heads] >= 0)
    tails, heads = tails[toured], heads[toured]
    crossing = ~tour.holds(tails, heads) & ~tour.holds(heads, tails)
    if not crossing.any():
        return None
    tree = tour.trees()
    within = crossing & (tree[tails] == tree[heads])
    edge = np.argmax(within if within.any() else crossing)
    return int(tails[edge]), int(heads[edge])
