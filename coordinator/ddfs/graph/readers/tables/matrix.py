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
from ddfs.graph.readers.tables.headings import count_titles
from ddfs.graph.readers.tables.table import TOTAL, Table
from ddfs.graph.readers.tables.values import is_number
from ddfs.graph.readers.tables.weighing import Candidate, Evidence, weigh
from ddfs.graph.size_limits import check_size
from ddfs.graph.spellings import is_missing_mark
from ddfs.support.text import counted

_WORDS = {
    **dict.fromkeys(("x", "y", "yes", "true", "t", "✓"), 1.0),
    **dict.fromkeys(("", ".", "n", "no", "false", "f", "inf", "infinity", "∞"), 0.0),
}


@dataclass(frozen=True)
class Matrix:
    start: int  # the sample's first row of entries
    size: int
    above: list[str] | None  # the names of the columns
    beside: bool  # whether each row starts with its name


@lru_cache(4096)
def _entry(cell: str) -> float | None:
    """0 for no link, and None for what cannot be an entry."""
    if is_number(cell):
        return float(cell.replace(",", ".")) if cell.count(",") + cell.count(".") < 2 else 1.0
    return 0.0 if is_missing_mark(cell) else _WORDS.get(cell.lower())


def find_matrix(table: Table) -> Matrix | None:
    document = table.document
    if document.format not in (None, "csv", "tsv", "matrix") or document.columns or document.where:
        return None
    forms = [(form, _evidence(table, form)) for form in _forms(table)]
    matrix, evidence = max(forms, key=lambda form: form[1], default=(None, Evidence.AGAINST))
    line = table.line(0)
    if document.format == "matrix":
        if evidence == Evidence.AGAINST:
            cause = "expected a square matrix of numbers, perhaps with names above and beside it"
            raise LineError(line, cause)
        return matrix
    if evidence < Evidence.FITS and (
        _has_only_flags(table.sample) or _has_names_twice(table.sample)
    ):
        raise LineError(
            line,
            "this looks like a matrix, but an adjacency matrix has a column for each row, under "
            "the same names. Is the file cut short? If each row is a link, give --columns 1,2",
        )
    return weigh(
        [
            Candidate[Matrix | None](matrix, evidence, "--format matrix"),
            Candidate[Matrix | None](None, Evidence.FITS, "--format edgelist"),
        ],
        line,
        "this may be an adjacency matrix or a list of links",
        document.notice,
    )


def _has_only_flags(rows: list[list[str]]) -> bool:
    """Apart from its first row and column. As links, all would end at 0 or 1."""
    rows = rows[1:]
    if len(rows) < 2 or len({len(cells) for cells in rows}) > 1 or len(rows[0]) < 4:
        return False
    return {_entry(cell) for cells in rows for cell in cells[1:]} == {0, 1}


def _has_names_twice(rows: list[list[str]]) -> bool:
    """Whether the names in a top row are also those down a side, around little but entries."""
    for index, above in enumerate(rows[:3]):
        below = rows[index + 1 :]
        names = {_folded(name) for name in above if name and not is_number(name)}
        for side in (0, -1) if len(names) > 2 else ():
            beside = {_folded(cells[side]) for cells in below}
            if len(names & beside) > max(2, len(beside) // 2):
                entries = [_entry(cell) for cells in below for cell in cells[1:-1]]
                return 4 * entries.count(None) < len(entries)
    return False


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _forms(table: Table) -> Iterator[Matrix]:
    """Those that make a square."""
    told, rows = table.document.header, table.sample
    titles = count_titles(table)
    if len(rows[titles]) == 1 and rows[titles][0] == str(table.rows_from(titles + 1)):
        titles += 1  # the number of vertices
    if titles == len(rows):
        return
    first, size = rows[titles], table.rows_from(titles)
    if told is not False:
        names = first[:-1] if TOTAL.fullmatch(first[-1][:100]) else first
        # A number in the corner is an entry or a vertex, unless it only leads 1, 2, 3.
        is_even = len(set(map(len, rows[titles:]))) == 1
        leads = size > 4 and is_even and are_numbered(first)
        if len(names) == size and (leads or not is_number(first[0])):
            yield Matrix(titles + 1, size - 1, names[1:], True)
        elif len(names) == size - 1:
            yield Matrix(titles + 1, size - 1, names, True)
            yield Matrix(titles + 1, size - 1, names, False)
    if not told:
        widest = max(map(len, rows[titles:]))
        is_header = not first[0] and all(all(cells) for cells in rows[titles + 1 :])
        if widest in (size, size + 1) and not is_header:
            yield Matrix(titles, size, None, widest > size)


def _evidence(table: Table, matrix: Matrix) -> Evidence:
    rows, n, above = table.sample[matrix.start :], matrix.size, matrix.above
    has_totals = above and TOTAL.fullmatch(table.sample[matrix.start - 1][-1][:100])
    if n < 2 or not rows or max(map(len, rows)) > n + matrix.beside + bool(has_totals):
        return Evidence.AGAINST
    entries = [[_entry(cell) for cell in cells[matrix.beside :][:n]] for cells in rows]
    beside = [cells[0] for cells in rows] if matrix.beside else None
    for names in (above, beside):
        if names is not None and (len(set(names)) < len(names) or not all(names)):
            return Evidence.AGAINST
    if any(None in row for row in entries) or not any(entries):
        return Evidence.AGAINST
    is_full = all(len(row) == n for row in entries)
    grid = np.array([row + [0.0] * (n - len(row)) for row in entries])
    square = grid[:, : len(grid)]
    is_hollow, has_flags = not square.diagonal().any(), bool(np.isin(grid, (0, 1)).all())
    is_mirrored = bool((square == square.T).all() or not np.tril(square).any())
    signs = is_hollow + has_flags + is_mirrored
    is_worded = not any(map(is_number, beside or above or ["0"]))
    if above and beside:
        if not _same_names(above, beside):
            return Evidence.AGAINST
        # ",0,1" also heads two numbered rows of links.
        return Evidence.NAMED if is_worded or signs + n > 3 else Evidence.NONE
    if not is_full and not (above and is_hollow and table.dialect.separator):
        return Evidence.AGAINST
    if n == 2:  # two columns of numbers are links
        return Evidence.SHOWN if is_worded and signs == 3 else Evidence.NONE
    if signs > 1 or (n > 3 and (has_flags or is_hollow)):
        return Evidence.SHOWN
    return Evidence.FITS if signs or n > 9 else Evidence.NONE


def _same_names(above: list[str], beside: list[str]) -> bool:
    is_among = set(map(_folded, beside)) <= set(map(_folded, above))
    return is_among or all(map(_is_renamed, beside, above))


def _is_renamed(row: str, column: str) -> bool:
    """R writes V1 or X1 above row 1, and a dot for a dash in a column's name."""
    return re.sub(r"\W", ".", row) in (column, column[1:]) or row == f"[{column[2:-1]},]"


def read_matrix(table: Table, matrix: Matrix) -> tuple[Records, str]:
    n, skip, above = matrix.size, int(matrix.beside), matrix.above
    widest = max(map(len, table.sample[matrix.start :]))
    beside, heads, count = [], [], 0
    for line, cells in table.rows(table.line(matrix.start)):
        entries = list(map(_entry, cells[skip : skip + n]))
        if None in entries:
            found = quoted(cells[skip + entries.index(None)])
            raise LineError(line, f"expected a number in the matrix, found {found}")
        short = len(entries) < n and table.dialect.separator is None and not (above and skip)
        if short or len(cells) > max(widest, n + skip):
            raise LineError(line, f"expected {n:,} entries, found {len(cells) - skip:,}")
        beside.append(cells[0])
        heads.append(np.flatnonzero(np.array(entries)).astype(np.int32))
        check_size(n, count := count + len(heads[-1]))
    if len(heads) != n or (skip and len(set(beside)) < n):
        raise LineError(table.line(0), f"expected a row for each of the matrix's {n:,} columns")
    u, v = np.repeat(np.arange(n, dtype=np.int32), list(map(len, heads))), np.concatenate(heads)
    row = {name: number for number, name in enumerate(beside)}
    if set(above or ()) != row.keys():
        row, above = {_folded(name): row[name] for name in row}, above and list(map(_folded, above))
    if above and skip and set(above) == row.keys() and len(row) == n:  # perhaps in another order
        v = np.array([row[name] for name in above], np.int32)[v]
    elif matrix.above and skip and not all(map(_is_renamed, beside, matrix.above)):
        raise LineError(table.line(0), "the matrix's rows and columns have different names")
    arcs, mirrored = (np.sort(a.astype(np.int64) << 32 | b) for a, b in ((u, v), (v, u)))
    directed = not ((arcs == mirrored).all() or (u <= v).all() or (u >= v).all())
    is_complete = n > 3 and np.count_nonzero(u != v) == n * (n - 1)
    if is_complete and len(set(table.sample[matrix.start][skip:])) > 2:  # distances, perhaps
        table.warnings.append(
            "the matrix links every vertex to every other. Only 0 or an empty cell means no link"
        )
    if matrix.start > bool(above):
        table.left_out.insert(0, f"the heading (line {table.line(0)})")
    beside = [re.sub(r"^\[(\d+),\]$", r"\1", name) for name in beside]  # as R prints them
    places = " and ".join(["the first row"] * bool(above) + ["the first column"] * skip)
    names = f"named in {places}" if places else "numbered from 0"
    records = Records(beside if skip else matrix.above or np.arange(n), u, v, directed)
    return records, f"an adjacency matrix of {counted(n, 'row')}, with the vertices {names}"
