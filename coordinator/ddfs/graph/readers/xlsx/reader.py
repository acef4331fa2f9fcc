"""Excel workbooks: which sheet has the links, and what a table of its cells would not show."""

import shlex
from bisect import bisect_right
from dataclasses import replace
from itertools import islice

from ddfs.errors import InputError
from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, quoted
from ddfs.graph.readers.tables.column_names import find_pair
from ddfs.graph.readers.xlsx.as_table import empty_columns, read_rows
from ddfs.graph.readers.xlsx.book import Book, Rows, Sheet
from ddfs.graph.readers.xlsx.other_sheets import looks_like_links
from ddfs.support.text import counted, listed

_TOP_ROWS = 30  # enough to get past a title and notes, to the header and some rows below it
_MOST_NAMES = 12  # of sheets, in a message

_Tops = dict[str, list[list[str]]]  # the first rows of each sheet


def read(document: Document) -> Records:
    book = Book(document.data)
    tops = book.tops(_TOP_ROWS)
    name = _choose(document, book, tops) if document.sheet is None else _find(document.sheet, book)
    sheet = book.sheet(name)
    try:
        records = _read_sheet(document, sheet)
    except InputError as error:
        mark = "," if str(error).startswith("row ") else ":"
        raise InputError(f"sheet {quoted(name)}{mark} {error}") from None
    reading = f"in sheet {quoted(name)}, {records.reading}"
    others = {other: rows for other, rows in tops.items() if rows and other != name}
    if not others:
        return replace(records, reading=reading)
    reading += f"; not read: {_named(list(others))}"
    doubts = _doubts_of_others(document, name, others, records) if document.sheet is None else []
    return replace(records, reading=reading, warnings=(*records.warnings, *doubts))


def _named(sheets: list[str]) -> str:
    names = listed(list(map(quoted, sheets)), _MOST_NAMES)
    return f"{'sheet' if len(sheets) == 1 else 'sheets'} {names}"


def _find(wanted: str, book: Book) -> str:
    """The sheet that --sheet means: by its name, else in any letter case, else by its number."""
    found = [name for name in book.names if name == wanted]
    found += [name for name in book.names if name.casefold() == wanted.casefold()]
    found += [name for place, name in enumerate(book.names, 1) if str(place) == wanted]
    if not found:
        names = listed(list(map(quoted, book.names)), _MOST_NAMES)
        raise InputError(f"there is no sheet {quoted(wanted)}. The sheets are {names}")
    return found[0]


def _choose(document: Document, book: Book, tops: _Tops) -> str:
    """The only sheet whose header names two ends, or else the only one that holds a table."""
    filled = [name for name in book.names if tops[name]]
    shown = [name for name in filled if name not in book.hidden] or filled
    tables = [name for name in shown if any(map(_has_two_cells, tops[name]))]
    headed = [name for name in tables if any(_names_ends(document, row) for row in tops[name])]
    found = headed or tables or shown[:1]
    if not found:
        raise InputError("the workbook is empty")
    if len(found) > 1:
        options = " or ".join(f"--sheet {name!r}" for name in found[:_MOST_NAMES])
        raise InputError(f"several sheets may hold the links. Say which with {options}")
    return found[0]


def _has_two_cells(row: list[str]) -> bool:
    return len(row) - row.count("") > 1


def _names_ends(document: Document, row: list[str]) -> bool:
    if given := {name.casefold() for name in document.columns or () if not name.isdecimal()}:
        return given <= {cell.casefold() for cell in row}
    pair = find_pair(row)
    # Names that differ only in a 1 and a 2, such as address1 and address2, are seldom of ends.
    return pair is not None and (pair.role != "1" or pair.stem.startswith(("node", "device")))


def _doubts_of_others(document: Document, name: str, others: _Tops, records: Records) -> list[str]:
    vertices = set(map(str, records.ids))
    rivals = [
        other
        for other, rows in others.items()
        if any(_names_ends(document, row) for row in rows[:-1]) or looks_like_links(rows, vertices)
    ]
    if not rivals:
        return []
    return [
        f"there seem to be more links in {_named(rivals)}, but only one sheet is read. Copy them "
        f"into sheet {quoted(name)}, or if that is meant alone, give --sheet {shlex.quote(name)}"
    ]


def _read_sheet(document: Document, sheet: Sheet) -> Records:
    rows = sheet.rows
    _fill_merged_cells(document, sheet)
    hidden = sorted(rows.keys() & sheet.hidden_rows)
    if document.hidden_rows is False:
        for number in hidden:
            del rows[number]
    records = _read_calculated(document, rows, sheet.uncalculated)
    if not hidden or document.hidden_rows:
        return records
    count = counted(len(hidden), "hidden row")
    if document.hidden_rows is False:
        return replace(records, left_out=(*records.left_out, f"without {count}"))
    doubt = (
        f"the sheet is read with its {count}, from row {hidden[0]} on. To read only what it shows, "
        "give --no-hidden-rows, or to confirm all rows, give --hidden-rows"
    )
    return replace(records, warnings=(*records.warnings, doubt))


def _fill_merged_cells(document: Document, sheet: Sheet) -> None:
    """Repeat the value of a cell that spans rows in each of them that has a value of its own.

    Nothing is repeated sideways or within the header, where it would make a title or a column's
    name into a link.
    """
    rows, numbers = sheet.rows, list(sheet.rows)
    first_row = _first_row_of_data(document, sheet)
    filled_to: dict[int, int] = {}  # by column, so that overlapping ranges are not gone over again
    for top, bottom, left in sorted(sheet.merges):
        if top < first_row or top <= filled_to.get(left, 0) or left >= len(rows.get(top, ())):
            continue
        filled_to[left] = bottom
        for number in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
            rows[number][left] = rows[top][left]


def _first_row_of_data(document: Document, sheet: Sheet) -> int:
    """The number of the first row that is not clearly a title or a header."""
    top_rows = islice(sheet.rows.items(), _TOP_ROWS)
    wide = [number for number, row in top_rows if _has_two_cells(row)]
    for number in wide:
        if _names_ends(document, sheet.rows[number]):
            return number + 1
    if not wide:
        return 1
    # In a header of two tiers, most names either span both rows or stand over several columns.
    has_tiers = sum(merge.top == wide[0] for merge in sheet.merges) > 1
    return wide[0] + 1 if has_tiers or document.header else wide[0]


def _read_calculated(document: Document, rows: Rows, uncalculated: set[str]) -> Records:
    """Read the rows as a table, unless its links depend on a formula that has no value."""
    if not uncalculated:
        return read_rows(document, rows)
    try:
        records = read_rows(document, rows)
    except InputError as error:
        raise InputError(f"{_no_value(min(uncalculated))}. As it is: {error}") from None
    for text in (*map(str, records.ids), *_selecting_cells(document, rows)):
        if text in uncalculated:
            raise InputError(_no_value(text))
    return records


def _selecting_cells(document: Document, rows: Rows) -> list[str]:
    """The cells of the columns that --where looks at."""
    names = {condition.column.casefold() for condition in document.where}
    indent = empty_columns(rows)
    columns = {
        column
        for row in islice(rows.values(), _TOP_ROWS)
        for column, cell in enumerate(row)
        if cell.casefold() in names or str(column + 1 - indent) in names
    }
    return [row[column] for column in columns for row in rows.values()]


def _no_value(formula: str) -> str:
    return (
        f"the formula {quoted(formula)} was saved without its value. "
        "Open the workbook in a spreadsheet program, recalculate it and save it again"
    )
