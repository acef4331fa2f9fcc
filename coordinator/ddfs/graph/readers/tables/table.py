"""A table's rows, and the notes that the reader's steps take on them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.tables.dialect import Row, find_dialect
from ddfs.graph.readers.tables.guesses import Guess, Option
from ddfs.graph.readers.tables.values import LONGEST_CELL
from ddfs.graph.size_limits import MAX_ROW_BYTES
from ddfs.graph.spellings import is_missing_mark

# A sample of this size shows a table's layout, and takes a few milliseconds to study.
_SAMPLE_ROWS, _SAMPLE_CELLS, _SAMPLE_WIDTH = 1000, 100_000, 20_000
_PREAMBLE_BYTES, _FOOTER_LINES, _FOOTER_BYTES = 1 << 18, 10, 4096
_COMMENTS = re.compile(rb"(?>(?:[ \t]*+(?:(?:[#%]|//).*+)?\n)*)")
TOTAL = re.compile(
    r"(?i)((grand|sub)[ -]?)?(totals?|totale?s?|sum|summe|gesamt(summe)?|somme)"
    r"( [^\d]{1,30})?:?( *\d+)?|.{1,40} (sub)?total:?"
)
_STATISTIC = re.compile(r"(?i)(all|overall|average|avg|mean|median|count|(max|min)(imum)?):?")
_AMOUNT = re.compile(r"\W{0,2}\d[\d.,' ]*( ?[a-zA-Z/%]{1,8})?|=.*")
# The count of rows that a database prints, and the usual marks of a file's end
_LAST_WORDS = re.compile(
    r"(?i)[(\[]?\d+ (rows?|records?|entries|links|edges)\b.{0,40}|total\b[a-z ]{0,40}[:=] *\d+"
    r"|(?-i:END( OF [A-Z]+)?|EOF)|-1[ \t,;]-1"
)


class Table:
    """The first rows are kept as a `sample`. A `row` in an argument is a position in it."""

    def __init__(self, document: Document) -> None:
        _refuse_long_lines(document)
        comments = _COMMENTS.match(document.data, 0, _PREAMBLE_BYTES)
        self.preamble = comments[0] if comments else b""
        self.dialect, first_line = find_dialect(document)
        self.document = document

        self.left_out: list[str] = []  # for the line that says how the table was read
        self.guesses: list[Guess] = []
        self.warnings: list[str] = []  # those that no option confirms
        self.is_flawed = False  # whether some rows speak against the reading

        self._cut_footer()
        self.sample: list[list[str]] = []
        self.lines: list[int] = []  # where each row of the sample starts
        self.complete = True  # whether the sample is the whole table
        size = 0
        for line, cells in self.rows(first_line):
            if len(self.sample) == _SAMPLE_ROWS or size > _SAMPLE_CELLS:
                self.complete = False
                break
            self.lines.append(line)
            self.sample.append(without_attributes(cells[:_SAMPLE_WIDTH]))
            size += len(cells)

    def guess(self, cause: str, confirmed_by: Option, *alternatives: Option) -> None:
        """Note a part of the reading that nothing names, though no row speaks against it."""
        self.guesses.append(Guess(cause, "that is right", confirmed_by, alternatives))

    def flaw(self, cause: str, confirmed_by: Option | None = None) -> None:
        """Note rows that speak against the reading.

        This is a warning like a guess, but `reader` never advises an option that gives a flaw.
        """
        self.is_flawed = True
        if confirmed_by:
            self.guesses.append(Guess(cause, "this reading is right all the same", confirmed_by))
        else:
            self.warnings.append(cause)

    def rows(self, first_line: int) -> Iterator[Row]:
        return self.dialect.rows(self.document.data, first_line)

    @cached_property
    def line_count(self) -> int:
        return self.document.data.count(b"\n")

    def line(self, row: int) -> int:
        """The line on which a row starts, or the line after the last if there is no such row."""
        return self.lines[row] if row < len(self.lines) else self.line_count + 1

    def line_of(self, name: str) -> int:
        """The first line on which a name is a whole cell."""
        return self.document.line_at(next(_offsets(self.document.data, name), 0))

    def rows_from(self, row: int) -> int:
        """Count the rows from this one on. Beyond the sample, each line is taken for a row."""
        if self.complete:
            return len(self.sample) - row
        end = self.document.data[-_FOOTER_BYTES:]
        empty_lines = end[len(end.rstrip()) :].count(b"\n") - 1
        return len(self.sample) - row + self.line_count - empty_lines - self.lines[-1]

    def recurs(self, name: str, row: int) -> bool:
        """Whether a cell below this row has this name, other than in a copy of the row."""
        own = self.sample[row]
        if any(name in cells and cells != own for cells in self.sample[row + 1 :]):
            return True
        return bool(name) and not self.complete and self._occurs_over(own.count(name), name)

    def starts_with_a_vertex(self, row: int) -> bool:
        """Whether one of this row's first two cells turns up below where a vertex would."""
        own = self.sample[row]
        names = set(own[:2]) - {""} if own[0] else set()
        below = self.sample[row + 1 :]
        return any(cells != own and not names.isdisjoint(cells[:2]) for cells in below)

    def _occurs_over(self, times: int, name: str) -> bool:
        return len(list(islice(_offsets(self.document.data, name), times + 1))) > times

    def _cut_footer(self) -> None:
        """Drop the last lines if they are totals, a count of the rows, or a mark of the end."""
        data = self.document.data
        end = cut = len(data)
        for _ in range(_FOOTER_LINES):
            start = data.rfind(b"\n", 0, max(0, end - 1)) + 1
            if not start:
                break
            text = data[start:end].decode()[:_FOOTER_BYTES]
            cells = self.dialect.cells(text)
            if filled := [cell for cell in cells if cell]:
                is_footer = is_total(cells) or _LAST_WORDS.fullmatch(text.strip(" \t\n,;"))
                if not is_footer or self._starts_with_a_known_name(filled):
                    break
                self.left_out.append(f"the footer ({quoted(' '.join(filled))})")
                cut = start
            end = start
        if cut < len(data):
            self.document = replace(self.document, data=data[:cut])

    def _starts_with_a_known_name(self, cells: list[str]) -> bool:
        """Tell a vertex called Total from a footer. A column of totals also has it as a header."""
        data, name = self.document.data, cells[0]
        top = self.dialect.cells(data[: data.index(b"\n")].decode())
        heads_a_column = len(top) > 2 and top[-1] == name
        return not name.isdecimal() and self._occurs_over(cells.count(name) + heads_a_column, name)


def is_total(cells: list[str]) -> bool:
    """Whether a row has a word such as Total, and beside it nothing but amounts."""
    first, *rest = [cell[:LONGEST_CELL] for cell in cells if cell]
    amounts = [cell for cell in rest if cell != first and not is_missing_mark(cell)]
    if not all(map(_AMOUNT.fullmatch, amounts)):
        return False
    # Max may also be somebody's name, so such a word counts only in a row that is no link.
    is_no_link = len(cells) > 2 and cells[1] in ("", first)
    return bool(TOTAL.fullmatch(first) or (amounts and is_no_link and _STATISTIC.fullmatch(first)))


def without_attributes(cells: list[str]) -> list[str]:
    """Make one cell of the dictionary that ends a row of NetworkX, whatever separators it has."""
    if cells[-1].endswith("}"):
        for column in range(2, len(cells)):
            if cells[column].startswith("{"):
                return [*cells[:column], "{}"]
    return cells


def _offsets(data: bytes, name: str) -> Iterator[int]:
    """Find a name as a whole cell. The pattern starts with the name, which makes it quick."""
    word, inside = re.escape(name[:1000].encode()), rb"""[^\s,;|"']"""
    pattern = b"%b(?<!%b%b)(?!%b)" % (word, inside, word, inside)
    return (match.start() for match in re.finditer(pattern, data))


def _refuse_long_lines(document: Document) -> None:
    data, start = document.data, 0
    while start + MAX_ROW_BYTES < len(data):
        if (end := data.rfind(b"\n", start, start + MAX_ROW_BYTES)) < 0:
            cause = f"the line is over the limit of {MAX_ROW_BYTES >> 20} MiB for a table's row"
            raise LineError(document.line_at(start), cause)
        start = end + 1
