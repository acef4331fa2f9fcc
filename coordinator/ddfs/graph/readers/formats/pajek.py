"""Pajek: `*Vertices`, and then sections of arcs and edges as pairs, lists or a matrix."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import (
    Document,
    LineError,
    check_declared_size,
    miscounted,
    quoted,
    second_graph,
)
from ddfs.graph.readers.formats.collector import label_list, number, point_array, unescape
from ddfs.graph.readers.number_lines import Block, blocks, joined, not_a_vertex
from ddfs.support.arrays import Int32s

_HEADING = re.compile(rb"\*[ \t]*([A-Za-z]*)(.*)\n")
_COUNTS = re.compile(rb"\s*(\d{1,40})(?:\s+(\d{1,40}))?\s*(?:%.*)?")
_VERTEX = re.compile(rb'\s*(\S+)\s*(?:"((?:[^"\\]|\\"(?=[^"]*")|\\)*)"|(\S*))\s*(\S*)\s*(\S*)')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# The other contents of a project file, each with a *Vertices of its own.
_TABLES = ("partition", "vector", "permutation", "cluster", "hierarchy")
_COMMENTS = b"%#"


def read(document: Document) -> Records:
    n: int | None = None
    first_mode = listed = 0
    labels: dict[int, str] = {}
    points: dict[int, tuple[float, float]] = {}
    pairs: list[tuple[Int32s, Int32s]] = []
    two_way = [np.empty(0, np.bool_)]
    seen: dict[str, int] = {}
    in_table = False
    for name, rest, line, start, end in _sections(document):
        if name == "network" or name in _TABLES:
            in_table = name in _TABLES
        elif in_table and name not in _LINKS:
            continue
        elif name == "vertices":
            if n is not None:
                raise second_graph(line)
            if not (counts := _COUNTS.fullmatch(rest)):
                raise LineError(line, f"expected the number of vertices, found {quoted(rest)}")
            n, first_mode = int(counts[1]), int(counts[2] or 0)
            check_declared_size(line, n, 0)
            if first_mode > n:
                raise LineError(line, f"the first mode has more than all {n:,} vertices")
            listed = _vertices(document.data[start:end], line + 1, n, labels, points)
        elif name not in _LINKS:
            raise LineError(line, f"unknown section {quoted('*' + name)}")
        elif n is None:
            raise LineError(line, "expected *Vertices before the links")
        else:
            rows = _without_comments(blocks(document, start, end, first_line=line + 1))
            if name == "matrix":
                found = [_matrix(rows, line, n, first_mode)]
            else:
                found = [_lists(b, n) if "list" in name else b.pairs(0, n, n) for b in rows]
            count = sum(len(tails) for tails, _ in found)
            if rest.strip().isdigit() and count < int(rest.strip()[:40]) and "list" not in name:
                raise miscounted(line, name, int(rest.strip()[:40]), count)
            pairs += found
            is_edge = name.startswith("edges") or (name == "matrix" and first_mode > 0)
            two_way.append(np.full(count, is_edge))
        seen.setdefault(name, line)
    if n is None:
        raise LineError(1, "expected *Vertices and their number")
    if 0 < listed < n and not seen.keys() & _LINKS:
        raise miscounted(seen["vertices"], "vertices", n, listed)
    edges = np.concatenate(two_way)
    directed = not edges.all() if len(edges) else "arcs" in seen and "edges" not in seen
    return Records(
        np.arange(1, n + 1),
        *joined(pairs),
        directed,
        two_way=edges if directed and edges.any() else None,
        labels=label_list(n, labels),
        coordinates=point_array(n, points),
    )


def _sections(document: Document) -> Iterator[tuple[str, bytes, int, int, int]]:
    """Each heading's name, remainder and line, and the offsets of the lines under it."""
    data, headings = document.data, []
    for match in _HEADING.finditer(data):
        line_start = data.rfind(b"\n", 0, match.start()) + 1
        if not data[line_start : match.start()].strip():
            headings.append((line_start, match))
    line, counted = 1, 0
    ends = [start for start, _ in headings[1:]] + [len(data)]
    for (start, match), end in zip(headings, ends, strict=False):
        line, counted = line + data.count(b"\n", counted, start), start
        yield match[1].decode().lower(), match[2], line, match.end(), end


def _without_comments(rows: Iterator[Block]) -> Iterator[Block]:
    for block in rows:
        block.skip(_COMMENTS)
        yield block


def _vertices(
    data: bytes,
    first_line: int,
    n: int,
    labels: dict[int, str],
    points: dict[int, tuple[float, float]],
) -> int:
    """Fill in the labels and points, and count the lines."""
    listed = set()
    for line, text in enumerate(data.split(b"\n"), first_line):
        match = _VERTEX.match(text)
        if not match or match[1][0] in _COMMENTS:
            continue
        if not (match[1].isdigit() and len(match[1]) < 20 and 1 <= int(match[1]) <= n):
            raise not_a_vertex(line, match[1], n)
        if (vertex := int(match[1]) - 1) in listed:
            raise LineError(line, f"vertex {vertex + 1} is listed again. Is *Edges missing?")
        listed.add(vertex)
        if label := match[2] or match[3]:
            labels[vertex] = unescape(label.decode().replace('\\"', '"'))
        if match[5]:
            points[vertex] = (number(match[4].decode()), -number(match[5].decode()))
    return len(listed)


def _lists(block: Block, n: int) -> tuple[Int32s, Int32s]:
    """Each row is a vertex and its neighbours. A minus sign marks a negative tie."""
    degrees = block.widths - 1
    fields = np.repeat(block.firsts + 1 - (np.cumsum(degrees) - degrees), degrees)
    fields += np.arange(len(fields))
    block.starts[fields] += block.bytes[block.starts[fields]] == ord("-")
    return np.repeat(block.vertices(block.firsts, n), degrees), block.vertices(fields, n)


def _matrix(rows: Iterator[Block], line: int, n: int, first_mode: int) -> tuple[Int32s, Int32s]:
    height, width = (first_mode, n - first_mode) if first_mode else (n, n)
    filled = bytearray()
    for block in rows:
        for row, (first, count) in enumerate(zip(block.firsts, block.widths, strict=True)):
            values = [number(block.field(field).decode()) for field in range(first, first + count)]
            if any(map(math.isnan, values)):
                raise block.refuse(row, "numbers")
            filled.extend(value != 0 for value in values)
    if len(filled) != height * width:
        raise miscounted(line, "entries", height * width, len(filled))
    tails, heads = np.frombuffer(filled, np.bool_).reshape(height, width).nonzero()
    return tails.astype(np.int32), (heads + first_mode).astype(np.int32)
