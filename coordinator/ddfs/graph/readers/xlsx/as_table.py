"""A sheet's rows are written out as CSV, and read like any other table."""

import re
from dataclasses import replace

from ddfs.errors import InputError
from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document
from ddfs.graph.readers.tables import reader
from ddfs.graph.readers.xlsx.book import Rows

# The table reader takes a row that starts with one of these marks for a comment.
_NEEDS_QUOTES = re.compile(r"""[,"]|^(#(?!N/A)|[%/'])""")
_MAY_NEED_QUOTES = re.compile(r"""["#%/']""")
_LINE_NUMBER = re.compile(r'"[^"]*"|\bline (\d+)\b')  # what stands in quotes is the user's text
# Beyond this many, a gap is written as one empty line: a stray cell can lie a million rows down.
_MOST_EMPTY_LINES = 10_000


def read_rows(document: Document, rows: Rows) -> Records:
    """Read the rows as a table. Its messages speak of the sheet's rows, and not of lines."""
    lines, row_numbers = _lines(rows)

    def row_of(line: re.Match[str]) -> str:
        return line[0] if line[1] is None else f"row {row_numbers.get(int(line[1]), line[1])}"

    text = "\n".join(lines) + "\n"
    table = replace(document, data=text.encode(errors="replace"), suffix="csv", separator=",")
    try:
        records = reader.read(table)
    except InputError as error:
        raise InputError(_LINE_NUMBER.sub(row_of, str(error))) from None
    warnings = tuple(_LINE_NUMBER.sub(row_of, warning) for warning in records.warnings)
    return replace(records, warnings=warnings)


def empty_columns(rows: Rows) -> int:
    """How many columns are empty on the left, since a table need not start in column A."""
    return min((row.index(next(filter(None, row))) for row in rows.values()), default=0)


def _lines(rows: Rows) -> tuple[list[str], dict[int, int]]:
    """The lines of the CSV, and by the number of each line that of its row."""
    indent = empty_columns(rows)
    lines: list[str] = []
    row_numbers: dict[int, int] = {}
    previous = empty_lines = 0
    for number, row in rows.items():
        gap = number - previous - 1
        empty_lines += gap
        lines += [""] * (gap if empty_lines <= _MOST_EMPTY_LINES else min(gap, 1))
        lines.append(_line(row[indent:]))
        row_numbers[len(lines)] = previous = number
    return lines, row_numbers


def _line(cells: list[str]) -> str:
    line = ",".join(cells)
    if line.count(",") >= len(cells) or _MAY_NEED_QUOTES.search(line):
        line = ",".join([cell and _quote(cell) for cell in cells])
    return line.rstrip(",") + ","  # so that a single cell is also seen to be CSV


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
