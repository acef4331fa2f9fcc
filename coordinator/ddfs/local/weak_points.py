"""Cut vertices and bridges, from the marks that a search leaves on its forest."""

import numpy as np

from ddfs.graph.model import Graph
from ddfs.graph.names import names, pair_names
from ddfs.support.arrays import Bools, Int32s


def bridge_pairs(parent: Int32s, bridge: Bools) -> Int32s:
    """(k, 2), u < v, sorted: the links to the father that `bridge` marks."""
    sons = np.flatnonzero(bridge & (parent >= 0))
    fathers = parent[sons].astype(np.int64)
    keys = np.sort(np.minimum(sons, fathers) << 32 | np.maximum(sons, fathers))
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF)).astype(np.int32)


def doubled_pairs(graph: Graph, bridges: Int32s) -> Int32s:
    """Those of `bridges` that the file backs with a parallel link."""
    weights = np.array([1 << 32, 1])
    doubled: Int32s = bridges[np.isin(bridges @ weights, graph.doubled @ weights)]
    return doubled


def name_weak_points(graph: Graph, parent: Int32s, cut: Bools, bridge: Bools) -> dict[str, object]:
    """The keys `cut_vertices`, `bridges` and `doubled_bridges`."""
    bridges = bridge_pairs(parent, bridge)
    return {
        "cut_vertices": names(graph, np.flatnonzero(cut)),
        "bridges": pair_names(graph, bridges),
        "doubled_bridges": pair_names(graph, doubled_pairs(graph, bridges)),
    }
