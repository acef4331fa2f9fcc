"""Edges as an array, an iterable or an adjacency dict."""

import numbers
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import from_integers, from_names, from_positions
from ddfs.graph.model import Graph, shortened
from ddfs.graph.neighbour_lists import lists_neighbours
from ddfs.graph.size_limits import check_size
from ddfs.local.sources.indices import check_range
from ddfs.local.sources.nodes import from_nodes, with_direction

AS_MATRIX = "pass an adjacency matrix as a SciPy sparse array"
_NEIGHBOURS = (
    "each row seems to list the neighbours of one vertex. If so, pass dict(enumerate(rows)), "
    "or dict(enumerate(rows, 1)) for vertices that count from 1"
)


def from_array(edges: np.ndarray, directed: bool, vertices: int | None) -> Graph:
    """(m, 2), or (m, 3) with weights."""
    edges = np.empty((0, 2), np.int64) if edges.size == 0 else np.asarray(edges)
    if edges.ndim == 1 and (edges.dtype.names or edges.dtype == object):
        return from_iterable(edges.tolist(), directed, vertices)
    # Two or three long rows are ends, and a square is a matrix.
    if edges.ndim != 2 or not (edges.shape[1] == 2 or (edges.shape[1] == 3 and len(edges) > 3)):
        raise InputError(
            f"an array of edges has the shape (m, 2), not {edges.shape}. Transpose two rows of "
            f"ends, take three columns' [:, :2], and {AS_MATRIX}"
        )
    if edges.dtype.kind in "UTO" and vertices is None:
        return from_iterable(map(tuple, edges.tolist()), directed, vertices)
    ends = whole_numbers(edges[:, :2]) if edges.shape[1] == 3 else edges
    if ends.dtype.kind not in "iu":
        raise InputError(f"an array of edges must hold integers, not {edges.dtype}")
    if vertices is None:
        if len(ends) and ends.min() < 0:
            raise InputError(f"an edge has the negative index {ends.min()}")
        graph = from_integers(ends[:, 0], ends[:, 1], directed=directed)
        return _doubted(graph) if lists_neighbours(edges) else graph
    if not isinstance(vertices, int | np.integer) or vertices < 0:
        raise InputError(f"`vertices` must be a count, not {vertices!r}")
    check_size(vertices, len(ends))
    check_range(ends.reshape(-1), vertices)
    return from_positions(np.arange(vertices), ends[:, 0], ends[:, 1], directed=directed)


def whole_numbers(values: np.ndarray) -> np.ndarray:
    """Integers that a weight beside them, or a gap in a table, has turned into floats."""
    if values.dtype.kind == "f" and ((np.abs(values) < 2**53) & (values == values.round())).all():
        return values.astype(np.int64)
    return values


def from_iterable(
    source: Iterable[Any], directed: bool, vertices: int | None = None, *, links: bool = False
) -> Graph:
    """Pairs, or triples whose third is a weight or any other data."""
    edges = list(source)
    kinds = set(map(type, edges))
    if not kinds <= {tuple, list} or not set(map(len, edges)) <= {2, 3}:
        edges = list(map(_edge, edges))
    if _looks_square(edges):
        raise InputError(f"three lists of three numbers: give edges as tuples, and {AS_MATRIX}")
    ends = [end for edge in edges for end in edge[:2]]
    if vertices is not None:
        if not all(isinstance(end, int | np.integer) for end in ends):
            raise InputError("with `vertices`, the edges must hold integers")
        return from_array(np.array(ends).reshape(-1, 2), directed, vertices)
    graph = from_ends(ends, (), directed, links)
    if links or not lists_neighbours(edges):
        return graph
    if kinds != {tuple}:
        raise InputError(f"{_NEIGHBOURS}. If the rows are edges, give them as tuples")
    return _doubted(graph)


def _doubted(graph: Graph) -> Graph:
    """Add a warning to edges in one of their usual forms that could also be neighbours."""
    return replace(graph, warnings=(f"the rows are read as edges, but {_NEIGHBOURS}",))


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


def from_ends(ends: list[Any], others: Iterable[Hashable], directed: bool, links: bool) -> Graph:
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
    return with_direction(from_ends(ends, source, True, False), directed)


def _is_weighted(pair: tuple[Any, Any], source: Mapping[Any, Any]) -> bool:
    """(neighbour, weight) would otherwise be read as a vertex of its own."""
    try:
        return isinstance(pair[1], numbers.Real) and pair not in source and pair[0] in source
    except TypeError:
        return False
