"""A run folder's `graph.json`: node-link JSON that keeps all of a Graph.

A loop is an edge from a vertex to itself, and a doubled edge is listed twice, so `load` and
NetworkX read the same network from it.
"""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import from_positions
from ddfs.graph.model import Graph
from ddfs.support.files import write_atomically
from ddfs.support.formats import GRAPH_FORMAT


def save(graph: Graph, path: str | Path) -> None:
    names = graph.names
    nodes: list[dict[str, object]] = [{"id": name} for name in names]
    for node, label in zip(nodes, graph.labels or (), strict=False):
        if label:
            node["label"] = label
    if graph.coordinates is not None:
        for node, point in zip(nodes, graph.coordinates.tolist(), strict=True):
            if all(map(math.isfinite, point)):
                node["pos"] = point
    arcs = np.column_stack((graph.tails(), graph.indices))
    pairs = (arcs if graph.directed else arcs[arcs[:, 0] < arcs[:, 1]]).tolist()
    pairs += [(u, v) if v in graph.neighbours(u) else (v, u) for u, v in graph.doubled.tolist()]
    pairs += [(vertex, vertex) for vertex in graph.loops.tolist()]
    document = {
        "format": GRAPH_FORMAT,
        "directed": graph.directed,
        "multigraph": len(graph.doubled) > 0,
        "graph": {"repeats": graph.repeats},
        "nodes": nodes,
        "edges": [{"source": names[u], "target": names[v]} for u, v in pairs],
    }
    write_atomically(Path(path), json.dumps(document) + "\n")


def restore(path: str | Path) -> Graph:
    try:
        return _graph(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: the saved graph is damaged: {error}") from None


def _field(record: object, key: str, kind: type, default: object = None) -> Any:
    value = record.get(key, default) if isinstance(record, dict) else None
    if type(value) is not kind:
        raise ValueError(f'"{key}" is missing or has the wrong type')
    return value


def _graph(document: object) -> Graph:
    if (version := _field(document, "format", int)) != GRAPH_FORMAT:
        raise InputError(
            f"the graph was saved in format {version}, and this ddfs reads {GRAPH_FORMAT}"
        )
    nodes, edges = _field(document, "nodes", list), _field(document, "edges", list)
    if not nodes:
        raise ValueError("it has no vertices")
    ids = [_field(node, "id", str) for node in nodes]
    points = [_field(node, "pos", list, [math.nan, math.nan]) for node in nodes]
    if not all(len(point) == 2 and {*map(type, point)} <= {int, float} for point in points):
        raise ValueError('a "pos" is not two numbers')
    position = {name: vertex for vertex, name in enumerate(ids)}
    try:
        tails = [position[_field(edge, "source", str)] for edge in edges]
        heads = [position[_field(edge, "target", str)] for edge in edges]
    except KeyError as error:
        raise ValueError(f"an edge ends at {error}, which is not a vertex") from None
    graph = from_positions(
        ids,
        tails,
        heads,
        directed=_field(document, "directed", bool),
        every_record_a_link=True,
        labels=[_field(node, "label", str, "") for node in nodes],
        coordinates=np.array(points, np.float64),
    )
    return replace(graph, repeats=_field(_field(document, "graph", dict), "repeats", int))
