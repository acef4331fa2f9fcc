"""CSV: a row for each vertex, which a spreadsheet will not take for formulas."""

import csv
import io
import re
from collections.abc import Iterator

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer
from ddfs.report.exports.fields import spelt, vertex_fields, written_ids

# A leading apostrophe gets another too, so that dropping one always gives the name back.
_FORMULA = re.compile(r"(?!-[0-9]+\Z)(\s*[=+\-@]|['\t\r\n])")


def _cell(value: str | int | bool | None) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return "" if value is None else spelt(value)


def lines(graph: Graph, answer: Answer) -> Iterator[str]:
    ids, known = written_ids(graph), answer.knows_weak_points
    bridge, doubled = answer.bridge.tolist(), answer.doubled.tolist()
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    for vertex, fields in enumerate(vertex_fields(graph, answer, ids)):
        row = {
            "id": ids[vertex],
            **fields,
            "bridge_to_parent": bridge[vertex] if known else None,
            "doubled_bridge": doubled[vertex] if known else None,
            "verdict": answer.verdict,
        }
        if vertex == 0:
            writer.writerow(row)
        writer.writerow(map(_cell, row.values()))
    text = sheet.getvalue()
    # Without the byte order mark, Excel reads UTF-8 in the local code page.
    yield text if text.isascii() else "\ufeff" + text
