"""The parts of a result that several commands share, as JSON values under the graph's ids."""

import numpy as np

from ddfs.arrays import Bools, Int32s
from ddfs.graph.model import Graph

FORMAT = 1


def graph_block(graph: Graph, components: int) -> dict[str, int | bool]:
    return {
        "vertices": graph.n,
        "edges": graph.m,
        "components": components,
        "directed": graph.directed,
    }


def names(graph: Graph, vertices: np.ndarray) -> list[str]:
    if isinstance(graph.ids, list):
        return [graph.ids[vertex] for vertex in vertices.tolist()]
    return list(map(str, graph.ids[vertices].tolist()))


def by_name(graph: Graph, values: np.ndarray) -> dict[str, int]:
    return dict(zip(graph.names, values.tolist(), strict=True))


def parent_names(graph: Graph, parent: Int32s) -> dict[str, str | None]:
    ids = graph.names
    return {ids[v]: None if father < 0 else ids[father] for v, father in enumerate(parent.tolist())}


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


def weak_points(graph: Graph, parent: Int32s, cut: Bools, bridge: Bools) -> dict[str, object]:
    """The keys `cut_vertices`, `bridges` and `doubled_bridges`."""
    bridges = bridge_pairs(parent, bridge)
    return {
        "cut_vertices": names(graph, np.flatnonzero(cut)),
        "bridges": pair_names(graph, bridges),
        "doubled_bridges": pair_names(graph, doubled_pairs(graph, bridges)),
    }


def pair_names(graph: Graph, pairs: Int32s) -> list[list[str]]:
    ends = zip(names(graph, pairs[:, 0]), names(graph, pairs[:, 1]), strict=True)
    return [[u, v] for u, v in ends]
