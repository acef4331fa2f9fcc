"""Other libraries' graphs as a `Graph`. Nothing reaches a kernel before it is checked here."""

import sys
import weakref
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.kernels import csr
from ddfs.local.sources import edges, frames, libraries, matrix
from ddfs.local.sources.indices import check_rows
from ddfs.local.sources.libraries import redirected

_checked: "weakref.WeakSet[Graph]" = weakref.WeakSet()


def is_instance(source: object, module: str, *names: str) -> bool:
    """Whoever has one of a library's objects has imported the library."""
    library = sys.modules.get(module)
    return library is not None and isinstance(source, tuple(getattr(library, n) for n in names))


def is_edge_view(source: object) -> bool:
    return is_instance(source, "networkx.classes.reportviews", "OutEdgeView", "OutEdgeDataView")


def convert(
    source: Any,
    directed: bool | None = None,
    vertices: int | None = None,
    columns: Sequence[Any] | None = None,
) -> Graph:
    is_pandas = is_instance(source, "pandas", "DataFrame")
    if is_pandas or is_instance(source, "polars", "DataFrame"):
        if vertices is not None:
            raise InputError("`vertices` goes only with an array of edges, not a DataFrame")
        from_frame = frames.from_pandas if is_pandas else frames.from_polars
        graph = from_frame(source, bool(directed), columns)
    elif columns is not None:
        raise InputError("`columns` goes only with a file or a DataFrame")
    elif isinstance(source, np.ndarray):
        graph = edges.from_array(source, bool(directed), vertices)
    elif (whole := _with_own_vertices(source, directed)) is not None:
        if vertices is not None:
            raise InputError("`vertices` goes only with an array of edges")
        graph = whole
    elif isinstance(source, Iterable):
        graph = edges.from_iterable(source, bool(directed), vertices)
    else:
        raise InputError(
            "a graph is a path, a generator's name, edges, an adjacency dict, a SciPy sparse "
            f"array, or one of NetworkX, igraph or rustworkx, not {type(source).__name__}"
            + " with `vertices`"
            * (vertices is not None)
        )
    if graph.n == 0:
        raise InputError("the graph has no vertices")
    return trusted(graph)


def _with_own_vertices(source: Any, directed: bool | None) -> Graph | None:
    if isinstance(source, Graph):
        return redirected(_validated(source), directed)
    if matrix.is_sparse(source):
        return matrix.from_sparse(source, directed)
    if is_instance(source, "networkx", "Graph"):
        return redirected(libraries.from_networkx(source), directed)
    if is_edge_view(source):
        return libraries.from_edge_view(source, directed)
    if is_instance(source, "igraph", "Graph"):
        return redirected(libraries.from_igraph(source), directed)
    if is_instance(source, "rustworkx", "PyGraph", "PyDiGraph"):
        arcs = is_instance(source, "rustworkx", "PyDiGraph")
        return redirected(libraries.from_rustworkx(source, arcs), directed)
    if isinstance(source, Mapping):
        return edges.from_adjacency(source, directed)
    return None


def _validated(graph: Graph) -> Graph:
    """A `Graph` can be put together by hand, so it is checked the first time that it is seen."""
    if graph in _checked:
        return graph
    for array in (graph.indptr, graph.indices):
        if not (isinstance(array, np.ndarray) and array.dtype == np.int32 and array.flags.carray):
            raise InputError("a Graph needs contiguous, writable int32 arrays. Use ddfs.load")
    check_rows(graph.indptr, graph.indices, len(graph.ids))
    if graph.indptr[-1] != len(graph.indices) or not csr.is_simple(graph.indptr, graph.indices):
        raise InputError("a Graph's rows must ascend, with no loop and no repeat. Use ddfs.load")
    if not graph.directed and not csr.is_symmetric(graph.indptr, graph.indices):
        raise InputError("an undirected Graph must hold every edge in both rows. Use ddfs.load")
    return trusted(graph)


def trusted(graph: Graph) -> Graph:
    """Mark a graph that our own readers built."""
    _checked.add(graph)
    return graph
