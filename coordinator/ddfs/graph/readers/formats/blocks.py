"""A line for a vertex and then one for each neighbour: LGL, and NetworkX's multiline lists."""

import re
from collections.abc import Iterator
from itertools import pairwise

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, miscounted, quoted
from ddfs.graph.readers.formats.collector import Collector

_LGL_VERTEX = re.compile(r"# ?(\S+)")
_LGL_NEIGHBOUR = re.compile(r"([^#\s]\S*)(\s+[-+]?[\d.]+(?:e[-+]?\d+)?)?")
_COUNTED_VERTEX = re.compile(r"(.+)[ \t,;|](\d{1,9})")
_COUNTED_NEIGHBOUR = re.compile(r"(.+?)[ \t,;|]\{.*")


def detect(document: Document, head: str) -> str | None:
    lines = [text for line in head.split("\n")[:-1][:1000] if (text := line.strip())]
    if document.suffix == "lgl" or _is_lgl(lines):
        return "lgl"
    rows = [text for text in lines if text[0] != "#"]
    for text, following in pairwise(rows):
        if not (vertex := _COUNTED_VERTEX.fullmatch(text)):
            break
        if int(vertex[2]):
            is_whole = len(rows) > 2 and re.fullmatch(r"[^{]+[ \t,;|]\{.*\}", following)
            return "multiline-adjlist" if is_whole else None
    return None


def _is_lgl(lines: list[str]) -> bool:
    """With weights it is also an edge list with comments, but no comment names a vertex."""
    if not lines or not _LGL_VERTEX.fullmatch(lines[0]):
        return False
    vertices = {match[1] for text in lines if (match := _LGL_VERTEX.fullmatch(text))}
    found = [_LGL_NEIGHBOUR.fullmatch(text) for text in lines if not _LGL_VERTEX.fullmatch(text)]
    rows = [match for match in found if match]
    if not rows or len(rows) < len(found) or any(re.search("[,;|]", match[1]) for match in rows):
        return False
    if any(line.split()[0] == above.lstrip("# ") for above, line in pairwise(lines)):
        return False  # a comment that heads a vertex's links
    return not any(match[2] for match in rows) or any(match[1] in vertices for match in rows)


def read(document: Document) -> Records:
    text = document.data.decode()
    lines = [(n, row) for n, line in enumerate(text.split("\n"), 1) if (row := line.strip())]
    is_lgl = (document.format or detect(document, text[: 1 << 16])) == "lgl"
    graph = Collector[int](int)
    for vertex, neighbours in _lgl(lines) if is_lgl else _counted(lines):
        graph.join([graph.number(vertex)], list(map(graph.number, neighbours)), False)
    return graph.records(directed=False, every_record_a_link=False)


def _lgl(lines: list[tuple[int, str]]) -> Iterator[tuple[str, list[str]]]:
    vertex = None
    for line, text in lines:
        if match := _LGL_VERTEX.fullmatch(text):
            yield (vertex := match[1]), []
        elif vertex and (match := _LGL_NEIGHBOUR.fullmatch(text)):
            yield vertex, [match[1]]
        else:
            expected = "a neighbour and perhaps its weight" if vertex else "# and a vertex"
            raise LineError(line, f"expected {expected}, as in LGL, found {quoted(text)}")


def _counted(lines: list[tuple[int, str]]) -> Iterator[tuple[str, list[str]]]:
    rows = (row for row in lines if row[1][0] != "#")
    for line, text in rows:
        if not (vertex := _COUNTED_VERTEX.fullmatch(text)):
            raise LineError(line, f"expected a vertex and its degree, found {quoted(text)}")
        degree = int(vertex[2])
        block = [
            _COUNTED_NEIGHBOUR.fullmatch(row[1])
            for _, row in zip(range(degree), rows, strict=False)
        ]
        neighbours = [match[1] for match in block if match]
        if len(neighbours) < degree:
            raise miscounted(line, "neighbours", degree, len(neighbours))
        yield vertex[1], neighbours
