"""The graph that every command works on."""

from __future__ import annotations

import difflib
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.link_values import LinkValues
from ddfs.support.arrays import Floats, Int32s, Int64s
from ddfs.support.text import counted

CHUNK = 1 << 15  # keys at a time, so that the work arrays stay in the processor's cache
_HINT_VERTICES = 50_000  # keeps the search for close matches under a second


@dataclass(frozen=True, eq=False, repr=False)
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
    warnings: tuple[str, ...] = ()  # doubts that this is the graph that the file means
    left_out: tuple[str, ...] = ()  # what the user took away, such as "without vertex 4"
    reading: str = ""  # how a table was read, in one line
    removed: frozenset[str] = frozenset()  # the ids of the vertices that the user took away
    link_values: LinkValues | None = None  # the column that `fail_together` names

    def __repr__(self) -> str:
        size = counted(self.m, "arc" if self.directed else "edge")
        return f"<ddfs.Graph: {counted(self.n, 'vertex', 'vertices')}, {size}>"

    @property
    def caveats(self) -> tuple[str, ...]:
        """The sentences that belong beside any verdict on this graph."""
        partial = f"this is not the whole graph: {'; '.join(self.left_out)}"
        return (partial, *self.warnings) if self.left_out else self.warnings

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
        if isinstance(self.ids, list):
            if name in self._numbers:
                return self._numbers[name]
        elif re.fullmatch(r"-?[0-9]{1,19}", name):
            # Clamped, because NumPy would search for a larger integer as a float.
            vertex = int(np.searchsorted(self.ids, max(min(int(name), 2**63 - 1), -(2**63))))
            if vertex < self.n and self.name(vertex) == name:
                return vertex
        raise InputError(f"the graph has no vertex {shortened(name)!r}{self._hint(name)}")

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: vertex for vertex, name in enumerate(self.names)}

    def _hint(self, name: str) -> str:
        """What the user may have meant by an id that the graph lacks."""
        labels = self.labels or []
        if bearers := [vertex for vertex, label in enumerate(labels) if label and label == name]:
            ids = " or ".join(map(self._shown, bearers[:5]))
            return f". That is a label: use its id, {ids}"
        spellings: dict[str, int] = {}
        for texts in (labels, self.ids if isinstance(self.ids, list) else []):
            spellings |= {text.casefold(): v for v, text in enumerate(texts[:_HINT_VERTICES])}
        if close := difflib.get_close_matches(name.casefold(), spellings, cutoff=0.7):
            return (
                ". Did you mean "
                + " or ".join(
                    self._shown(v) + (f" ({shortened(labels[v])})" if labels and labels[v] else "")
                    for v in dict.fromkeys(spellings[text] for text in close)
                )
                + "?"
            )
        return f". Its ids run from {self._shown(0)} to {self._shown(-1)}" if self.n else ""

    def _shown(self, vertex: int) -> str:
        return repr(shortened(self.name(vertex)))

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


def shortened(name: str) -> str:
    return name if len(name) <= 60 else f"{name[:40]}...{name[-17:]}"


def compress(
    n: int, tails: Int32s | Int64s, heads: Int32s | Int64s, *, directed: bool
) -> tuple[Int32s, Int32s]:
    """Sorted CSR arrays, without loops and repeats, of arcs between vertices 0 to n - 1."""
    keys = tails.astype(np.int64) << 31 | heads
    if not directed:
        keys = np.concatenate((keys, heads.astype(np.int64) << 31 | tails))
    keys.sort()
    return rows(n, keys, tails[tails == heads].astype(np.int64))


def rows(n: int, keys: Int64s, loops: Int64s) -> tuple[Int32s, Int32s]:
    """CSR arrays from ascending keys, tail << 31 | head, less repeats and these vertices' loops."""
    keep = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=keep[1:])
    keep[np.searchsorted(keys, loops << 31 | loops)] = False
    indptr, indices = np.zeros(n + 1, np.int32), np.empty(np.count_nonzero(keep), np.int32)
    count = 0
    for start in range(0, len(keys), CHUNK):
        kept = keys[start : start + CHUNK][keep[start : start + CHUNK]]
        if len(kept):
            indices[count : count + len(kept)] = kept & 0x7FFFFFFF
            kept >>= 31
            lasts = np.append(np.flatnonzero(kept[1:] != kept[:-1]), len(kept) - 1)
            indptr[kept[lasts] + 1] = count + lasts + 1
            count += len(kept)
    return np.maximum.accumulate(indptr), indices  # an empty row ends where the one before does


def distinct(values: Int64s) -> Int64s:
    """As `np.unique`, which hashes and is many times slower on large arrays."""
    values = np.sort(values)
    return np.append(values[:1], values[1:][values[1:] != values[:-1]])
