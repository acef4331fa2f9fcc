"""DOT, styled so that `dot` draws the tree downwards with the other edges dashed."""

import re
from collections.abc import Iterator

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer
from ddfs.report.edges import BACK, CROSS, TREE, UNKNOWN, classify, look
from ddfs.report.exports.fields import Fields, edge_fields, spelt, vertex_fields, written_ids

_STYLES: dict[str, Fields] = {
    TREE: {"penwidth": 2},
    BACK: {"style": "dashed", "color": "gray50", "constraint": False},
    CROSS: {"style": "dotted", "color": "red", "penwidth": 2, "constraint": False},
    UNKNOWN: {"style": "dotted", "color": "gray50", "constraint": False, "dir": "none"},
}
_BRIDGE: Fields = {"color": "darkorange3:white:darkorange3"}
_CUT: Fields = {"shape": "diamond", "style": "filled", "fillcolor": "orange"}

# DOT cannot spell an odd run of backslashes before a quote, a line break or the end of an id.
_AWKWARD_BACKSLASHES = re.compile(r'\\+(?=["\n]|\Z)')


def _id(text: str) -> str:
    return '"' + _AWKWARD_BACKSLASHES.sub(r"\g<0>\g<0>", text).replace('"', r"\"") + '"'


def _label(text: str) -> str:
    """Graphviz expands backslash escapes and HTML entities in a label."""
    return '"' + text.replace("\\", r"\\").replace('"', r"\"").replace("&", "&amp;") + '"'


def _attributes(fields: Fields) -> str:
    return ", ".join(
        f"{key}={(_label if key == 'label' else _id)(value)}"
        if isinstance(value, str)
        else f"{key}={spelt(value)}"
        for key, value in fields.items()
        if value is not None
    )


def lines(graph: Graph, answer: Answer) -> Iterator[str]:
    ids = written_ids(graph)
    quoted = list(map(_id, ids))
    yield f'digraph dfs {{\n  verdict="{answer.verdict}";\n'
    if answer.warnings:
        yield f"  warnings={_id('; '.join(answer.warnings))};\n"
    if answer.verdict != "passed":
        yield f'  label="{answer.verdict.upper()}: this is not a confirmed {answer.goal.noun}";\n'
    for name, fields in zip(quoted, vertex_fields(graph, answer, ids), strict=True):
        yield f"  {name} [{_attributes(fields | _CUT if fields['cut_vertex'] else fields)}];\n"
    attributes: dict[tuple[object, ...], str] = {}  # edges are many, and their sorts few
    for edge in classify(graph, answer):
        if (sort := edge[2:]) not in attributes:
            style = _STYLES[look(edge.kind, answer)] | (_BRIDGE if edge.bridge else {})
            attributes[sort] = _attributes(edge_fields(edge, answer) | style)
        yield f"  {quoted[edge.tail]} -> {quoted[edge.head]} [{attributes[sort]}];\n"
    yield "}\n"
