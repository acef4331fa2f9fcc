"""A search's starts are the vertices that it tries as roots, in order, before any other."""

from collections.abc import Hashable

import numpy as np

from ddfs.graph.model import Graph
from ddfs.kernels import csr
from ddfs.local.sources.nodes import vertex_of
from ddfs.support.arrays import Int32s

NO_STARTS = np.empty(0, np.int32)


def named_starts(graph: Graph, root: Hashable | None) -> Int32s:
    """Return the vertex with the id `root` as the only start, or no starts if `root` is None."""
    if root is None:
        return NO_STARTS
    return np.array([vertex_of(graph, root)], np.int32)


def reachable_starts(graph: Graph) -> Int32s:
    """Choose the starts for a search of only what is reached, when the user names no root."""
    sources = csr.sources(graph.indptr, graph.indices) if graph.directed else NO_STARTS
    return sources if len(sources) else np.zeros(1, np.int32)
