"""From ids and edge records to a Graph: vertex order, direction and parallel links."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain, compress, pairwise

import numpy as np
from numpy.typing import ArrayLike

from ddfs.errors import InputError
from ddfs.graph.link_values import LinkValues
from ddfs.graph.model import CHUNK, Graph, distinct, rows
from ddfs.graph.size_limits import check_size
from ddfs.support.arrays import Bools, Floats, Int32s, Int64s

_INTEGER = re.compile(r"[+-]?[0-9]+")


@dataclass(frozen=True)
class Records:
    """What a file or a generator says, before the conventions are applied."""

    ids: Int64s | Sequence[str]  # distinct, in any order
    tails: Int32s | Int64s  # positions in `ids`
    heads: Int32s | Int64s
    directed: bool = False
    every_record_a_link: bool = False  # else u→v with v→u is one link
    two_way: Bools | None = None  # the records that stand for both arcs even in a directed graph
    labels: Sequence[str] | None = None
    coordinates: Floats | None = None
    marks_of_no_link: tuple[str, ...] = ()  # --missing marks that were a matrix's entries, not ids
    # As in Graph
    warnings: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    reading: str = ""
    link_values: LinkValues | None = None
    unselected_ids: Sequence[str] = ()  # the ends of the rows that --where drops

    def graph(self, directed: bool | None = None) -> Graph:
        """The graph, with the declared direction unless `directed` overrides it."""
        directed = self.directed if directed is None else directed
        n, tails, heads = len(self.ids), self.tails, self.heads
        check_size(n, len(tails))
        ids, order = _in_vertex_order(self.ids)
        labels = list(self.labels) if self.labels and any(self.labels) else None
        coordinates, link_values = self.coordinates, self.link_values
        if coordinates is not None and np.isnan(coordinates).all():
            coordinates = None
        if order is not None:
            number = np.empty(n, np.int32)
            number[order] = np.arange(n, dtype=np.int32)
            tails, heads = number[tails], number[heads]
            labels = labels and [labels[position] for position in order.tolist()]
            coordinates = None if coordinates is None else coordinates[order]
            link_values = link_values and link_values.renumbered(number)
        if self.two_way is not None and (directed or self.directed):
            ends = np.stack((tails, heads)).astype(np.int32)
            tails, heads = np.hstack((ends, ends[::-1, self.two_way]))
        opposites_repeat = self.every_record_a_link and not self.directed
        graph = _simplify(ids, tails, heads, directed, opposites_repeat)
        return replace(
            graph,
            labels=labels,
            coordinates=coordinates,
            warnings=self.warnings,
            left_out=self.left_out,
            reading=self.reading,
            link_values=link_values,
        )

    def restricted(self, vertices: Bools, edges: Bools | None = None) -> Records:
        """Only these vertices, and of these edges the ones between them."""
        kept = vertices[self.tails] & vertices[self.heads]
        if edges is not None:
            kept &= edges
        position = np.cumsum(vertices, dtype=np.int32) - 1
        position[~vertices] = -1
        ids, flags = self.ids, vertices.tolist()
        return replace(
            self,
            ids=ids[vertices] if isinstance(ids, np.ndarray) else list(compress(ids, flags)),
            tails=position[self.tails[kept]],
            heads=position[self.heads[kept]],
            two_way=None if self.two_way is None else self.two_way[kept],
            labels=self.labels and list(compress(self.labels, flags)),
            coordinates=None if self.coordinates is None else self.coordinates[vertices],
            link_values=self.link_values and self.link_values.renumbered(position),
        )

    def renamed(self, names: Sequence[str]) -> Records:
        """With a new id for each vertex. Those that get the same one become the first of them."""
        ids, position = number_names(names)
        firsts = np.unique(position, return_index=True)[1]
        return replace(
            self,
            ids=ids,
            tails=position[self.tails],
            heads=position[self.heads],
            labels=self.labels and [self.labels[first] for first in firsts.tolist()],
            coordinates=None if self.coordinates is None else self.coordinates[firsts],
            link_values=self.link_values and self.link_values.renumbered(position),
        )


def records_of(graph: Graph) -> Records:
    """Each edge, then each doubled edge again, then each loop."""
    arcs = np.column_stack((graph.tails(), graph.indices))
    again = [(u, v) if v in graph.neighbours(u) else (v, u) for u, v in graph.doubled.tolist()]
    tails, heads = np.concatenate(
        (
            arcs if graph.directed else arcs[arcs[:, 0] < arcs[:, 1]],
            np.array(again, np.int32).reshape(-1, 2),
            np.column_stack((graph.loops, graph.loops)),
        )
    ).T
    return Records(
        graph.ids,
        tails,
        heads,
        graph.directed,
        every_record_a_link=True,
        labels=graph.labels,
        coordinates=graph.coordinates,
        link_values=graph.link_values,
    )


def from_positions(
    ids: Int64s | Sequence[str],
    tails: ArrayLike,
    heads: ArrayLike,
    *,
    directed: bool = False,
    every_record_a_link: bool = False,
    labels: Sequence[str] | None = None,
    coordinates: Floats | None = None,
) -> Graph:
    """A graph from distinct ids in any order, and edges as positions in `ids`.

    Labels and coordinates go with `ids`. In an undirected graph u→v with v→u is one link,
    unless `every_record_a_link` makes them two parallel ones.
    """
    u, v = _ends(tails, heads)
    if len(u) and (min(u.min(), v.min()) < 0 or max(u.max(), v.max()) >= len(ids)):
        raise InputError(f"an edge ends outside the vertices 0 to {len(ids) - 1}")
    return Records(ids, u, v, directed, every_record_a_link, None, labels, coordinates).graph()


def from_names(
    edges: Iterable[tuple[str, str]],
    vertices: Iterable[str] = (),
    *,
    directed: bool = False,
    every_record_a_link: bool = False,
) -> Graph:
    """A graph from pairs of ids. `vertices` adds those that may have no edge."""
    ends = [end for tail, head in edges for end in (tail, head)]
    ids, positions = number_names(ends, vertices)
    return Records(ids, positions[::2], positions[1::2], directed, every_record_a_link).graph()


def from_integers(
    tails: ArrayLike,
    heads: ArrayLike,
    vertices: ArrayLike = (),
    *,
    directed: bool = False,
    every_record_a_link: bool = False,
) -> Graph:
    """A graph from arrays of integer ids. A gap in the ids is not a vertex."""
    ids, (u, v, _) = number_integers(*_ends(tails, heads), _integers(vertices))
    return Records(ids, u, v, directed, every_record_a_link).graph()


def number_names(names: Sequence[str], others: Iterable[str] = ()) -> tuple[list[str], Int32s]:
    """The distinct ids among both, and the position there of each of `names`."""
    ids = list(dict.fromkeys(chain(others, names)))
    position = dict(zip(ids, range(len(ids)), strict=True))
    return ids, np.fromiter(map(position.__getitem__, names), np.int32, len(names))


def number_integers(*columns: Int32s | Int64s) -> tuple[Int64s, list[Int32s]]:
    """The distinct values of all columns, ascending, and each column as positions among them."""
    filled = [column for column in columns if len(column)]
    low = min((int(column.min()) for column in filled), default=0)
    high = max((int(column.max()) for column in filled), default=0)
    if low < 0 or high > 4 * sum(map(len, columns)):
        values, inverse = np.unique(np.concatenate(columns), return_inverse=True)
        cuts = np.cumsum([len(column) for column in columns[:-1]])
        return values.astype(np.int64), np.split(inverse.astype(np.int32), cuts)
    present = np.zeros(high + 1, np.bool_)
    for column in filled:
        present[column] = True
    ids = np.flatnonzero(present)
    if len(ids) == high - low + 1:
        return ids, [(c - low if low else c).astype(np.int32, copy=False) for c in columns]
    position = np.cumsum(present, dtype=np.int32) - 1
    return ids, [position[column] for column in columns]


def _integers(values: ArrayLike) -> Int32s | Int64s:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"expected a list of integers, found {array.dtype} of shape {array.shape}")
    if array.dtype == np.uint64 and array.size and array.max() >= 1 << 63:
        raise InputError(f"the id {array.max()} is too large for an array; give ids as strings")
    return array if array.dtype == np.int32 else array.astype(np.int64, copy=False)


def _ends(tails: ArrayLike, heads: ArrayLike) -> tuple[Int32s | Int64s, Int32s | Int64s]:
    u, v = _integers(tails), _integers(heads)
    if len(u) != len(v):
        raise InputError(f"the edges have {len(u):,} sources but {len(v):,} targets")
    return u, v


def _in_vertex_order(ids: Int64s | Sequence[str]) -> tuple[Int64s | list[str], Int64s | None]:
    """The sorted ids, and the old position of each (None if nothing moved)."""
    if not isinstance(ids, np.ndarray):
        names = list(ids)
        plain = _plain_integers(names)
        if plain is None:
            order = sorted(range(len(names)), key=names.__getitem__)
            if all(map(_INTEGER.fullmatch, names)):
                # Stable, so 007 and 7 stay in code point order. Decimal takes any length.
                order.sort(key=lambda position: Decimal(names[position]))
            if len(set(names)) < len(names):
                twice = next(a for a, b in pairwise(order) if names[a] == names[b])
                raise InputError(f"two vertices have the id {names[twice]!r}")
            return [names[position] for position in order], np.array(order, np.int64)
        ids = plain
    ids = ids.astype(np.int64, copy=False)
    if (ids[1:] > ids[:-1]).all():
        return ids, None
    moves = np.argsort(ids)
    ids = ids[moves]
    if len(repeated := ids[1:][ids[1:] == ids[:-1]]):
        raise InputError(f"two vertices have the id '{repeated[0]}'")
    return ids, moves


def _plain_integers(names: list[str]) -> Int64s | None:
    try:
        values = list(map(int, names))
        return np.array(values, np.int64) if list(map(str, values)) == names else None
    except (ValueError, OverflowError):
        return None


def _simplify(
    ids: Int64s | list[str],
    tails: Int32s | Int64s,
    heads: Int32s | Int64s,
    directed: bool,
    opposites_repeat: bool,
) -> Graph:
    """One sort finds the rows, the loops and the repeats.

    A key is tail << 32 | head << 1 | mirrored. The last bit tells v→u from the mirror image
    of u→v, so that two keys are equal only for a parallel link.
    """
    m = len(tails)
    keys = np.empty(m if directed else 2 * m, np.int64)
    _pack(tails, heads, 0, keys[:m])
    if not directed:
        _pack(heads, tails, 0 if opposites_repeat else 1, keys[m:])
    keys.sort()
    again = keys[1:][keys[1:] == keys[:-1]]
    u, v = again >> 32, (again & 0xFFFFFFFF) >> 1
    pairs = (np.minimum(u, v) << 32 | np.maximum(u, v))[u != v if directed else u < v]
    doubled = distinct(pairs)
    keys >>= 1
    loops = distinct(tails[tails == heads].astype(np.int64))
    indptr, indices = rows(len(ids), keys, loops)
    return Graph(
        ids,
        indptr,
        indices,
        directed,
        doubled=np.column_stack((doubled >> 32, doubled & 0xFFFFFFFF)).astype(np.int32),
        loops=loops.astype(np.int32),
        repeats=len(pairs),
    )


def _pack(tails: Int32s | Int64s, heads: Int32s | Int64s, last_bit: int, out: Int64s) -> None:
    for start in range(0, len(out), CHUNK):
        part = slice(start, start + CHUNK)
        out[part] = tails[part].astype(np.int64) << 32 | (
            heads[part].astype(np.int64) << 1 | last_bit
        )
