"""Edges as an array, an iterable, a DataFrame or an adjacency dict."""

import numbers
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import from_integers, from_names, from_positions
from ddfs.graph.model import Graph, shortened
from ddfs.graph.size_limits import check_size
from ddfs.local.sources.indices import check_range
from ddfs.local.sources.nodes import from_nodes, with_direction

_AS_MATRIX = "pass an adjacency matrix as a SciPy sparse array"


def from_array(edges: np.ndarray, directed: bool, vertices: int | None) -> Graph:
    """(m, 2), or (m, 3) with weights."""
    edges = np.empty((0, 2), np.int64) if edges.size == 0 else np.asarray(edges)
    if edges.ndim == 1 and (edges.dtype.names or edges.dtype == object):
        return from_iterable(edges.tolist(), directed, vertices)
    # Two or three long rows are ends, and a square is a matrix.
    if edges.ndim != 2 or not (edges.shape[1] == 2 or (edges.shape[1] == 3 and len(edges) > 3)):
        raise InputError(
            f"an array of edges has the shape (m, 2), not {edges.shape}. Transpose two rows of "
            f"ends, take three columns' [:, :2], and {_AS_MATRIX}"
        )
    if edges.dtype.kind in "UTO" and vertices is None:
        return from_iterable(map(tuple, edges.tolist()), directed, vertices)
    ends = _whole(edges[:, :2]) if edges.shape[1] == 3 else edges
    if ends.dtype.kind not in "iu":
        raise InputError(f"an array of edges must hold integers, not {edges.dtype}")
    if vertices is None:
        if len(ends) and ends.min() < 0:
            raise InputError(f"an edge has the negative index {ends.min()}")
        return from_integers(ends[:, 0], ends[:, 1], directed=directed)
    if not isinstance(vertices, int | np.integer) or vertices < 0:
        raise InputError(f"`vertices` must be a count, not {vertices!r}")
    check_size(vertices, len(ends))
    check_range(ends.reshape(-1), vertices)
    return from_positions(np.arange(vertices), ends[:, 0], ends[:, 1], directed=directed)


def _whole(values: np.ndarray) -> np.ndarray:
    """Integers that a weight beside them, or a gap in a table, has turned into floats."""
    if values.dtype.kind == "f" and ((np.abs(values) < 2**53) & (values == values.round())).all():
        return values.astype(np.int64)
    return values


def from_iterable(
    source: Iterable[Any], directed: bool, vertices: int | None = None, *, links: bool = False
) -> Graph:
    """Pairs, or triples whose third is a weight or any other data."""
    edges = list(source)
    if not set(map(type, edges)) <= {tuple, list} or not set(map(len, edges)) <= {2, 3}:
        edges = list(map(_edge, edges))
    if _looks_square(edges):
        raise InputError(f"three lists of three numbers: give edges as tuples, and {_AS_MATRIX}")
    ends = [end for edge in edges for end in edge[:2]]
    if vertices is not None:
        if not all(isinstance(end, int | np.integer) for end in ends):
            raise InputError("with `vertices`, the edges must hold integers")
        return from_array(np.array(ends).reshape(-1, 2), directed, vertices)
    return _from_ends(ends, (), directed, links)


def _edge(edge: Any) -> Sequence[Any]:
    if isinstance(edge, Collection) and not isinstance(edge, str | bytes | Mapping):
        ends = edge.tolist() if isinstance(edge, np.ndarray) else tuple(edge)
        if isinstance(ends, Sequence) and len(ends) in ((2,) if _is_set(edge) else (2, 3)):
            return ends
    shown = shortened(repr(edge))
    raise InputError(f"every edge must be a pair, or a pair and a weight, and not {shown}")


def _is_set(edge: Any) -> bool:
    return isinstance(edge, set | frozenset)


def _looks_square(edges: list[Any]) -> bool:
    rows = len(edges) == 3 and all(isinstance(row, list) and len(row) == 3 for row in edges)
    return rows and all(isinstance(cell, numbers.Real) for row in edges for cell in row)


def _from_ends(ends: list[Any], others: Iterable[Hashable], directed: bool, links: bool) -> Graph:
    try:
        nodes = list(dict.fromkeys([*others, *ends]))
    except TypeError as error:
        raise InputError(f"an id must be hashable, and an edge has an {error}") from None
    for node in nodes:
        if _is_missing(node):
            raise InputError(f"an edge's ends must be ids, as integers or strings are, not {node}")
    kinds = set(map(type, nodes))
    if kinds == {str, int} and len(set(map(str, nodes))) < len(nodes):
        names = list(map(str, ends))
        graph = from_names(
            zip(names[::2], names[1::2], strict=True), map(str, nodes), directed=directed
        )
        return replace(graph, warnings=("a number and the same number as text are one vertex",))
    place = dict(zip(nodes, range(len(nodes)), strict=True))
    places = np.fromiter(map(place.__getitem__, ends), np.int32, len(ends))
    return from_nodes(nodes, places, directed=directed, links=links)


def _is_missing(value: Any) -> bool:
    """None, or what does not equal itself: NaN, NaT and pandas' NA."""
    same = value == value
    return value is None or not (same is True or same is np.True_)


def from_adjacency(source: Mapping[Any, Any], directed: bool | None) -> Graph:
    """Each vertex's neighbours, in any collection."""
    ends: list[Any] = []
    for tail, heads in source.items():
        if isinstance(heads, str | bytes) or not isinstance(heads, Iterable):
            raise InputError(
                f"an adjacency dict gives each id a list, set or dict of its neighbours, but "
                f"{shortened(repr(tail))} has {shortened(repr(heads))}"
            )
        for head in heads:
            if isinstance(head, tuple) and len(head) == 2 and _is_weighted(head, source):
                raise InputError(
                    f"{shortened(repr(head))} is no key, but its first is: give weighted "
                    "neighbours as a dict, {neighbour: weight}"
                )
            ends += tail, head
    return with_direction(_from_ends(ends, source, True, False), directed)


def _is_weighted(pair: tuple[Any, Any], source: Mapping[Any, Any]) -> bool:
    """(neighbour, weight) would otherwise be read as a vertex of its own."""
    try:
        return isinstance(pair[1], numbers.Real) and pair not in source and pair[0] in source
    except TypeError:
        return False


def from_frame(frame: Any, directed: bool, columns: Sequence[Any] | None) -> Graph:
    """A row for each edge."""
    pair = [frame.iloc[:, place] for place in _end_columns(frame, columns)]
    for column in pair:
        if (gaps := column.isna()).any():
            raise InputError(f"row {frame.index[gaps.argmax()]} has no {column.name!r}")
    tails, heads = (_whole(column.to_numpy()) for column in pair)
    if tails.dtype.kind == heads.dtype.kind == "i":
        return from_integers(tails, heads, directed=directed)
    ends: list[Any] = [None] * (2 * len(frame))
    ends[::2], ends[1::2] = (
        (values if values.dtype.kind == "i" else column).tolist()
        for values, column in zip((tails, heads), pair, strict=True)
    )
    return _from_ends(ends, (), directed, False)


def _end_columns(frame: Any, columns: Sequence[Any] | None) -> list[int]:
    from ddfs.graph.readers.tables.column_names import find_pair

    names = list(frame.columns)
    if columns is not None:
        if isinstance(columns, str) or len(columns) != 2 or not set(columns) <= set(names):
            raise InputError(f"`columns` must be two of {shortened(str(names))}, not {columns!r}")
        return [names.index(name) for name in columns]
    if (pair := find_pair(list(map(str, names)))) and not pair.rival:
        return [pair.source, pair.target]
    if names == list(frame.index) and names != [0, 1]:
        raise InputError(f"a DataFrame needs a row for each edge: {_AS_MATRIX}")
    weighted = len(names) == 3 and (frame.dtypes.iloc[2].kind == "f" or names[2] == "weight")
    if len(names) == 2 or (weighted and not pair):
        return [0, 1]
    raise InputError(
        f"which of {shortened(str(names))} are an edge's ends? Say so: "
        "ddfs.load(frame, columns=(source, target))"
    )
