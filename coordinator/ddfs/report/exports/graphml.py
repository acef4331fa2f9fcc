"""GraphML, written a line at a time: a tree of elements would take gigabytes on a large run."""

import math
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer
from ddfs.report.edges import classify
from ddfs.report.exports.fields import Fields, edge_fields, spelt, vertex_fields, written_ids

_KEYS = {
    "graph": {"verdict": "string", "warnings": "string"},
    "node": {
        "label": "string",
        "reached": "boolean",
        "parent": "string",
        "preorder": "int",
        "postorder": "int",
        "cut_vertex": "boolean",
        "x": "double",
        "y": "double",
    },
    "edge": {"kind": "string", "bridge": "boolean", "doubled_bridge": "boolean"},
}
_RETURN = {"\r": "&#13;"}  # a parser would read a bare one as a line feed


def _data(fields: Fields) -> str:
    return "".join(
        f'<data key="{key}">{escape(value, _RETURN) if type(value) is str else spelt(value)}</data>'
        for key, value in fields.items()
        if value is not None
    )


def lines(graph: Graph, answer: Answer) -> Iterator[str]:
    ids = written_ids(graph)
    quoted = list(map(quoteattr, ids))
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, keys in _KEYS.items():
        for key, kind in keys.items():
            yield f'  <key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>\n'
    about: Fields = {"verdict": answer.verdict, "warnings": "; ".join(answer.warnings) or None}
    yield f'  <graph edgedefault="directed">\n    {_data(about)}\n'
    for vertex, fields in enumerate(vertex_fields(graph, answer, ids)):
        if graph.coordinates is not None:
            x, y = graph.coordinates[vertex].tolist()
            if math.isfinite(x) and math.isfinite(y):
                fields |= {"x": repr(x), "y": repr(y)}
        yield f"    <node id={quoted[vertex]}>{_data(fields)}</node>\n"
    for edge in classify(graph, answer):
        ends = f"source={quoted[edge.tail]} target={quoted[edge.head]}"
        yield f"    <edge {ends}>{_data(edge_fields(edge, answer))}</edge>\n"
    yield "  </graph>\n</graphml>\n"
