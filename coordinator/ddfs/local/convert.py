"""Other libraries' graphs as a `Graph`. Nothing reaches a kernel before it is checked here."""

import sys
import weakref
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import from_integers, from_names, from_positions
from ddfs.graph.model import Graph
from ddfs.graph.size_limits import check_size
from ddfs.support.arrays import Int32s

_checked: "weakref.WeakSet[Graph]" = weakref.WeakSet()


@dataclass(frozen=True, eq=False)
class _NodeGraph(Graph):
    """Made from NetworkX, whose nodes may be any objects. Its ids are their `str`."""

    nodes: np.ndarray | None = None


def id_array(graph: Graph) -> np.ndarray:
    """By vertex, what the user calls it."""
    if isinstance(graph, _NodeGraph) and graph.nodes is not None:
        return graph.nodes
    return np.array(graph.ids, object) if isinstance(graph.ids, list) else graph.ids


def vertex_of(graph: Graph, name: Hashable) -> int:
    return graph.index(str(name))


def convert(source: Any, directed: bool | None = None, vertices: int | None = None) -> Graph:
    # Whoever has one of these libraries' graphs has imported the library.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if isinstance(source, np.ndarray | list | tuple):
        graph = _from_edges(source, bool(directed), vertices)
    elif vertices is not None:
        raise InputError("`vertices` goes only with an array of edges")
    elif isinstance(source, Graph):
        graph = _redirect(_validated(source), directed)
    elif networkx and isinstance(source, networkx.Graph):
        graph = _redirect(_from_networkx(source), directed)
    elif sparse and sparse.issparse(source):
        graph = _from_sparse(source, directed)
    else:
        raise InputError(
            "a graph is a path, a generator's name, a NetworkX graph, a SciPy sparse array "
            f"or an array of edges, not {type(source).__name__}"
        )
    if graph.n == 0:
        raise InputError("the graph has no vertices")
    _checked.add(graph)
    return graph


def _redirect(graph: Graph, directed: bool | None) -> Graph:
    if directed is None or directed == graph.directed:
        return graph
    return replace(graph, directed=True) if directed else graph.undirected()


def _validated(graph: Graph) -> Graph:
    """A `Graph` can be put together by hand, so it is checked the first time that it is seen."""
    if graph in _checked:
        return graph
    from ddfs.kernels import csr

    for array in (graph.indptr, graph.indices):
        if not (isinstance(array, np.ndarray) and array.dtype == np.int32 and array.flags.carray):
            raise InputError("a Graph needs contiguous, writable int32 arrays. Use ddfs.load")
    _check_rows(graph.indptr, graph.indices, len(graph.ids))
    if graph.indptr[-1] != len(graph.indices) or not csr.is_simple(graph.indptr, graph.indices):
        raise InputError("a Graph's rows must ascend, with no loop and no repeat. Use ddfs.load")
    if not graph.directed and not csr.is_symmetric(graph.indptr, graph.indices):
        raise InputError("an undirected Graph must hold every edge in both rows. Use ddfs.load")
    return graph


def trusted(graph: Graph) -> Graph:
    """Mark a graph that our own readers built."""
    _checked.add(graph)
    return graph


def _check_rows(indptr: np.ndarray, indices: np.ndarray, n: int) -> None:
    if indptr.shape != (n + 1,) or indptr.dtype.kind not in "iu":
        raise InputError(f"indptr must be {n + 1:,} integers, one more than there are vertices")
    if indptr[0] != 0 or indptr[-1] > indices.size or (indptr[1:] < indptr[:-1]).any():
        raise InputError(f"indptr must rise from 0 to at most {indices.size:,}, the entries stored")
    _check_range(indices[: indptr[-1]], n)


def _check_range(indices: np.ndarray, n: int) -> None:
    if indices.ndim != 1 or indices.dtype.kind not in "iu":
        raise InputError(f"indices must be a flat array of integers, not {indices.dtype}")
    for index in (indices.min(), indices.max()) if len(indices) else ():
        if not 0 <= index < n:
            raise InputError(f"the index {index} is outside the vertices 0 to {n - 1}")


def _from_edges(source: Any, directed: bool, vertices: int | None) -> Graph:
    try:
        edges = np.asarray(source)
    except ValueError:
        raise InputError("every edge must be a pair") from None
    if edges.size == 0:
        edges = np.empty((0, 2), np.int64)
    if edges.ndim != 2 or edges.shape[1] != 2:
        raise InputError(
            f"an array of edges has the shape (m, 2), not {edges.shape}. Transpose two rows of "
            "ends; pass an adjacency matrix as a SciPy sparse array"
        )
    if edges.dtype.kind in "UTO" and vertices is None:
        pairs = edges.tolist()
        for end in (end for pair in pairs for end in pair):
            if not isinstance(end, str | int | np.integer):
                raise InputError(f"an edge's ends must be integers or strings, not {end!r}")
        return from_names([(str(u), str(v)) for u, v in pairs], directed=directed)
    if edges.dtype.kind not in "iu":
        raise InputError(f"an array of edges must hold integers, not {edges.dtype}")
    if vertices is None:
        if len(edges) and edges.min() < 0:
            raise InputError(f"an edge has the negative index {edges.min()}")
        return from_integers(edges[:, 0], edges[:, 1], directed=directed)
    if not isinstance(vertices, int | np.integer) or vertices < 0:
        raise InputError(f"`vertices` must be a count, not {vertices!r}")
    check_size(vertices, len(edges))
    _check_range(edges.reshape(-1), vertices)
    return from_positions(np.arange(vertices), edges[:, 0], edges[:, 1], directed=directed)


def _from_networkx(source: Any) -> Graph:
    nodes = list(source)
    position = dict(zip(nodes, range(len(nodes)), strict=True))
    ends = np.fromiter((position[end] for edge in source.edges() for end in edge), np.int32)
    names = list(map(str, nodes))
    graph = from_positions(
        names, ends[::2], ends[1::2], directed=source.is_directed(), every_record_a_link=True
    )
    if isinstance(graph.ids, np.ndarray) and all(isinstance(v, int | np.integer) for v in nodes):
        return graph
    by_name = dict(zip(names, nodes, strict=True))
    fields = {field: getattr(graph, field) for field in Graph.__dataclass_fields__}
    return _NodeGraph(**fields, nodes=np.fromiter(map(by_name.get, graph.names), object))


def _from_sparse(matrix: Any, directed: bool | None) -> Graph:
    """Every stored entry is an arc. SciPy's own conversions trust the indices, so ours go first."""
    from ddfs.kernels import csr

    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    n = matrix.shape[0]
    check_size(n, 0)
    graph = None
    if matrix.format in ("csr", "csc"):
        _check_rows(matrix.indptr, matrix.indices, n)
        check_size(n, int(matrix.indptr[-1]))
        indptr: Int32s = matrix.indptr.astype(np.int32)
        heads = matrix.indices[: indptr[-1]].astype(np.int32)
        if matrix.format == "csr" and csr.is_simple(indptr, heads):
            graph = Graph(np.arange(n), indptr, heads, directed=True)
        else:
            tails = np.repeat(np.arange(n, dtype=np.int32), np.diff(indptr))
            tails, heads = (heads, tails) if matrix.format == "csc" else (tails, heads)
    else:
        try:
            if matrix.format == "bsr":
                matrix.check_format(full_check=True)
            tails, heads = matrix.tocoo().coords
        except ValueError as error:
            raise InputError(f"the sparse array is damaged: {error}") from None
    graph = graph or from_positions(np.arange(n), tails, heads, directed=True)
    if not directed and csr.is_symmetric(graph.indptr, graph.indices):
        return replace(graph, directed=False)
    return _redirect(graph, directed)
