"""Graphs whose vertices are any hashable objects. A `Graph` knows them by their `str`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from ddfs.graph.build import from_positions
from ddfs.graph.model import Graph
from ddfs.kernels import csr


@dataclass(frozen=True, eq=False, repr=False)
class _NodeGraph(Graph):
    nodes: np.ndarray | None = field(default=None, repr=False)

    @cached_property
    def numbers(self) -> dict[Hashable, int]:
        return dict(zip(id_array(self), range(self.n), strict=True))


def id_array(graph: Graph) -> np.ndarray:
    """By vertex, what the user calls it."""
    if isinstance(graph, _NodeGraph) and graph.nodes is not None:
        return graph.nodes
    return np.array(graph.ids, object) if isinstance(graph.ids, list) else graph.ids


def vertex_of(graph: Graph, name: Hashable) -> int:
    # Equal objects can print differently, as 1 and 1.0 do, or two frozensets.
    if isinstance(graph, _NodeGraph) and isinstance(name, Hashable) and name in graph.numbers:
        return graph.numbers[name]
    return graph.index(str(name))


def from_nodes(
    nodes: Sequence[Hashable], ends: np.ndarray, *, directed: bool, links: bool = False
) -> Graph:
    """`ends` has each edge's two places in `nodes`. With `links`, u-v and v-u are parallel."""
    names = list(map(str, nodes))
    tails, heads = ends.reshape(-1, 2).T
    graph = from_positions(names, tails, heads, directed=directed, every_record_a_link=links)
    kinds = set(map(type, nodes))
    if isinstance(graph.ids, np.ndarray):
        plain = all(issubclass(kind, int | np.integer) for kind in kinds)
    else:
        plain = kinds <= {str}
    return graph if plain else _with_nodes(graph, dict(zip(names, nodes, strict=True)))


def with_nodes_of(part: Graph, whole: Graph) -> Graph:
    """`part` has some of the vertices of `whole`, and gets their objects back."""
    if part is whole or not isinstance(whole, _NodeGraph):
        return part
    return _with_nodes(part, dict(zip(whole.names, id_array(whole), strict=True)))


def _with_nodes(graph: Graph, by_name: dict[str, Hashable]) -> Graph:
    values = {it.name: getattr(graph, it.name) for it in fields(Graph)}
    return _NodeGraph(**values, nodes=np.fromiter(map(by_name.get, graph.names), object))


def with_direction(graph: Graph, directed: bool | None) -> Graph:
    """For arcs from a source that does not say: they are edges if each has its opposite."""
    if not directed and csr.is_symmetric(graph.indptr, graph.indices):
        return replace(graph, directed=False)
    return graph.undirected() if directed is False else graph
