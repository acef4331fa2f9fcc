"""The graph that every command works on."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ddfs.arrays import Floats, Int32s, Int64s
from ddfs.errors import InputError


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple graph in CSR form. Vertices are numbered from 0 in vertex order.

    Each row of `indices` ascends and holds no loop and no repeat. An undirected graph
    stores every edge in both rows.
    """

    ids: Int64s | list[str]  # an array when every id is an integer in its plain spelling
    indptr: Int32s
    indices: Int32s
    directed: bool = False
    labels: list[str] | None = None
    coordinates: Floats | None = None  # (n, 2), y upwards, NaN where the file gives none
    # (k, 2), u < v: the edges that the file backs with a parallel link
    doubled: Int32s = field(default_factory=lambda: np.empty((0, 2), np.int32))
    # The vertices that had a loop
    loops: Int32s = field(default_factory=lambda: np.empty(0, np.int32))
    repeats: int = 0  # records dropped as parallel links

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def m(self) -> int:
        """Arcs if the graph is directed, else edges."""
        return len(self.indices) if self.directed else len(self.indices) // 2

    @cached_property
    def names(self) -> list[str]:
        """Every id as a string."""
        return self.ids if isinstance(self.ids, list) else list(map(str, self.ids.tolist()))

    def name(self, vertex: int) -> str:
        return str(self.ids[vertex])

    def label(self, vertex: int) -> str:
        return (self.labels and self.labels[vertex]) or self.name(vertex)

    def index(self, name: str) -> int:
        """The number of the vertex with this id."""
        try:
            return self.names.index(name)
        except ValueError:
            raise InputError(f"the graph has no vertex {name!r}") from None

    def neighbours(self, vertex: int) -> Int32s:
        return self.indices[self.indptr[vertex] : self.indptr[vertex + 1]]

    def tails(self) -> Int32s:
        """The tail of each entry of `indices`."""
        return np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.indptr))

    def undirected(self) -> Graph:
        if not self.directed:
            return self
        indptr, indices = compress(self.n, self.tails(), self.indices, directed=False)
        return replace(self, indptr=indptr, indices=indices, directed=False)


def compress(
    n: int, tails: Int32s | Int64s, heads: Int32s | Int64s, *, directed: bool
) -> tuple[Int32s, Int32s]:
    """Sorted CSR arrays, without loops and repeats, of arcs between vertices 0 to n - 1."""
    keep = tails != heads
    u, v = tails[keep].astype(np.int64), heads[keep].astype(np.int64)
    keys = np.sort(u << 32 | v if directed else np.concatenate((u << 32 | v, v << 32 | u)))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    indptr = np.searchsorted(keys, np.arange(n + 1, dtype=np.int64) << 32)
    return indptr.astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32)
