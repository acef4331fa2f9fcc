"""Cut a graph into regions with few links between them. No depth-first search is involved.

A region grows from one vertex, each time by the neighbour that lengthens its border least. The
graph is halved where the border is shortest, and each half again.
"""

import numpy as np

from ddfs.kernels.jit import helper, kernel
from ddfs.support.arrays import Int32s, Int64s

_LEEWAY = 0.1  # how far a half may be from its fair size
_FOREIGN, _WAITING, _TAKEN = range(3)


def regions(indptr: Int32s, indices: Int32s, count: int) -> Int32s:
    """The region of each vertex of an undirected graph. None of the `count` is empty."""
    n, room = len(indptr) - 1, len(indptr) + len(indices)
    region, state, cost = np.zeros(n, np.int32), np.zeros(n, np.int8), np.zeros(n, np.int32)
    scratch = state, cost, np.empty(room, np.int64), np.empty(room, np.int32)
    todo = [(np.arange(n, dtype=np.int32), 0, count)]
    while todo:
        members, first, parts = todo.pop()
        if parts == 1:
            region[members] = first
            continue
        left = parts // 2
        fair = len(members) * left / parts
        low = max(left, round(fair * (1 - _LEEWAY)))
        high = min(len(members) - (parts - left), round(fair * (1 + _LEEWAY)))
        cuts = []
        for _ in range(2):  # the second time from where the first ended, which is an edge
            order, border = np.empty_like(members), np.empty(len(members), np.int64)
            _grow(indptr, indices, members, order, border, *scratch)
            size = low + int(border[low - 1 : high].argmin())
            cuts.append((border[size - 1], size, order))
            members = order[::-1].copy()
        _, size, order = min(cuts, key=lambda cut: cut[0])
        todo += [(order[:size], first, left), (order[size:], first + left, parts - left)]
    return region


@kernel
def _grow(
    indptr: Int32s,
    indices: Int32s,
    members: Int32s,
    order: Int32s,
    border: Int64s,
    state: np.ndarray,
    cost: Int32s,
    heap: Int64s,
    offered: Int32s,
) -> None:
    """Take in every member. `border[i]` links lead from `order[: i + 1]` to the other members.

    A key of the heap is a cost and then a place in `offered`, so that ties go to the oldest.
    """
    for at in range(len(members)):
        state[members[at]] = _WAITING
    for at in range(len(members)):
        v = members[at]
        cost[v] = 0
        for arc in range(indptr[v], indptr[v + 1]):
            cost[v] += state[indices[arc]] == _WAITING
    taken = size = offers = seed = length = 0
    while taken < len(members):
        if size:
            v = offered[_pop(heap, size) & 0xFFFFFFFF]
            size -= 1
        else:
            v = members[seed]
            seed += 1
        if state[v] != _WAITING:
            continue
        state[v] = _TAKEN
        length += cost[v]
        order[taken], border[taken] = v, length
        taken += 1
        for arc in range(indptr[v], indptr[v + 1]):
            w = indices[arc]
            if state[w] == _WAITING:
                cost[w] -= 2
                offered[offers] = w
                _push(heap, size, cost[w] * 2**32 + offers)
                size += 1
                offers += 1
    for at in range(len(members)):
        state[members[at]] = _FOREIGN


@helper
def _push(heap: Int64s, at: int, key: int) -> None:
    while at and heap[(at - 1) >> 1] > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = key


@helper
def _pop(heap: Int64s, size: int) -> int:
    least: int = heap[0]
    key, at, child = heap[size - 1], 0, 1
    while child < size - 1:
        if child + 2 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = key
    return least
