"""A link on each row."""

import re
from array import array
from dataclasses import replace
from itertools import chain

import numpy as np

from ddfs.graph.build import Records, number_integers
from ddfs.graph.readers.number_lines import blocks
from ddfs.graph.readers.tables import acceptance
from ddfs.graph.readers.tables.column_names import lists_cables, says_directed, squashed
from ddfs.graph.readers.tables.dialect import Row
from ddfs.graph.readers.tables.ends import ARROWS, Ends
from ddfs.graph.readers.tables.guesses import HEADER, Unclear
from ddfs.graph.readers.tables.headings import Heading
from ddfs.graph.readers.tables.one_end import lone_vertices
from ddfs.graph.readers.tables.selection import Selection, with_meaning
from ddfs.graph.readers.tables.table import Table, without_attributes
from ddfs.graph.readers.tables.values import cell_at, is_number, usual_width
from ddfs.graph.size_limits import check_memory, check_size
from ddfs.support.arrays import Int32s, Int64s
from ddfs.support.text import counted

_SHIFTS_COLUMNS = re.compile(rb"[(\x80-\xff]")  # a tuple, or white space outside ASCII
_BYTES_PER_NAME = 300  # while the graph is built
_MOST_ODD_ROWS = 100  # A warning names only the first.


def read_links(table: Table, heading: Heading, ends: Ends) -> tuple[Records, str]:
    """Test the ends, read all the rows, and say in words how."""
    check_size(0, table.rows_from(heading.rows))
    acceptance.check_sample(table, heading, ends)
    reader = _Reader(table, heading, ends)
    records = reader.integer_rows() or reader.named_rows()
    acceptance.check_whole(table, ends, records, reader.odd_rows, reader.usual_width)
    header, used = ends.header or [], (ends.source, ends.target)
    width = max(len(header), *map(len, reader.body), 0)
    if unused := [column for column in range(width) if column not in used]:
        names = [ends.describe(column) for column in unused[:6]] + ["..."] * (len(unused) > 6)
        table.left_out.append(f"column{'s' * (len(unused) > 1)} {', '.join(names)}")
    how = (
        f"{counted(len(records.tails), 'row')} of links from column "
        f"{ends.describe(ends.source)} to column {ends.describe(ends.target)}"
    )
    if reader.lone:
        how += f", and {counted(len(reader.lone), 'row')} with one end, as a vertex alone"
    records = with_meaning(table, heading.rows, ends, records)
    return replace(records, every_record_a_link=lists_cables(header)), how


class _Reader:
    def __init__(self, table: Table, heading: Heading, ends: Ends) -> None:
        self._table, self._document, self._dialect = table, table.document, table.dialect
        self._source, self._target, self._header = ends.source, ends.target, ends.header or []
        self._first_line = table.line(heading.rows)
        self.body = table.sample[heading.rows :]
        self._ends = ends
        self.lone: list[str] = []  # from the rows with one end
        whole = [cells for cells in self.body if len(cells) > 1]
        self._width = max(2, len(self._header), min(map(len, whole), default=2))
        self.usual_width = usual_width(whole)
        self.odd_rows: list[Row] = []  # some of the links that are not of that width
        self._type_column = next(filter(self._gives_direction, range(len(self._header))), None)
        if self._header:
            self._directed = says_directed(
                *(cell_at(self._header, c) for c in (ends.source, ends.target))
            )
        else:
            between = {cell_at(cells, 1) for cells in self.body}
            self._directed = between <= ARROWS.keys() and any(map(ARROWS.get, between))

    def _gives_direction(self, column: int) -> bool:
        """Gephi has a column that says Directed or Undirected."""
        return squashed(self._header[column]) in ("type", "direction") and any(
            cell_at(cells, column).lower() in ("directed", "undirected") for cells in self.body
        )

    def integer_rows(self) -> Records | None:
        """The fast way, for ids that are all plain integers. None if a row needs a closer look."""
        data, start, dialect = self._document.data, 0, self._dialect
        if self._type_column is not None or self._document.where or dialect.lined_up:
            return None
        for _ in range(self._first_line - 1):
            start = data.index(b"\n", start) + 1
        if data.find(dialect.quote.encode(), start) >= 0:
            return None
        last = max(self._source, self._target)
        if dialect.separator is None and last > 1 and _SHIFTS_COLUMNS.search(data, start):
            return None
        ends: Int32s | Int64s = np.empty((2, self._table.line_count), np.int32)
        count = 0
        for block in blocks(self._document, start, separator=dialect.separator):
            block.skip(b"" if dialect.marks_start_names else b"#%")
            if (block.widths <= last).any():
                return None
            if self._source and self._target and block.begins_with(b"#%/ \t").any():
                return None  # a comment, perhaps, with numbers in the two columns
            for side, column in enumerate((self._source, self._target)):
                values = block.integers(block.column(column), leading_zeros=False)
                if values.min(initial=0) < 0:
                    return None
                if values.max(initial=0) > np.iinfo(ends.dtype).max:
                    narrow, ends = ends[:, : count + len(values)], np.empty(ends.shape, np.int64)
                    ends[:, : narrow.shape[1]] = narrow
                ends[side, count : count + len(values)] = values
            count += len(block.lines)
            for row in (block.widths.argmin(), block.widths.argmax()) if len(block.lines) else ():
                self._note_if_odd(int(block.lines[row]), dialect.cells(block.text(row).decode()))
        ids, (tails, heads) = number_integers(*ends[:, :count])
        return Records(ids, tails, heads, self._directed)

    def named_rows(self) -> Records:
        numbers: dict[str, int] = {}
        ends, is_arc = array("i"), bytearray()
        source, target, type_column = self._source, self._target, self._type_column
        last = max(source, target)
        widest = 1 << 30 if self._document.columns else max(self._width, last + 1)
        usual = self.usual_width
        header = [squashed(name) for name in self._header]
        repeated = cell_at(self._header, source)
        rows = self._table.rows(self._first_line)
        selection = (
            Selection(self._table, self._header, self.body) if self._document.where else None
        )
        short: list[Row] = []
        last_link, next_check = 0, 1 << 19
        for line, cells in selection.rows(rows) if selection else rows:
            if len(cells) <= last or not (u := cells[source]) or not (v := cells[target]):
                short.append((line, cells))
                continue
            if u == repeated and list(map(squashed, cells)) == header:
                continue  # files that were joined
            if len(cells) > widest:
                self._check_long_row(line, cells)
            if len(cells) != usual:
                self._note_if_odd(line, cells)
            ends.append(numbers.setdefault(u, len(numbers)))
            ends.append(numbers.setdefault(v, len(numbers)))
            if type_column is not None:
                is_arc.append(cell_at(cells, type_column).lower() == "directed")
            if (last_link := line) > next_check:
                check_memory(len(numbers) * _BYTES_PER_NAME, "reading these names")
                next_check += 1 << 19
        if short:
            links = len(ends) // 2
            self.lone = lone_vertices(self._table, self._ends, short, numbers, links, last_link)
        positions = np.frombuffer(ends, np.int32)
        records = Records(
            list(dict.fromkeys(chain(numbers, self.lone))),
            positions[::2],
            positions[1::2],
            self._directed,
            left_out=(selection.summary(),) if selection else (),
        )
        if any(is_arc):
            return replace(records, directed=True, two_way=~np.frombuffer(is_arc, np.bool_))
        return records

    def _note_if_odd(self, line: int, cells: list[str]) -> None:
        is_wanted = len(self.odd_rows) < _MOST_ODD_ROWS or len(cells) > len(self._header) > 0
        if is_wanted and len(cells := without_attributes(cells)) != self.usual_width:
            self.odd_rows.append((line, cells))

    def _check_long_row(self, line: int, cells: list[str]) -> None:
        """Refuse a row in which a name with the separator in it may have pushed the target on."""
        after = cells[max(self._source, self._target) + 1]
        if is_number(cells[self._source]) and is_number(cells[self._target]):
            return
        if not after or is_number(after) or after.startswith("{"):
            return
        separator = self._dialect.separator
        if separator in (None, ",") or self._header:
            mark = repr(separator) if separator else "a space"
            cause = f"found {len(cells)} columns where other rows have {self._width}"
            cause += f", so the rows change shape. A name with {mark} in it needs double quotes"
            raise Unclear(line, cause, [HEADER] if line == self._first_line else [])
