"""GML: keys with values, and lists of them in square brackets."""

import re
from functools import partial

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, line_at, quoted, second_graph, too_deep
from ddfs.graph.readers.formats.collector import Collector, unescape
from ddfs.graph.size_limits import MAX_NESTING

SPACE = r"(?>(?:\s++|#.*+)*)"
# GML has no escapes, yet some writers use \". Before a line end or ] it is taken to end a path.
_STRING = r'"(?>(?:[^"\\]++|\\\\|\\"(?![ \t]*+[\n\]])|\\)*)"'
_ITEM = re.compile(
    rf'{SPACE}(?:([^\W\d][\w.:-]*+){SPACE}(\[|{_STRING}|[^\s\[\]"]++)|(\])|(\S++)|\Z)'
)
_FLAGS = {"1": True, "true": True, "0": False, "false": False}
_ONCE_ONLY = {("node", "id"), ("edge", "source"), ("edge", "target")}


def read(document: Document) -> Records:
    text = document.data.decode()
    graph = Collector[int](partial(line_at, text))
    top: dict[str, str] = {}
    lists = [("", 0, top)]  # the key, offset and values of each open list
    edges: list[tuple[int, str | None, str | None, str | None]] = []
    graph_values: dict[str, str] | None = None
    for item in _ITEM.finditer(text):
        key, value, close, stray = item.groups()
        if value == "[":
            key = key.lower()
            if len(lists) > MAX_NESTING:
                raise too_deep(line_at(text, item.start(1)))
            if key == "graph" and len(lists) == 1 and graph_values is not None:
                raise second_graph(line_at(text, item.start(1)))
            if key in ("node", "edge") and lists[-1][0] in ("", "node", "edge"):
                cause = f"this {key} is not directly inside graph [ ]. Is a bracket misplaced?"
                raise graph.error(item.start(1), cause)
            lists.append((key, item.start(1), {}))
        elif key:
            key, values = key.lower(), lists[-1][2]
            if key not in values:
                values[key] = _unquote(value) if value[0] == '"' else value
            elif (lists[-1][0], key) in _ONCE_ONLY:
                raise graph.error(item.start(1), f"this {lists[-1][0]} has a second {key}")
        elif close and len(lists) > 1:
            key, offset, values = lists.pop()
            if key == "edge" and lists[-1][0] == "graph":
                get = values.get
                edges.append((offset, get("source"), get("target"), get("directed")))
            elif key == "node" and lists[-1][0] == "graph":
                y_sign = -1 if "yfiles" in top.get("creator", "").lower() else 1
                graph.describe(graph.vertex(offset, values.get("id")), values, y_sign)
            elif key in ("graphics", "labelgraphics", "center"):
                for name in values.keys() & {"x", "y", "text"}:
                    lists[-1][2].setdefault(name, values[name])
            elif key == "graph" and len(lists) == 1:
                graph_values = values
        elif close or stray:
            cause = f"expected a key and its value, found {quoted(close or stray)}"
            raise graph.error(item.end() - 1, cause)
    if len(lists) > 1:
        key, offset, _ = lists[-1]
        raise graph.error(offset, f"this {key} [ is never closed. Is the file cut short?")
    if graph_values is None:
        raise graph.error(0, "expected graph [ ... ]")
    default = graph_values.get("directed", "0")
    if default.lower() not in _FLAGS:
        offset = max(0, text.find("directed"))
        raise graph.error(offset, f"expected directed 0 or 1, found {quoted(default)}")
    directed = _FLAGS[default.lower()]
    for offset, source, target, flag in edges:
        graph.edge(offset, source, target, _FLAGS.get(flag or "", directed))
    return graph.records(directed=directed)


def _unquote(value: str) -> str:
    text = value[1:-1].replace('\\"', '"')
    return unescape(text) if "&" in text else text
