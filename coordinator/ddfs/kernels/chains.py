"""Cut vertices and bridges without low-links.

After Schmidt, "A Simple Test on 2-Vertex- and 2-Edge-Connectivity". Take the vertices in pre-order.
From each, a chain goes down a back edge, and up the tree until it meets a vertex seen before. A
bridge is an edge in no chain. A cut vertex ends a bridge and has another edge, or starts a chain
that is a cycle although it is on a chain already.
"""

import numpy as np

from ddfs.kernels.jit import kernel
from ddfs.support.arrays import Bools, Int32s


def weak_points(
    indptr: Int32s, indices: Int32s, parent: Int32s, preorder: Int32s
) -> tuple[Bools, Bools]:
    """Which vertices are cut vertices, and which hang from a bridge, given a DFS forest."""
    seen, cut = np.zeros((2, len(parent)), np.bool_)
    bridge: Bools = parent >= 0
    order = np.argsort(preorder).astype(np.int32)
    _decompose(indptr, indices, parent, preorder, order, seen, cut, bridge)
    ends: Int32s = np.append(np.flatnonzero(bridge), parent[bridge]).astype(np.int32)
    cut[ends[np.diff(indptr)[ends] > 1]] = True
    return cut, bridge


@kernel
def _decompose(
    indptr: Int32s,
    indices: Int32s,
    parent: Int32s,
    preorder: Int32s,
    order: Int32s,
    seen: Bools,
    cut: Bools,
    bridge: Bools,
) -> None:
    for number in range(len(order)):
        v = order[number]
        for arc in range(indptr[v], indptr[v + 1]):
            w = indices[arc]
            if preorder[w] < number or parent[w] == v:
                continue
            chained, seen[v] = seen[v], True
            while not seen[w]:
                seen[w], bridge[w] = True, False
                w = parent[w]
            if w == v and chained:
                cut[v] = True
