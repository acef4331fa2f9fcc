"""A table's text as rows: a sample of the first ones for evidence, and all of them to read."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.tables.dialect import Dialect, Row, find_dialect
from ddfs.graph.size_limits import MAX_ROW_BYTES
from ddfs.graph.spellings import is_missing_mark

_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 100_000
_WIDEST_SAMPLE = 20_000  # cells in a row
_PREAMBLE_BYTES, _FOOTER_LINES = 1 << 18, 10
_COMMENTS = re.compile(rb"(?>(?:[ \t]*+(?:(?:[#%]|//).*+)?\n)*)")
TOTAL = re.compile(
    r"(?i)((grand|sub)[ -]?)?(totals?|totale?s?|sum|summe|gesamt(summe)?|somme)"
    r"( [^\d]{1,30})?:?( *\d+)?|.{1,40} (sub)?total:?"
)
_STATISTIC = re.compile(r"(?i)(all|overall|average|avg|mean|median|count|(max|min)(imum)?):?")
_LAST_WORDS = re.compile(
    r"(?i)[(\[]?\d+ (rows?|records?|entries|links|edges)\b.{0,40}|total\b[a-z ]{0,40}[:=] *\d+"
    r"|(?-i:END|EOF)|-1[ \t,;]-1"
)
_AMOUNT = re.compile(r"\W{0,2}\d[\d.,' ]*( ?[a-zA-Z/%]{1,8})?|=.*")


class Table:
    def __init__(self, document: Document) -> None:
        _check_lines(document)
        comments = _COMMENTS.match(document.data, 0, _PREAMBLE_BYTES)
        self.preamble = comments[0] if comments else b""
        self.dialect: Dialect
        self.dialect, first_line = find_dialect(document)
        self.document = document
        self.left_out: list[str] = []  # for the line that says how the table was read
        self.warnings: list[str] = []
        self._cut_footer()
        self.lines: list[int] = []
        self.sample: list[list[str]] = []
        self.complete = True  # whether the sample is the whole table
        size = 0
        for line, cells in self.rows(first_line):
            if len(self.sample) == _SAMPLE_ROWS or size > _SAMPLE_CELLS:
                self.complete = False
                break
            self.lines.append(line)
            self.sample.append(without_attributes(cells[:_WIDEST_SAMPLE]))
            size += len(cells)

    def rows(self, first_line: int) -> Iterator[Row]:
        return self.dialect.rows(self.document.data, first_line)

    @cached_property
    def line_count(self) -> int:
        return self.document.data.count(b"\n")

    def line(self, row: int) -> int:
        """Where this row of the sample starts, or else the line after the last."""
        return self.lines[row] if row < len(self.lines) else self.line_count + 1

    def rows_from(self, row: int) -> int:
        """How many there are. Beyond the sample, a line is taken for a row."""
        if self.complete:
            return len(self.sample) - row
        end = self.document.data[-4096:]
        empty = end[len(end.rstrip()) :].count(b"\n") - 1
        return len(self.sample) - row + self.line_count - empty - self.lines[-1]

    def recurs(self, name: str, row: int) -> bool:
        """Whether a cell below this row has this name, other than in a copy of the row."""
        own = self.sample[row]
        if any(name in cells and cells != own for cells in self.sample[row + 1 :]):
            return True
        if self.complete or not name:
            return False
        return _occurrences(self.document.data, name, 2 + own.count(name)) > own.count(name)

    def starts_with_a_vertex(self, row: int) -> bool:
        """Whether one of this row's first two cells turns up below where a vertex would."""
        own = self.sample[row]
        names = set(own[:2]) - {""} if own[0] else set()
        below = self.sample[row + 1 :]
        return any(cells != own and not names.isdisjoint(cells[:2]) for cells in below)

    def _cut_footer(self) -> None:
        """Totals, a mark of the end, and the count of rows that a database prints."""
        data = self.document.data
        end = cut = len(data)
        for _ in range(_FOOTER_LINES):
            start = data.rfind(b"\n", 0, max(0, end - 1)) + 1
            if not start:
                break
            text = data[start:end].decode()
            cells = self.dialect.cells(text[:4096])
            if filled := [cell for cell in cells if cell]:
                is_footer = is_total(cells) or _LAST_WORDS.fullmatch(text.strip(" \t\n,;"))
                if not is_footer or not (filled[0].isdecimal() or self._is_no_vertex(filled)):
                    break
                self.left_out.append(f"the footer ({quoted(' '.join(filled))})")
                cut = start
            end = start
        if cut < len(data):
            self.document = replace(self.document, data=data[:cut])

    def _is_no_vertex(self, cells: list[str]) -> bool:
        """Whether a row's first cell occurs nowhere else, but for heading a column of totals."""
        data, name = self.document.data, cells[0]
        top = self.dialect.cells(data[: data.index(b"\n")].decode())
        most = cells.count(name) + (len(top) > 2 and top[-1] == name)
        return _occurrences(data, name, most + 1) <= most


def is_total(cells: list[str]) -> bool:
    """A word such as Total, and beside it nothing but amounts. Max may also be somebody's name."""
    first, *rest = [cell[:100] for cell in cells if cell]
    amounts = [cell for cell in rest if cell != first and not is_missing_mark(cell)]
    if not all(map(_AMOUNT.fullmatch, amounts)):
        return False
    is_no_link = len(cells) > 2 and cells[1] in ("", first)
    return bool(TOTAL.fullmatch(first) or (amounts and is_no_link and _STATISTIC.fullmatch(first)))


def without_attributes(cells: list[str]) -> list[str]:
    """NetworkX ends a row in a dictionary, whatever separators that has in it."""
    if cells[-1].endswith("}"):
        for column in range(2, len(cells)):
            if cells[column].startswith("{"):
                return [*cells[:column], "{}"]
    return cells


def _occurrences(data: bytes, name: str, most: int) -> int:
    """As a whole cell. The pattern starts with the name itself, which makes the search quick."""
    word, inside = re.escape(name[:1000].encode()), rb"""[^\s,;|"']"""
    found = re.finditer(b"%b(?<!%b%b)(?!%b)" % (word, inside, word, inside), data)
    return sum(1 for _ in zip(range(most), found, strict=False))


def _check_lines(document: Document) -> None:
    data, start = document.data, 0
    while start + MAX_ROW_BYTES < len(data):
        if (end := data.rfind(b"\n", start, start + MAX_ROW_BYTES)) < 0:
            cause = f"the line is over the limit of {MAX_ROW_BYTES >> 20} MiB for a table's row"
            raise LineError(document.line_at(start), cause)
        start = end + 1
