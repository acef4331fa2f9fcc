"""Vertices under the user's ids: as JSON values, and as text for people."""

from collections.abc import Sequence

import numpy as np

from ddfs.graph.model import Graph, shortened
from ddfs.support.arrays import Int32s
from ddfs.support.text import listed, printable

_MOST_STEPS = 30


def graph_block(graph: Graph, components: int) -> dict[str, object]:
    return {
        "vertices": graph.n,
        "edges": graph.m,
        "components": components,
        "directed": graph.directed,
        **({"left_out": list(graph.left_out)} if graph.left_out else {}),
    }


def reading_entry(graph: Graph) -> dict[str, str]:
    """The entry that says how a table was read. A graph from a plain source has none."""
    return {"reading": graph.reading} if graph.reading else {}


def names(graph: Graph, vertices: np.ndarray) -> list[str]:
    if isinstance(graph.ids, list):
        return [graph.ids[vertex] for vertex in vertices.tolist()]
    return list(map(str, graph.ids[vertices].tolist()))


def by_name(graph: Graph, values: np.ndarray) -> dict[str, int]:
    return dict(zip(graph.names, values.tolist(), strict=True))


def parent_names(graph: Graph, parent: Int32s) -> dict[str, str | None]:
    ids = graph.names
    return {ids[v]: None if father < 0 else ids[father] for v, father in enumerate(parent.tolist())}


def pair_names(graph: Graph, pairs: Int32s) -> list[list[str]]:
    ends = zip(names(graph, pairs[:, 0]), names(graph, pairs[:, 1]), strict=True)
    return [[u, v] for u, v in ends]


def titled(graph: Graph, vertex: int) -> str:
    """The id, and the label where it says more: "4 (DE)"."""
    name, label = graph.name(vertex), graph.label(vertex)
    return printable(shortened(name) + ("" if label == name else f" ({shortened(label)})"))


def labelled(graph: Graph, vertex: int) -> str:
    """The label first, as on a map: "DE (4)"."""
    name, label = graph.name(vertex), graph.label(vertex)
    return printable(shortened(label) + ("" if label == name else f" ({shortened(name)})"))


def name_vertices(graph: Graph, vertices: Sequence[int]) -> str:
    names = listed([titled(graph, vertex) for vertex in vertices[:5]], total=len(vertices))
    return f"{'vertex' if len(vertices) == 1 else 'vertices'} {names}"


def spell_cycle(graph: Graph, cycle: np.ndarray) -> str:
    steps = [titled(graph, v) for v in cycle[:_MOST_STEPS].tolist()]
    if len(cycle) > _MOST_STEPS:
        steps.append(f"({len(cycle) - _MOST_STEPS:,} more)")
    return (" -> " if graph.directed else " - ").join([*steps, steps[0]])
