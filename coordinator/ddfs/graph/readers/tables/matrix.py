"""Adjacency matrices, with or without the vertices' names above and beside them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import LineError, quoted
from ddfs.graph.readers.tables.column_names import are_numbered
from ddfs.graph.readers.tables.guesses import AS_MATRIX, columns_option
from ddfs.graph.readers.tables.headings import count_titles
from ddfs.graph.readers.tables.table import TOTAL, Table
from ddfs.graph.readers.tables.values import LONGEST_CELL, is_count, is_most, is_number, usual_width
from ddfs.graph.size_limits import check_size
from ddfs.graph.spellings import is_missing_mark
from ddfs.support.arrays import Int32s
from ddfs.support.text import counted

_WORDS = {
    **dict.fromkeys(("x", "y", "yes", "true", "t", "✓"), 1.0),
    **dict.fromkeys(("", ".", "n", "no", "false", "f", "inf", "infinity", "∞"), 0.0),
}
_WIDEST_LINKS = 3  # Up to this size, a square of numbers is as likely a few weighted links.
_SURE_SIZE = 10  # From this size on, a list of links is hardly square by chance.


@dataclass(frozen=True)
class Matrix:
    start: int  # the sample's first row of entries
    size: int
    above: list[str] | None  # the names of the columns
    beside: bool  # whether each row starts with its name
    is_counted: bool  # whether a line on top declares the size


@lru_cache(4096)
def _entry(cell: str) -> float | None:
    """The value of an entry, with 0 for no link. None if the cell cannot be an entry."""
    if is_number(cell):
        return float(cell.replace(",", ".")) if cell.count(",") + cell.count(".") < 2 else 1.0
    return 0.0 if is_missing_mark(cell) else _WORDS.get(cell.lower())


def find_matrix(table: Table) -> Matrix | None:
    """Return the table's form if it is a matrix, and refuse a table that is nearly one."""
    document = table.document
    if document.format not in (None, "csv", "tsv", "matrix") or document.columns or document.where:
        return None
    squares = [(form, n) for form in _squares(table) if (n := _signs(table, form)) is not None]
    matrix, signs = max(squares, key=lambda square: square[1], default=(None, 0))
    if document.format == "matrix" and not matrix:
        cause = "expected a square matrix of numbers, perhaps with names above and beside it"
        raise LineError(table.line(0), cause)
    if matrix and (signs or matrix.size >= _SURE_SIZE or document.format == "matrix"):
        # Names or a count on top say that it is a matrix, if more than one sign bears them out.
        if signs < 2 or not (matrix.above or matrix.is_counted):
            cause = "the rows are read as an adjacency matrix, though the file does not say so"
            as_links = [columns_option(0, 1)] if matrix.size <= _WIDEST_LINKS else []
            table.guess(cause, AS_MATRIX, *as_links)
        return matrix
    if _has_the_entries_of_a_matrix(table.sample) or _has_names_twice(table.sample):
        raise LineError(
            table.line(0),
            "this looks like a matrix, but an adjacency matrix has a column for each row, under "
            "the same names. Is the file cut short, or has it a stray cell or row?",
        )
    return None


def _squares(table: Table) -> Iterator[Matrix]:
    """Yield the ways to divide the table into names and a square of entries."""
    has_header, rows, top = table.document.header, table.sample, count_titles(table)
    is_counted = False
    # Exercises declare the size, and perhaps a root or a count of edges, on a line or two.
    for end in (top + 1, top + 2):
        numbers = [cell for cells in rows[top:end] for cell in cells]
        is_size = end < len(rows) and numbers[0] == str(table.rows_from(end))
        if is_size and all(map(is_count, numbers)) and len(rows[end - 1]) < len(rows[end]):
            top, is_counted = end, True
            break
    first, size, widths = rows[top], table.rows_from(top), set(map(len, rows[top:]))
    if has_header is not False:
        names = first[:-1] if TOTAL.fullmatch(first[-1][:LONGEST_CELL]) else first
        # A number in the corner is an entry or a vertex, unless it only leads 1, 2, 3, 4.
        is_a_corner = not is_number(first[0]) or (
            size > 4 and len(widths) == 1 and are_numbered(first)
        )
        if len(names) == size and is_a_corner:
            yield Matrix(top + 1, size - 1, names[1:], True, is_counted)
        elif len(names) == size - 1:
            yield Matrix(top + 1, size - 1, names, True, is_counted)
            yield Matrix(top + 1, size - 1, names, False, is_counted)
    is_a_header = not first[0] and all(all(cells) for cells in rows[top + 1 :])
    if not has_header and not is_a_header and size - 1 <= max(widths) <= size + 1:
        yield Matrix(top, size, None, max(widths) > size, is_counted)


def _signs(table: Table, matrix: Matrix) -> int | None:
    """Count the signs that a square is a matrix, or return None if it cannot be one.

    The signs are an empty diagonal, entries of only 0 and 1, a symmetric or triangular shape, and
    the same names above and beside it.
    """
    rows, n, above = table.sample[matrix.start :], matrix.size, matrix.above
    has_totals = above and TOTAL.fullmatch(table.sample[matrix.start - 1][-1][:LONGEST_CELL])
    if n < 2 or not rows or max(map(len, rows)) > n + matrix.beside + bool(has_totals):
        return None
    beside = [cells[0] for cells in rows] if matrix.beside else None
    if any(names and (len(set(names)) < len(names) or not all(names)) for names in (above, beside)):
        return None
    entries = [list(map(_entry, cells[matrix.beside :][:n])) for cells in rows]
    if any(None in row for row in entries) or not any(entries):
        return None
    grid = np.array([row + [0.0] * (n - len(row)) for row in entries])
    square = grid[:, : len(grid)]  # The sample may lack the last rows.
    is_hollow, has_flags = not square.diagonal().any(), bool(np.isin(grid, (0, 1)).all())
    is_mirrored = bool((square == square.T).all() or not np.tril(square).any())
    signs = is_hollow + has_flags + is_mirrored
    has_words = not any(map(is_number, beside or above or ["0"]))
    if above and beside:
        if not _have_the_same_names(above, beside):
            return None
        return signs + 2 if has_words or signs + n > 3 else 0  # ",0,1" also heads two links
    # Empty cells at the end of a row are lost, but only a separator can have marked them.
    may_be_short = table.dialect.separator and is_hollow and (above or is_mirrored)
    if any(len(row) < n for row in entries) and not may_be_short:
        return None
    if n == 2:
        return signs if has_words and signs == 3 else 0
    return 0 if n == _WIDEST_LINKS and not (is_hollow or has_flags) else signs


def _has_the_entries_of_a_matrix(rows: list[list[str]]) -> bool:
    """Whether the rows of the usual width have only 0 and 1, or have an empty diagonal."""
    width = usual_width(rows)
    entries = [list(map(_entry, cells)) for cells in rows if len(cells) == width]
    if width <= _WIDEST_LINKS or len(entries) < 3:
        return False
    if {entry for row in entries[1:] for entry in row[1:]} == {0, 1}:  # apart from any names
        return True
    for below_names, beside_names in ((0, 0), (0, 1), (1, 0), (1, 1)):
        block = [row[beside_names:] for row in entries[below_names:]]
        diagonal = [row[place] for place, row in enumerate(block[: width - beside_names])]
        # Four zeros in line are no accident, if the block is within two rows of a square.
        if len(diagonal) > 3 and set(diagonal) == {0} and abs(len(block) - len(block[0])) <= 2:
            return True
    return False


def _has_names_twice(rows: list[list[str]]) -> bool:
    """Whether the names in a top row are also those down a side, around little but entries."""
    for row, above in enumerate(rows[:3]):
        below = rows[row + 1 :]
        # Numbers count only after an empty corner, and from 1: pandas numbers any table from 0.
        may_be_numbers = above[:2] == ["", "1"]
        names = {
            _folded(name) for name in above if name and (may_be_numbers or not is_number(name))
        }
        for side in (0, -1):
            beside = {_folded(cells[side]) for cells in below}
            if len(shared := names & beside) > 2 and is_most(len(shared), len(beside)):
                entries = [_entry(cell) for cells in below for cell in cells[1:-1]]
                return 4 * entries.count(None) < len(entries)
    return False


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _have_the_same_names(above: list[str], beside: list[str]) -> bool:
    is_among = set(map(_folded, beside)) <= set(map(_folded, above))
    return is_among or all(map(_is_renamed, beside, above))


def _is_renamed(row: str, column: str) -> bool:
    """R writes V1 or X1 above row 1, and a dot for a dash in a column's name."""
    return re.sub(r"\W", ".", row) in (column, column[1:]) or row == f"[{column[2:-1]},]"


def read_matrix(table: Table, matrix: Matrix) -> tuple[Records, str]:
    """Read all the rows, and say in words how."""
    n, above = matrix.size, matrix.above
    beside, neighbours, marks = _read_rows(table, matrix)
    tails = np.repeat(np.arange(n, dtype=np.int32), list(map(len, neighbours)))
    heads = np.concatenate(neighbours)
    if above and matrix.beside:
        heads = _rows_of_the_columns(table, above, beside)[heads]
    arcs = np.sort(tails.astype(np.int64) << 32 | heads)
    mirrored = np.sort(heads.astype(np.int64) << 32 | tails)
    is_a_triangle = (tails <= heads).all() or (tails >= heads).all()
    directed = not (is_a_triangle or (arcs == mirrored).all())
    if np.count_nonzero(tails != heads) * (2 if is_a_triangle else 1) == n * (n - 1):
        _doubt_a_complete_graph(table, matrix)
    if matrix.start > bool(above):
        table.left_out.insert(0, f"the heading (line {table.line(0)})")
    places = " and ".join(["the first row"] * bool(above) + ["the first column"] * matrix.beside)
    names = f"named in {places}" if places else "numbered from 0"
    beside = [re.sub(r"^\[(\d+),\]$", r"\1", name) for name in beside]  # as R prints them
    ids = beside if matrix.beside else above or np.arange(n)
    records = Records(ids, tails, heads, directed, marks_of_no_link=marks)
    return records, f"an adjacency matrix of {counted(n, 'row')}, with the vertices {names}"


def _read_rows(table: Table, matrix: Matrix) -> tuple[list[str], list[Int32s], tuple[str, ...]]:
    """Return the rows' first cells and linked columns, and the --missing marks that occur."""
    n, skip = matrix.size, int(matrix.beside)
    widest = max(n + skip, *map(len, table.sample[matrix.start :]))
    may_be_short = table.dialect.separator is not None or (matrix.above and matrix.beside)
    marks = {mark: value for mark in table.document.missing if (value := _entry(mark))}
    firsts, neighbours, seen, count = [], [], set(), 0
    for line, cells in table.rows(table.line(matrix.start)):
        entries = list(map(_entry, cells[skip : skip + n]))
        if None in entries:
            found = quoted(cells[skip + entries.index(None)])
            raise LineError(line, f"expected a number in the matrix, found {found}")
        if len(cells) > widest or (len(entries) < n and not may_be_short):
            raise LineError(line, f"expected {n:,} entries, found {len(cells) - skip:,}")
        seen |= {mark for mark, value in marks.items() if value in entries}
        firsts.append(cells[0])
        neighbours.append(
            np.flatnonzero(~np.isin(np.array(entries), [0, *marks.values()])).astype(np.int32)
        )
        check_size(n, count := count + len(neighbours[-1]))
    if len(firsts) != n or (skip and len(set(firsts)) < n):
        raise LineError(table.line(0), f"expected a row for each of the matrix's {n:,} columns")
    return firsts, neighbours, tuple(seen)


def _rows_of_the_columns(table: Table, above: list[str], beside: list[str]) -> Int32s:
    """Give each column the number of the row with its name, since their orders may differ."""
    for spelling in (str, _folded):
        rows = {spelling(name): number for number, name in enumerate(beside)}
        if len(rows) == len(beside) and rows.keys() == set(map(spelling, above)):
            return np.array([rows[spelling(name)] for name in above], np.int32)
    if not all(map(_is_renamed, beside, above)):
        raise LineError(table.line(0), "the matrix's rows and columns have different names")
    return np.arange(len(beside), dtype=np.int32)


def _doubt_a_complete_graph(table: Table, matrix: Matrix) -> None:
    """A matrix of costs marks the lack of a link with a value such as -1 or 9999."""
    cells = [
        cell for row in table.sample[matrix.start :] for cell in row[matrix.beside :][: matrix.size]
    ]
    values = {value: cell for cell in cells if (value := _entry(cell))}
    if len(values) < 2:
        return
    mark = values[min(values) if min(values) < 0 else max(values)]
    # Three vertices are often a triangle, so there the value must be a usual mark.
    if matrix.size > _WIDEST_LINKS or mark.startswith(("-", "99")):
        cause = "the matrix links every vertex to every other"
        table.flaw(f"{cause}. If {mark} means no link, give --missing={mark}")
