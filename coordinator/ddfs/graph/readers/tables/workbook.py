"""Excel workbooks. A sheet is written out as CSV, row for line, and read like any other table."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

import openpyxl

from ddfs.errors import InputError
from ddfs.graph.build import Records
from ddfs.graph.readers.bytes.unpack import check_unpacked
from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.tables import reader
from ddfs.graph.readers.tables.column_names import find_pair
from ddfs.graph.readers.tables.ends import listing

_NEEDS_QUOTES = re.compile(r"""[,"]|^(#(?!N/A)|[%/'])""")
# A formula that gives an empty text has the type "str", and so has a value.
_NO_VALUE = re.compile(rb'<c(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_GLANCE_ROWS = 30
_MOST_ROWS = 1 << 20  # as in Excel


def read(document: Document) -> Records:
    with _opened(document.data, values=True) as book:
        name, others = _choose(document, book)
        rows = list(_rows(book[name], len(document.data)))
    unsaved = _unsaved_formulas(document.data, name, rows)
    # A table need not start in column A.
    indent = min((next(c for c, cell in enumerate(row) if cell) for row in rows if row), default=0)
    text = "".join(",".join(map(_quote, row[indent:])) + ",\n" for row in rows)
    sheet = replace(
        document, data=text.encode(errors="replace") or b"\n", suffix="csv", separator=","
    )
    try:
        records = reader.read(sheet)
        if formula := next((str(v) for v in records.ids if v in unsaved), None):
            raise InputError(
                f"the formula {quoted(formula)} was saved without its value. "
                "Open the workbook in a spreadsheet program and save it again"
            )
    except InputError as error:
        place = f"sheet {quoted(name)}{',' if isinstance(error, LineError) else ':'}"
        raise InputError(f"{place} {re.sub('^line', 'row', str(error))}") from None
    unread = f"; not read: {'sheets' if others[1:] else 'sheet'} {listing(others)}" * bool(others)
    return replace(records, reading=f"in sheet {quoted(name)}, {records.reading}{unread}")


@contextmanager
def _opened(data: bytes, *, values: bool) -> Iterator[Any]:
    """openpyxl parses as it goes, and lets whatever a damaged part raises come through."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=values, keep_links=False
            )
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error.__cause__ or error).partition("\n")[0][:200]
        raise InputError(f"this is a workbook, but it is damaged: {cause}") from None


def _choose(document: Document, book: Any) -> tuple[str, list[str]]:
    """The sheet to read, and the others that have something in them."""
    names = [sheet.title for sheet in book.worksheets]
    tops = {
        name: list(islice(filter(None, _rows(book[name], len(document.data))), _GLANCE_ROWS))
        for name in names
    }
    filled = [name for name in names if tops[name]]
    if (wanted := document.sheet) is not None:
        found = [name for name in names if name == wanted]
        found = found or [name for name in names if name.casefold() == wanted.casefold()]
        found = found or [name for place, name in enumerate(names, 1) if str(place) == wanted]
        if not found:
            raise InputError(f"there is no sheet {quoted(wanted)}. The sheets are {listing(names)}")
    else:
        shown = [name for name in filled if book[name].sheet_state == "visible"] or filled
        tables = [name for name in shown if any(sum(map(bool, row)) > 1 for row in tops[name])]
        headed = [name for name in tables if any(_names_ends(document, row) for row in tops[name])]
        found = headed or tables or shown[:1]
        if not found:
            raise InputError("the workbook is empty")
        if len(found) > 1:
            options = " or ".join(f"--sheet {name!r}" for name in found[:12])
            raise InputError(f"several sheets may hold the links. Say which with {options}")
    return found[0], [name for name in filled if name != found[0]]


def _names_ends(document: Document, row: list[str]) -> bool:
    if given := {name.casefold() for name in document.columns or () if not name.isdecimal()}:
        return given <= {cell.casefold() for cell in row}
    pair = find_pair(row)
    return pair is not None and (pair.role != "1" or pair.stem.startswith(("node", "device")))


def _rows(sheet: Any, packed_length: int) -> Iterator[list[str]]:
    """Each row up to its last filled cell. A few bytes can place a cell far out, or repeat one."""
    sheet.reset_dimensions()  # some writers declare a wrong size
    size = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MOST_ROWS:
            raise InputError(f"a sheet has more than the limit of {_MOST_ROWS:,} rows")
        row = ["" if value is None else _text(value) for value in values]
        check_unpacked(size := size + 8 * len(row) + sum(map(len, row)), packed_length)
        while row and not row[-1]:
            row.pop()
        yield row


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return re.sub(r"[\r\n\0]+", " ", str(value)).strip()


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def _unsaved_formulas(data: bytes, name: str, rows: list[list[str]]) -> set[str]:
    """A script that writes formulas leaves their values out. Each is put in its empty cell."""
    unsaved: set[str] = set()
    with _opened(data, values=False) as book, zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (part for part in archive.namelist() if part.startswith("xl/worksheets/"))
        if not any(_NO_VALUE.search(archive.read(part)) for part in parts):
            return unsaved  # which saves parsing the sheet again
        for row, formulas in zip(rows, _rows(book[name], len(data)), strict=False):
            row += [""] * (len(formulas) - len(row))
            for column, formula in enumerate(formulas):
                if formula and not row[column]:
                    row[column] = formula
                    unsaved.add(formula)
    return unsaved
