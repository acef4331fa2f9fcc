"""Node-link JSON, as NetworkX, D3, Cytoscape, graphology, vis.js and JSON Graph write it."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records
from ddfs.graph.neighbour_lists import lists_neighbours
from ddfs.graph.readers.document import Document, LineError, line_at, quoted, too_deep
from ddfs.graph.readers.foreign import refuse_python
from ddfs.graph.readers.formats.collector import Collector, number
from ddfs.graph.readers.formats.pages import doubts_of_paging
from ddfs.graph.readers.tables.column_names import Closeness, find_pair
from ddfs.graph.size_limits import MAX_NESTING, check_memory

_BRACKET = re.compile(r'"(?>(?:[^"\\]++|\\.)*)"?|([][{}])')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_PARSED_BYTES_PER_BYTE = 12
_ID_KEYS = ("id", "key", "name", "label")  # the last two only if links refer to them
_WRAPPERS = ("data", "attributes", "position", "metadata", "properties")
_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"), ("source", "destination"))

_LINK_KEYS = ("links", "edges", "arcs")
_LINKS_BY_NAME = re.compile(r"(?i)\w*(links?|edges?|connections?|cables?|relationships?)")
_JSON_LINES = re.compile(r"\s*+[{[][^\n]{1,4096}[]}][ \t]*\n\s*+[{[]")

_Edge = tuple[object, str, str, bool]  # its place, source and target, and whether it is an arc


def read(document: Document) -> Records:
    text = document.data.decode()
    if _JSON_LINES.match(text):
        text = "[" + re.sub(r"(?<=[]}])(?=[ \t]*\n\s*[{[])", ",", text) + "]"
    top = _parse(document.data, text)
    graph = Collector[object](partial(_line, text, top))
    if (lists := _adjacency(top)) is not None:
        return _read_adjacency(graph, top, lists)
    if isinstance(top, list) and set(map(type, top)) == {list} and lists_neighbours(top):
        raise graph.error(
            top,
            "each row seems to list the neighbours of one vertex. If so, key the rows by vertex, "
            'as in {"0": [1, 3]}. If they are links, put them in {"links": [...]}',
        )
    nodes, links, directed = _parts(graph, top)
    entries: list[tuple[object, dict[str, Any]]]
    if isinstance(nodes, dict):  # keyed by id
        entries = [(nodes, _fields(node) | {"id": key}) for key, node in nodes.items()]
    else:
        entries = [(_place(node, nodes), _node(node)) for node in nodes]
    edges = [_edge(graph, _place(link, links), link, directed) for link in links]
    key = _id_key([fields for _, fields in entries], edges)
    ids = [_name(fields.get(key)) if key else "" for _, fields in entries]
    has_ids = key in _ID_KEYS[:2]
    by_position = document.format == "json-positions" or _gives_positions(
        graph, ids, has_ids, edges
    )
    positions = list(map(str, range(len(ids))))
    if by_position and not has_ids:
        ids = positions
    for (place, fields), name in zip(entries, ids, strict=True):
        graph.describe(graph.vertex(place, name), fields, -1 if "position" in fields else 1)
        if "data" in fields and (parent := _name(fields.get("parent"))):  # Cytoscape's compounds
            graph.group(parent, drawn=False)
    at = dict(zip(positions, ids, strict=True)) if by_position else {}
    for place, source, target, is_arc in edges:
        if by_position and not (source in at and target in at):
            raise graph.error(place, f"a link ends outside the positions 0 to {len(ids) - 1}")
        graph.edge(place, at.get(source, source), at.get(target, target), is_arc)
    return _with_notes(graph.records(directed=directed), top)


def _with_notes(records: Records, top: Any) -> Records:
    """Add what the file says of itself, as a run folder's graph.json does of its doubts."""
    about = _fields(top.get("graph")) if isinstance(top, dict) and "format" in top else {}
    warnings, left_out = (
        tuple(map(_name, texts)) if isinstance(texts := about.get(key), list) else ()
        for key in ("warnings", "left_out")
    )
    warnings = (*records.warnings, *warnings, *doubts_of_paging(top))
    return replace(records, warnings=warnings, left_out=left_out)


def _id_key(nodes: list[dict[str, Any]], edges: list[_Edge]) -> str:
    """A usual key, or else whichever holds the names that the links use."""
    usual = next((key for key in _ID_KEYS if any(key in fields for fields in nodes)), "")
    ends = {end for _, source, target, _ in edges[:1000] for end in (source, target)}
    if usual in _ID_KEYS[:2] or not nodes or not ends:
        return usual
    for key in (usual, *islice(nodes[0], 50)):
        ids = {_name(fields.get(key)) for fields in nodes}
        if (key == usual or key.lower().endswith(("id", "name"))) and ends <= ids:
            return key
    return usual


def _adjacency(top: Any) -> list[tuple[object, Any]] | None:
    """Each vertex with its neighbours: NetworkX's adjacency_data, or an object keyed by vertex."""
    if isinstance(top, list) and _is_matrix(top):
        return [(u, [v for v, x in enumerate(row) if number(x)]) for u, row in enumerate(top)]
    if not isinstance(top, dict) or not top:
        return None
    nodes, lists = top.get("nodes"), top.get("adjacency")
    if isinstance(nodes, list) and isinstance(lists, list) and len(nodes) == len(lists):
        return list(zip(nodes, lists, strict=True))
    if not all(isinstance(value, list | dict) for value in top.values()):
        return None
    if _fields(top).keys() & {*_LINK_KEYS, "nodes", "vertices", "elements", "graph", "graphs"}:
        return None
    members = [member for value in top.values() for member in value]
    if not all(type(member) in (str, int) for member in members):
        return None
    named = set(map(_name, members))
    return list(top.items()) if 2 * len(named & top.keys()) >= len(named) > 0 else None


def _is_matrix(rows: list[Any]) -> bool:
    """A square of numbers with zeros on its diagonal, which links with weights would not have."""
    if len(rows) < 3 or not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        return False
    entries = np.array([list(map(number, row)) for row in rows])
    return not np.isnan(entries).any() and not entries.diagonal().any()


def _read_adjacency(graph: Collector[object], top: Any, lists: list[tuple[object, Any]]) -> Records:
    directed = "adjacency" in top and _flag(graph, top, top.get("directed"), False)
    for node, _ in lists:
        graph.describe(graph.vertex(_place(node, top), _name(node)), _fields(node))
    for node, neighbours in lists:
        names = list(map(_name, neighbours)) if isinstance(neighbours, list | dict) else [""]
        if not all(names):
            raise graph.error(_place(neighbours, top), "expected a list of neighbours' ids")
        graph.join([graph.number(_name(node))], list(map(graph.number, names)), directed)
    return graph.records(directed=directed, every_record_a_link=False)


def _gives_positions(
    graph: Collector[object], ids: list[str], has_ids: bool, edges: list[_Edge]
) -> bool:
    """Whether links count places in the list of nodes, as in D3's older files."""
    ends = {end for _, source, target, _ in edges for end in (source, target)}
    unknown = ends.difference(ids)
    if not ids or not (unknown or has_ids or all(ids)):
        return bool(ids)
    if not unknown or not all(map(str.isdecimal, ends)):
        return False
    if not has_ids or not any(map(str.isdecimal, ids)):
        return True
    if not ends <= set(map(str, range(len(ids)))):
        return False
    if unknown == ends and len(edges) > 1:
        return True
    raise graph.error(
        next(place for place, u, v, _ in edges if u in unknown or v in unknown),
        "this link ends at a number that is no node's id. If links give positions in the list "
        "of nodes, use --format json-positions",
    )


def _parse(data: bytes, text: str) -> Any:
    check_memory(len(data) * _PARSED_BYTES_PER_BYTE, "reading this JSON")
    brackets = np.frombuffer(data.translate(None, _NOT_BRACKETS), np.uint8)
    if np.cumsum(np.where(brackets & 2, 1, -1)).max(initial=0) > MAX_NESTING:
        _check_nesting(text)  # the quick count took in the brackets inside strings
    try:
        # A fraction stays as it was spelled, in case it is an id.
        return json.loads(text, parse_float=str, strict=False)
    except json.JSONDecodeError as error:
        refuse_python(text[:4096])
        line = line_at(text, error.pos)
        if not text[error.pos :].strip() or error.msg.startswith("Unterminated"):
            raise LineError(line, "the JSON ends early. Is the file cut short?") from None
        cause = f"the JSON is broken at column {error.colno}: {error.msg.removesuffix(' at')}"
        raise LineError(line, cause) from None
    except RecursionError:
        _check_nesting(text)
        raise
    except ValueError:
        raise InputError("a number has thousands of digits. Put it in quotes") from None


def _check_nesting(text: str) -> None:
    depth = 0
    for match in _BRACKET.finditer(text):
        if match[1] and (depth := depth + (1 if match[1] in "[{" else -1)) > MAX_NESTING:
            raise too_deep(line_at(text, match.start()))


def _line(text: str, top: object, place: object) -> int:
    """The line of a parsed list or object: the kth in reading order is at the kth bracket."""

    def containers() -> Iterator[object]:
        stack = [top]
        while stack:
            if isinstance(value := stack.pop(), dict | list):
                yield value
                stack.extend(reversed(value.values() if isinstance(value, dict) else value))

    count = next((k for k, value in enumerate(containers()) if value is place), 0)
    openings = (match for match in _BRACKET.finditer(text) if match[1] in ("[", "{"))
    return line_at(text, next((match.start() for match in islice(openings, count, None)), 0))


def _place(value: object, container: object) -> object:
    return value if isinstance(value, dict | list) else container


def _fields(value: object) -> dict[str, Any]:
    """An object's members and those of the objects that wrap its data, keyed in lower case."""
    if not isinstance(value, dict):
        return {}
    fields = {key.lower(): member for key, member in value.items()} | value
    for wrapper in _WRAPPERS:
        if isinstance(inner := fields.get(wrapper), dict):
            fields = {key.lower(): member for key, member in inner.items()} | inner | fields
    return fields


def _parts(graph: Collector[object], top: Any) -> tuple[Any, list[Any], bool]:
    """The nodes, the links, and whether links are directed unless they say otherwise."""
    fields = {"elements": top} if isinstance(top, list) else _fields(top)
    if isinstance(graphs := fields.get("graphs"), list) and graphs:
        if len(graphs) > 1:
            raise graph.error(graphs, "there are several graphs. Put each in a file of its own")
        fields["graph"] = graphs[0]
    for wrapper in ("graph", "elements", "topology", "network"):
        inner = _fields(fields.get(wrapper))
        if not fields.keys() & {"nodes", "vertices", "links", "edges"}:
            fields |= inner
    if isinstance(elements := fields.get("elements"), list) and "nodes" not in fields:
        fields["nodes"], fields["edges"] = [], []
        for element in elements:  # one list of both, or of links only
            is_link = isinstance(element, list) or _ends(_fields(element)) is not None
            fields["edges" if is_link else "nodes"].append(element)
        if not fields["edges"] and isinstance(top, list):
            del fields["edges"]
    if not any(fields.get(key) for key in _LINK_KEYS):
        _find_links(graph, top, fields)
    if "elements" in fields and "nodes" in fields and not isinstance(top, list):
        fields.setdefault("edges", [])  # Cytoscape leaves out an empty list
    lists = [fields[key] for key in _LINK_KEYS if key in fields]
    nodes = fields.get("nodes", fields.get("vertices", []))
    if not lists or not all(isinstance(links, list) for links in lists):
        raise graph.error(top, 'expected node-link JSON, with a list called "links" or "edges"')
    if not isinstance(nodes, list | dict):
        raise graph.error(top, 'expected "nodes" to be a list')
    links = max(lists, key=len)
    if any(other and other != links for other in lists):
        raise graph.error(links, 'both "links" and "edges" are given, and differ. Remove one')
    mixed = _fields(fields.get("options")).get("type") in ("directed", "mixed")
    return nodes, links, _flag(graph, top, fields.get("directed"), mixed)


def _find_links(graph: Collector[object], top: Any, fields: dict[str, Any]) -> None:
    """Under another key, a list is of links if its members have two ends."""
    lists = {
        id(value): (key, value)
        for key, value in fields.items()
        if isinstance(value, list) and value and isinstance(value[0], list | dict)
        if key.lower() not in ("nodes", "vertices", "elements", "graphs", "graph")
    }
    found = {key: value for key, value in lists.values() if _ends(_fields(value[0]))}
    if len(found) > 1:
        keys = " and ".join(map(quoted, found))
        raise graph.error(top, f'{keys} may each hold the links. Call the right one "links"')
    if not found:
        found = {key: value for key, value in lists.values() if _LINKS_BY_NAME.fullmatch(key)}
    if found:
        fields["links"] = next(iter(found.values()))
        fields.pop("edges", None)
    elif lists and "elements" in fields and "edges" not in _fields(fields["elements"]):
        keys = " or ".join(quoted(key) for key, _ in islice(lists.values(), 5))
        raise graph.error(top, f'found no links. If they are in {keys}, call that list "links"')


def _flag(graph: Collector[object], place: object, value: object, default: bool) -> bool:
    if value is None:
        return default
    if (word := str(value).lower()) not in ("true", "1", "false", "0"):
        raise graph.error(place, f"expected a direction of true or false, found {quoted(word)}")
    return word in ("true", "1")


def _node(node: object) -> dict[str, Any]:
    return _fields(node) if isinstance(node, dict) else {"id": node}


def _ends(fields: dict[str, Any]) -> tuple[object, object] | None:
    for source, target in _END_KEYS:
        if source in fields and target in fields:
            return fields[source], fields[target]
    keys = _end_keys(tuple(fields))
    return keys and (fields[keys[0]], fields[keys[1]])


@lru_cache(64)
def _end_keys(keys: tuple[str, ...]) -> tuple[str, str] | None:
    """The names that a table's two columns may have."""
    names = list({key.lower(): key for key in keys}.values())
    pair = find_pair(names)
    sure = pair and not pair.rival and pair.closeness <= Closeness.DEVICE
    return (names[pair.source], names[pair.target]) if pair and sure else None


def _edge(graph: Collector[object], place: object, link: object, directed: bool) -> _Edge:
    fields = _fields(link)
    ends = link[:2] if isinstance(link, list) else _ends(fields)
    if (
        not ends
        or len(ends) < 2
        or not (source := _name(ends[0]))
        or not (target := _name(ends[1]))
    ):
        raise graph.error(place, 'expected a link with a "source" and a "target"')
    directed = _flag(graph, place, fields.get("directed"), directed)
    return place, source, target, directed and fields.get("undirected") is not True


def _name(value: object) -> str:
    """An id as text; empty for what cannot be one."""
    if isinstance(value, dict):  # D3 puts the nodes themselves into the links of a live graph
        value = next((value[key] for key in ("id", "index", "hostname") if key in value), None)
    if isinstance(value, list):  # a tuple of NetworkX
        return f"({', '.join(map(_name, value))})"
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    return str(value) if type(value) is int else ""
