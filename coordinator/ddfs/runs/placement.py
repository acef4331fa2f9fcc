"""Shares the vertices out among hosts. A host is the set of vertices that one node holds.

A message between two hosts crosses the broker, so the fewer links that join them the better.
"""

from array import array
from collections.abc import Callable

import numpy as np

from ddfs.graph.model import Graph, distinct
from ddfs.kernels.regions import regions
from ddfs.support.arrays import Int32s
from ddfs_node.core.share import Share
from ddfs_node.core.wire import Ints

_FEW_ENOUGH = 0.001  # a share of crossing links that is not worth improving


def _ints(values: np.ndarray) -> Ints:
    return array("i", values.astype(np.int32, copy=False).tobytes())


class Placement:
    def __init__(self, graph: Graph, homes: Int32s) -> None:
        """`homes` has each vertex's host. They count from 0, and none is empty."""
        self._graph, self._homes = graph, homes
        self.host_of: Callable[[int], int] = homes.item
        self._by_host = np.argsort(homes, kind="stable").astype(np.int32)
        self._starts = np.append(0, np.bincount(homes).cumsum())
        self.vertices, self.hosts = graph.n, len(self._starts) - 1

    def holds(self, host: int, vertex: int) -> bool:
        return 0 <= vertex < self.vertices and self.host_of(vertex) == host

    def holds_all(self, host: int, vertices: list[int]) -> bool:
        """Whether the host holds all of these vertices. There must be some, and none negative."""
        return max(vertices) < self.vertices and bool((self._homes[vertices] == host).all())

    def held_by(self, host: int) -> Ints:
        """Give the host's vertices in ascending order."""
        return _ints(self._held(host))

    @property
    def crossing_share(self) -> float:
        """The share of the links that join two hosts."""
        return _crossing_share(self._graph, self._homes)

    def share(self, host: int) -> Share:
        """Cut out the part of the graph that this host must know."""
        held, indptr = self._held(host), self._graph.indptr
        degrees = indptr[held + 1] - indptr[held]
        # The positions in `indices` of all the held vertices' rows, one row after another
        arcs = np.repeat(indptr[held + 1] - degrees.cumsum(dtype=np.int32), degrees)
        arcs += np.arange(len(arcs), dtype=np.int32)
        neighbours = self._graph.indices[arcs]
        far = distinct(neighbours[self._homes[neighbours] != host].astype(np.int64))
        homes = dict(zip(far.tolist(), self._homes[far].tolist(), strict=True))
        return Share(host, _ints(held), _ints(degrees), _ints(neighbours), homes)

    def _held(self, host: int) -> Int32s:
        return self._by_host[self._starts[host] : self._starts[host + 1]]


def place(graph: Graph, hosts: int) -> Placement:
    """Give each host a run of consecutive vertices, or a grown region if fewer links join those."""
    homes = (np.arange(graph.n, dtype=np.int64) * hosts // graph.n).astype(np.int32)
    if hosts < graph.n and (share := _crossing_share(graph, homes)) > _FEW_ENOUGH:
        grown = regions(graph.indptr, graph.indices, hosts)
        if _crossing_share(graph, grown) < share:
            homes = grown
    return Placement(graph, homes)


def _crossing_share(graph: Graph, homes: Int32s) -> float:
    crossing = np.repeat(homes, np.diff(graph.indptr)) != homes[graph.indices]
    return int(np.count_nonzero(crossing)) / max(len(crossing), 1)
