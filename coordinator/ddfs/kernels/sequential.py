"""Lexicographic depth-first search on one core, and what follows from its forest."""

from typing import NamedTuple

import numpy as np

from ddfs.kernels.cpu import prefetch, raw
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.memory import empty
from ddfs.support.arrays import Bools, Int32s, Int64s

_STRIDE = 16  # rows between two signposts
_NEAR = 1 << 12  # the row of a vertex this close is likely in the cache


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
    forest = Forest(*(empty(size) for size in (n, n * numbered, n * numbered, n)))
    seen = np.zeros(n // 64 + 1, np.int64)
    signposts = np.append(indptr[::_STRIDE], indptr[-1:])
    numbers = (forest.preorder, forest.postorder) if numbered else (None, None)
    stack = empty(2 * n)
    _search(indptr, indices, signposts, starts, seen, stack, forest.parent, forest.order, *numbers)
    return forest


@kernel
def _search(
    indptr: Int32s,
    indices: Int32s,
    signposts: Int32s,
    starts: Int32s,
    seen: Int64s,
    stack: Int32s,
    parent: Int32s,
    order: Int32s,
    preorder: Int32s | None,
    postorder: Int32s | None,
) -> None:
    """`seen` has a bit for each vertex, so that it stays in the cache.

    numba compiles one version with the two numberings and one without, each free of the tests.
    """
    n = len(parent)
    indptr, indices, seen, stack = raw(indptr), raw(indices), raw(seen), raw(stack)
    signposts, parent, order = raw(signposts), raw(parent), raw(order)
    entered = left = top = 0
    for turn in range(len(starts) + n):
        w = starts[turn] if turn < len(starts) else turn - len(starts)
        if seen[w >> 6] >> (w & 63) & 1:
            continue
        v = -1
        while w >= 0:
            seen[w >> 6] |= 1 << (w & 63)
            parent[w] = v
            order[entered] = w
            if preorder is not None:
                raw(preorder)[w] = entered
            entered += 1
            if postorder is None and entered == n:
                return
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
                    if not -_NEAR < w - v < _NEAR:
                        _guess_row(signposts, indices, w)
                    if postorder is not None or arc + 1 < end:
                        stack[top] = v
                        stack[top + 1] = arc + 1
                        top += 2
                    break
                if postorder is not None:
                    raw(postorder)[v] = left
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
                    prefetch(indices, stack[top - 15] + 8)
        if entered == n:
            return


@helper
def _guess_row(signposts: Int32s, indices: Int32s, v: int) -> None:
    """Start loading v's row before `indptr[v]` has arrived to say exactly where it is.

    Going down waits for those two loads in turn. The signposts are few enough to stay in the
    cache, and a guess between two of them lets the loads overlap.
    """
    low, high = signposts[v // _STRIDE], signposts[v // _STRIDE + 1]
    guess = low + (high - low) * (v % _STRIDE) // _STRIDE
    prefetch(indices, guess - 12)
    prefetch(indices, guess + 4)
    prefetch(indices, guess + 20)


def weak_points(indptr: Int32s, indices: Int32s, forest: Forest) -> tuple[Bools, Bools]:
    """Which vertices are cut vertices, and which hang from a bridge. The graph is undirected."""
    n = len(indptr) - 1
    cut, bridge = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    low = empty(n)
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
    n, arcs = len(parent), len(indices)
    indptr, indices, low = raw(indptr), raw(indices), raw(low)
    parent, preorder, order = raw(parent), raw(preorder), raw(order)
    # Apart from the search, the rows are read in memory order and the loads overlap.
    for v in range(n):
        least = preorder[v]
        for arc in range(indptr[v], indptr[v + 1]):
            prefetch(preorder, indices[min(arc + 32, arcs - 1)])
            w = indices[arc]
            if w != parent[v]:
                least = min(least, preorder[w])
        low[v] = least
    for number in range(n - 1, -1, -1):
        ahead = order[max(number - 16, 0)]
        prefetch(parent, ahead)
        prefetch(preorder, ahead)
        prefetch(low, ahead)
        v = order[number]
        father = parent[v]
        if father < 0:
            continue
        bridge[v] = low[v] == number
        # A root separates its sons only if it has a second one.
        if low[v] >= preorder[father] and (parent[father] >= 0 or number > preorder[father] + 1):
            cut[father] = True
        low[father] = min(low[father], low[v])


def complete(parent: Int32s, preorder: Int32s) -> Forest:
    """The rest of a forest, from its fathers and its pre-order."""
    order, postorder = np.empty_like(parent), np.empty_like(parent)
    order[preorder] = np.arange(len(parent))
    _postorder(parent, order, postorder)
    return Forest(parent, preorder, postorder, order)


@kernel
def _postorder(parent: Int32s, order: Int32s, postorder: Int32s) -> None:
    left = 0
    for number in range(len(order)):
        v = order[number]
        next_father = parent[order[number + 1]] if number + 1 < len(order) else -1
        while v != next_father:
            postorder[v] = left
            left += 1
            v = parent[v]
