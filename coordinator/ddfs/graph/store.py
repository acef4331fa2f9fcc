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
from ddfs.graph.build import from_positions, records_of
from ddfs.graph.model import Graph
from ddfs.support.files import write_atomically
from ddfs.support.formats import GRAPH_FORMAT

_NOTES = ("warnings", "left_out")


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
    records = records_of(graph)
    pairs = zip(records.tails.tolist(), records.heads.tolist(), strict=True)
    notes = {key: texts for key in _NOTES if (texts := getattr(graph, key))}
    document = {
        "format": GRAPH_FORMAT,
        "directed": graph.directed,
        "multigraph": len(graph.doubled) > 0,
        "graph": {"repeats": graph.repeats, **notes},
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
    about = _field(document, "graph", dict)
    warnings, left_out = (tuple(_field(about, key, list, [])) for key in _NOTES)
    if not all(isinstance(text, str) for text in warnings + left_out):
        raise ValueError("a note on the graph is not text")
    repeats = _field(about, "repeats", int)
    return replace(graph, repeats=repeats, warnings=warnings, left_out=left_out)
