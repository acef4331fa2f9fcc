"""The graphs of NetworkX, igraph and rustworkx."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ddfs.graph.model import Graph
from ddfs.local.sources.edges import from_iterable
from ddfs.local.sources.nodes import from_nodes, id_array


def from_networkx(source: Any) -> Graph:
    nodes = list(source)
    position = dict(zip(nodes, range(len(nodes)), strict=True))
    ends = np.fromiter((position[end] for edge in source.edges() for end in edge), np.int32)
    return from_nodes(nodes, ends, directed=source.is_directed(), links=True)


def from_edge_view(view: Any, directed: bool | None) -> Graph:
    """`G.edges`, with or without keys and data. Only a DiGraph's views are named In and Out."""
    arcs = type(view).__name__.startswith(("In", "Out"))
    graph = from_iterable([edge[:2] for edge in view], arcs, links=True)
    return redirected(graph, directed)


def from_igraph(source: Any) -> Graph:
    named = "name" in source.vs.attributes() and None not in source.vs["name"]
    nodes = source.vs["name"] if named else range(source.vcount())
    ends = np.fromiter(chain.from_iterable(source.get_edgelist()), np.int32)
    return from_nodes(nodes, ends, directed=source.is_directed(), links=True)


def from_rustworkx(source: Any, directed: bool) -> Graph:
    """Its indices are the ids, as in its own answers: a payload need not be hashable or unique."""
    nodes = sorted(source.node_indices())
    ends = np.searchsorted(nodes, np.fromiter(chain.from_iterable(source.edge_list()), np.int64))
    graph = from_nodes(nodes, ends, directed=directed, links=True)
    labels = [text if isinstance(text := source[v], str) else "" for v in id_array(graph).tolist()]
    return replace(graph, labels=labels) if any(labels) else graph


def redirected(graph: Graph, directed: bool | None) -> Graph:
    if directed is None or directed == graph.directed:
        return graph
    return replace(graph, directed=True) if directed else graph.undirected()
