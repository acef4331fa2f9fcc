"""What low-links tell: cut vertices, bridges, biconnected and strong components."""

import numpy as np

from ddfs.kernels.cpu import prefetch, raw
from ddfs.kernels.jit import kernel
from ddfs.kernels.memory import empty, full
from ddfs.kernels.sequential import NEAR, Forest
from ddfs.support.arrays import Bools, Int32s

_CLOSED = 2**31 - 1  # components are numbered down from here, above any open vertex


def weak_points(indptr: Int32s, indices: Int32s, forest: Forest) -> tuple[Bools, Bools]:
    """Which vertices are cut vertices, and which hang from a bridge. The graph is undirected."""
    return marks(indptr, indices, forest)[:2]


def marks(indptr: Int32s, indices: Int32s, forest: Forest) -> tuple[Bools, Bools, Int32s]:
    """As `weak_points`, and the lowest pre-order number that each subtree holds or reaches."""
    n = len(indptr) - 1
    cut, bridge = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
    low = empty(n)
    _low_links(indptr, indices, forest.parent, forest.preorder, forest.order, low, cut, bridge)
    return cut, bridge, low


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


def biconnected(indptr: Int32s, indices: Int32s) -> Int32s:
    """The component of each edge u < v, in the order of the rows. The graph is undirected."""
    n = len(indptr) - 1
    rank, labels = full(n, 0), empty(len(indices) // 2 + 1)
    _tarjan(indptr, indices, True, rank, empty(n + 1), empty(3 * n))
    _label_edges(indptr, indices, rank, labels)
    return labels[:-1]


@kernel
def _label_edges(indptr: Int32s, indices: Int32s, rank: Int32s, labels: Int32s) -> None:
    """An edge is in the component of its lower end, which was closed first."""
    n, arcs = len(rank), len(indices)
    indptr, indices, rank, labels = raw(indptr), raw(indices), raw(rank), raw(labels)
    edge = 0
    for v in range(n):
        for arc in range(indptr[v], indptr[v + 1]):
            prefetch(rank, max(indices[min(arc + 48, arcs - 1)], v))
            w = indices[arc]
            labels[edge] = _CLOSED - max(rank[v], rank[max(w, v)])
            edge += w > v


def strong(indptr: Int32s, indices: Int32s) -> Int32s:
    """By vertex, its strong component, numbered in the order of the components' first vertices.

    The rows may be in any order, with loops and repeats.
    """
    n = len(indptr) - 1
    label, opened = full(n, 0), empty(n + 1)
    count = _tarjan(indptr, indices, False, label, opened, empty(3 * n))
    if count == n:
        return np.arange(n, dtype=np.int32)
    if count == 1:
        label.fill(0)
    else:
        opened[:count] = -1
        _renumber(label, opened)
    return label


@kernel
def _tarjan(
    indptr: Int32s, indices: Int32s, blocks: bool, rank: Int32s, opened: Int32s, frames: Int32s
) -> int:
    """Tarjan's algorithm, with one number for each vertex, so that an arc costs one cache miss.

    `rank` is 0 until the vertex is reached, then its place in `opened`, and at last its component.
    With `blocks`, that is the biconnected component of the link to its father, and a root keeps 1.
    """
    n = len(rank)
    indptr, indices, rank = raw(indptr), raw(indices), raw(rank)
    opened, frames = raw(opened), raw(frames)
    count = top = 0
    for root in range(n):
        if rank[root]:
            continue
        v, arc, low, height = root, -1, 0, 0
        while True:
            end = indptr[v + 1]
            if arc < 0:
                height += 1
                rank[v], opened[height], low, arc = height, v, height, indptr[v]
                if arc < end and not -NEAR < indices[end - 1] - v < NEAR:
                    for ahead in range(arc, min(end, arc + 8)):
                        prefetch(rank, indices[ahead])
                        prefetch(indptr, indices[ahead])
            while arc < end and rank[indices[arc]]:
                low = min(low, rank[indices[arc]])
                arc += 1
            if arc < end:
                frames[top], frames[top + 1], frames[top + 2] = v, arc + 1, low
                top += 3
                v, arc = indices[arc], -1
                continue
            if (top > 0 and low >= rank[frames[top - 3]]) if blocks else opened[low] == v:
                place = rank[v]
                while height >= place:
                    rank[opened[height]] = _CLOSED - count
                    height -= 1
                count += 1
            if top == 0:
                break
            top -= 3
            v, arc, low = frames[top], frames[top + 1], min(low, frames[top + 2])
            if top >= 24:
                prefetch(indptr, frames[top - 24] + 1)
                prefetch(indices, frames[top - 23])
    return count


@kernel
def _renumber(label: Int32s, number: Int32s) -> None:
    n, label, number = len(label), raw(label), raw(number)
    count = 0
    for v in range(n):
        prefetch(number, _CLOSED - label[min(v + 16, n - 1)])
        old = _CLOSED - label[v]
        if number[old] < 0:
            number[old] = count
            count += 1
        label[v] = number[old]
