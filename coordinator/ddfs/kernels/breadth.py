"""Breadth-first order, in which the ends of an edge lie close together."""

import numpy as np

from ddfs.kernels.jit import kernel
from ddfs.support.arrays import Bools, Int32s


def breadth_first(indptr: Int32s, indices: Int32s) -> tuple[Int32s, Int32s]:
    """Every vertex of an undirected graph, and where in that order each component begins."""
    n = len(indptr) - 1
    order, starts = np.empty(n, np.int32), np.empty(n, np.int32)
    return order, starts[: _visit(indptr, indices, order, starts, np.zeros(n, np.bool_))]


def component_sizes(indptr: Int32s, indices: Int32s) -> list[tuple[int, int]]:
    """The vertices and edges of each."""
    order, starts = breadth_first(indptr, indices)
    edges = np.add.reduceat(np.diff(indptr)[order], starts) // 2
    return list(zip(np.diff(starts, append=len(order)).tolist(), edges.tolist(), strict=True))


@kernel
def _visit(indptr: Int32s, indices: Int32s, order: Int32s, starts: Int32s, seen: Bools) -> int:
    done = queued = components = 0
    for first in range(len(order)):
        if not seen[first]:
            seen[first], order[queued], starts[components] = True, first, queued
            queued += 1
            components += 1
        while done < queued:
            v = order[done]
            done += 1
            for arc in range(indptr[v], indptr[v + 1]):
                w = indices[arc]
                if not seen[w]:
                    seen[w], order[queued] = True, w
                    queued += 1
    return components
