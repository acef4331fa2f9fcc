"""Lexicographic depth-first search on one core, and what follows from its forest."""

from typing import NamedTuple

import numpy as np

from ddfs.arrays import Bools, Int32s, Int64s
from ddfs.kernels.cpu import prefetch
from ddfs.kernels.jit import kernel


class Forest(NamedTuple):
    parent: Int32s  # -1 for a root
    preorder: Int32s
    postorder: Int32s
    order: Int32s  # the vertices by pre-order


def search(indptr: Int32s, indices: Int32s, starts: Int32s, *, numbered: bool = True) -> Forest:
    """Search from each of `starts` in turn, then from every vertex that is left.

    Without `numbered`, `preorder` and `postorder` are empty.
    """
    n = len(indptr) - 1
    forest = Forest(*(np.empty(size, np.int32) for size in (n, n * numbered, n * numbered, n)))
    seen = np.zeros(n // 64 + 1, np.int64)
    _search(indptr, indices, starts, seen, np.empty(2 * n, np.int32), *forest)
    return forest


@kernel
def _search(
    indptr: Int32s,
    indices: Int32s,
    starts: Int32s,
    seen: Int64s,
    stack: Int32s,
    parent: Int32s,
    preorder: Int32s,
    postorder: Int32s,
    order: Int32s,
) -> None:
    """`seen` has a bit for each vertex, so that it stays in the cache."""
    n = len(parent)
    numbered = len(preorder) > 0
    entered = left = top = 0
    for turn in range(len(starts) + n):
        if entered == n:
            break
        w = starts[turn] if turn < len(starts) else turn - len(starts)
        if seen[w >> 6] >> (w & 63) & 1:
            continue
        v = -1
        while w >= 0:
            seen[w >> 6] |= 1 << (w & 63)
            parent[w] = v
            order[entered] = w
            if numbered:
                preorder[w] = entered
            entered += 1
            v = w
            arc = indptr[v]
            while True:
                end = indptr[v + 1]
                while arc < end:
                    w = indices[arc]
                    if not seen[w >> 6] >> (w & 63) & 1:
                        break
                    arc += 1
                if arc < end:
                    if numbered or arc + 1 < end:
                        stack[top] = v
                        stack[top + 1] = arc + 1
                        top += 2
                    break
                if numbered:
                    postorder[v] = left
                    left += 1
                if top == 0:
                    w = -1
                    break
                top -= 2
                v = stack[top]
                arc = stack[top + 1]
                if top >= 16:
                    prefetch(indptr, stack[top - 16])
                    prefetch(indices, stack[top - 15])


def weak_points(indptr: Int32s, indices: Int32s, forest: Forest) -> tuple[Bools, Bools]:
    """Which vertices are cut vertices, and which hang from a bridge. The graph is undirected."""
    n = len(indptr) - 1
    cut, bridge = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    low = np.empty(n, np.int32)
    _low_links(indptr, indices, forest.parent, forest.preorder, forest.order, low, cut, bridge)
    return cut, bridge


@kernel
def _low_links(
    indptr: Int32s,
    indices: Int32s,
    parent: Int32s,
    preorder: Int32s,
    order: Int32s,
    low: Int32s,
    cut: Bools,
    bridge: Bools,
) -> None:
    # Apart from the search, the rows are read in memory order and the loads overlap.
    for v in range(len(parent)):
        least = preorder[v]
        for arc in range(indptr[v], indptr[v + 1]):
            w = indices[arc]
            if w != parent[v]:
                least = min(least, preorder[w])
        low[v] = least
    for number in range(len(parent) - 1, -1, -1):
        v = order[number]
        father = parent[v]
        if father < 0:
            continue
        bridge[v] = low[v] == number
        # A root separates its sons only if it has a second one.
        if low[v] >= preorder[father] and (parent[father] >= 0 or number > preorder[father] + 1):
            cut[father] = True
        low[father] = min(low[father], low[v])
