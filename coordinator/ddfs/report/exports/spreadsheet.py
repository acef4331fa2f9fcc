"""CSV: a row for each vertex, which a spreadsheet will not take for formulas."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeAlias

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer
from ddfs.report.edges import rank
from ddfs.report.exports.fields import Fields, spelt, vertex_fields, written_ids

Row: TypeAlias = Sequence[str | int | bool | None]

# An apostrophe in the same place gets another, so that dropping one always gives the name back.
_FORMULA_AT_START = re.compile(r"(?!-[0-9]+\Z)(\s*[=+\-@]|['\t\r\n])")
# Excel splits at semicolons in much of the world, and can be told to split at tabs or bars. It
# then takes our quotes for plain text, since they stand after a comma and do not begin its cell.
# So a cell, or a row, may begin after any of these characters inside a name, quoted or not.
_OTHER_SEPARATORS = r";\t|\r\n"
_FORMULA_INSIDE = re.compile(rf"""(?<=[{_OTHER_SEPARATORS}])(?=["\s]*[=+\-@]|')""")
_NEEDS_QUOTES = re.compile(f'[,"{_OTHER_SEPARATORS}]')


def _cell(value: str | int | bool | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else spelt(value)
    text = "'" + value if _FORMULA_AT_START.match(value) else value
    if not _NEEDS_QUOTES.search(text):
        return text
    return '"' + _FORMULA_INSIDE.sub("'", text).replace('"', '""') + '"'


def sheet(columns: Iterable[str], rows: Iterable[Row]) -> str:
    """The `csv` module is not used, since it quotes for only one separator."""
    text = "".join(",".join(map(_cell, row)) + "\r\n" for row in chain([list(columns)], rows))
    # Without the byte order mark, Excel reads UTF-8 in the local code page.
    return text if text.isascii() else "\ufeff" + text


def lines(graph: Graph, answer: Answer) -> Iterator[str]:
    records = _records(graph, answer)
    first = next(records)
    if answer.warnings:  # in a last column, on the first row
        first["warnings"] = "; ".join(answer.warnings)
    yield sheet(first, ([record.get(key) for key in first] for record in chain([first], records)))


def _records(graph: Graph, answer: Answer) -> Iterator[Fields]:
    ids, points = written_ids(graph), rank(graph, answer)
    known = points is not None
    bridge, doubled = answer.bridge.tolist(), answer.doubled.tolist()
    harms, behind = dict[tuple[int, ...], int](), [-1] * graph.n
    if points is not None:
        harms = dict(zip(map(tuple, points.ends.tolist()), points.cuts_off.tolist(), strict=True))
        behind = points.blocks.behind.tolist()
    rows = zip(vertex_fields(graph, answer, ids), answer.parent.tolist(), strict=True)
    for vertex, (fields, father) in enumerate(rows):
        link = min(vertex, father), max(vertex, father)
        yield {
            "id": ids[vertex],
            **fields,
            "bridge_to_parent": bridge[vertex] if known else None,
            "doubled_bridge": doubled[vertex] if known else None,
            "verdict": answer.verdict,
            "cuts_off": harms.get((vertex, vertex), 0) if known else None,
            "bridge_cuts_off": harms.get(link, 0) if known else None,
            "cut_off_by": None if behind[vertex] < 0 else ids[behind[vertex]],
        }
