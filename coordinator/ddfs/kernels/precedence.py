"""What the cross arcs of a directed forest say about the order of brothers.

A search can leave the arc u -> w out of the tree only if w is above u, below u, or finished. In the
last case the paths to u and w part at two brothers, or two roots, and w's must be taken first. So
a spanning forest is a DFS forest exactly when these demands have no cycle.
"""

import numpy as np

from ddfs.kernels.cpu import raw
from ddfs.kernels.euler import Tour, last_at_most
from ddfs.kernels.jit import kernel
from ddfs.kernels.memory import empty
from ddfs.support.arrays import Int32s


def demands(indptr: Int32s, indices: Int32s, tour: Tour) -> tuple[Int32s, Int32s, Int32s]:
    """The cross arcs, and for each the brother above its tail and the one above its head."""
    n, depth = len(tour.enter), tour.depths()
    # A level lists its vertices in tour order, so an ancestor is found there by bisection.
    by_level = np.argsort(depth.astype(np.int64) << 32 | tour.enter).astype(np.int32)
    levels = np.append(0, np.cumsum(np.bincount(depth))).astype(np.int32)
    order = np.argsort(tour.enter).astype(np.int32)
    arcs, later, earlier = (empty(len(indices)) for _ in range(3))
    path, opened, closed = np.empty((3, n), np.int32)
    count = _demands(
        *(indptr, indices, order, tour.enter, tour.leave, depth),
        *(levels, by_level, tour.enter[by_level], path, opened, closed),
        *(arcs, later, earlier),
    )
    return arcs[:count], later[:count], earlier[:count]


@kernel
def _demands(
    indptr: Int32s,
    indices: Int32s,
    order: Int32s,
    enter: Int32s,
    leave: Int32s,
    depth: Int32s,
    levels: Int32s,
    by_level: Int32s,
    level_enter: Int32s,
    path: Int32s,
    opened: Int32s,
    closed: Int32s,
    arcs: Int32s,
    later: Int32s,
    earlier: Int32s,
) -> int:
    """`path` leads from the root to u. `opened` and `closed` ascend along it."""
    indptr, indices, enter, leave = raw(indptr), raw(indices), raw(enter), raw(leave)
    count = 0
    for turn in range(len(order)):
        u = order[turn]
        path[depth[u]], opened[depth[u]], closed[depth[u]] = u, enter[u], -leave[u]
        for arc in range(indptr[u], indptr[u + 1]):
            w = indices[arc]
            if leave[w] < enter[u]:
                level = last_at_most(opened, 0, depth[u], enter[w]) + (opened[0] <= enter[w])
            elif leave[u] < enter[w]:
                level = last_at_most(closed, 0, depth[u], -enter[w]) + (closed[0] <= -enter[w])
            else:
                continue
            at = last_at_most(level_enter, levels[level], levels[level + 1], enter[w])
            arcs[count], later[count], earlier[count] = arc, path[level], by_level[at]
            count += 1
    return count
