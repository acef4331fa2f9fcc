"""A workbook's sheets as rows of text. calamine reads the values, and `markup` all the rest."""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook

from ddfs.errors import InputError
from ddfs.graph import size_limits
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.xlsx import markup

_WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"
_BYTES_PER_CELL = 48  # in calamine's rectangle of cells, and in the lists that are made of it
_COPIES_OF_TEXT = 3  # in calamine, in the rows, and in the table that is made of them
_LINE_BREAKS = re.compile(r"[\r\n\0]+")

Rows = dict[int, list[str]]  # those with something in them, by number, from column A on


class Merge(NamedTuple):
    """Cells that are merged into one."""

    top: int  # the number of a row
    bottom: int
    left: int  # an index into a row


class Sheet(NamedTuple):
    rows: Rows
    merges: list[Merge]
    hidden_rows: list[int]
    uncalculated: set[str]  # formulas without a value, which stand in `rows` as "=A2"


class Book:
    def __init__(self, data: bytes) -> None:
        self._packed_length = len(data)
        with _damage_reported():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._parts = {name: self._part(name) for name in (_WORKBOOK, _RELATIONS)}
            contents = ElementTree.fromstring(self._parts[_WORKBOOK])
            sheet_paths = self._paths("worksheet")
            self._sheet_paths: dict[str, str] = {}
            self.hidden: set[str] = set()
            for sheet in contents.iterfind("{*}sheets/{*}sheet"):
                fields = {key.rpartition("}")[2]: value for key, value in sheet.items()}
                if path := sheet_paths.get(fields["id"]):  # a sheet may also be a chart
                    self._sheet_paths[fields["name"]] = path
                if fields.get("state", "visible") != "visible":
                    self.hidden.add(fields["name"])
            for kind in ("sharedStrings", "styles"):  # calamine looks for them under these names
                for path in self._paths(kind).values():
                    if path in self._archive.namelist():
                        self._parts[f"xl/{kind}.xml"] = self._part(path)
        self.names = list(self._sheet_paths)
        self._string_lengths = markup.shared_string_lengths(
            self._parts.get("xl/sharedStrings.xml", b"")
        )
        self._awaits_calculation = any(
            settings.get("fullCalcOnLoad") in ("1", "true")
            for settings in contents.iterfind("{*}calcPr")
        )

    def tops(self, rows: int) -> dict[str, list[list[str]]]:
        """The first rows of every sheet that have something in them."""
        with _damage_reported():
            tops = {
                name: self._prepared(markup.top_of(self._part(path), rows))[0]
                for name, path in self._sheet_paths.items()
            }
            return {name: list(_rows(cells).values()) for name, cells in self._load(tops)}

    def sheet(self, name: str) -> Sheet:
        with _damage_reported():
            xml, uncalculated = self._prepared(self._part(self._sheet_paths[name]))
            ((_, cells),) = self._load({name: xml})
            merges = [
                Merge(top + 1, bottom + 1, left)
                for (top, left), (bottom, _) in cells.merged_cell_ranges or ()
            ]
            return Sheet(_rows(cells), merges, markup.hidden_rows(xml), uncalculated)

    def _part(self, path: str) -> bytes:
        return markup.simplified(self._archive.read(path))

    def _paths(self, kind: str) -> dict[str, str]:
        """Where the parts of one kind lie in the archive, by the ids that the workbook uses."""
        return {
            relation.attrib["Id"]: posixpath.join("xl", relation.attrib["Target"]).lstrip("/")
            for relation in ElementTree.fromstring(self._parts[_RELATIONS])
            if relation.get("Type", "").endswith(f"/{kind}")
        }

    def _prepared(self, xml: bytes) -> tuple[bytes, set[str]]:
        return markup.with_formulas_spelled_out(
            markup.with_exact_values(xml), awaits_calculation=self._awaits_calculation
        )

    def _load(self, sheets: Mapping[str, bytes]) -> Iterator[tuple[str, CalamineSheet]]:
        """Hand calamine a workbook that has this XML for these sheets."""
        self._check_size(sheets)
        parts = self._parts | {self._sheet_paths[name]: xml for name, xml in sheets.items()}
        parts["_rels/.rels"] = self._archive.read("_rels/.rels")
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for path, content in parts.items():
                archive.writestr(path, content)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        for name in sheets:
            yield name, book.get_sheet_by_name(name)

    def _check_size(self, sheets: Mapping[str, bytes]) -> None:
        """A few bytes can place a cell far out, or repeat a long string in many cells."""
        cells = string_bytes = 0
        for name, xml in sheets.items():
            extent = markup.extent(xml)
            cells += extent.rows * extent.columns
            string_bytes += markup.shared_string_bytes(xml, self._string_lengths)
            if cells > size_limits.most_cells(self._packed_length):
                raise InputError(
                    f"sheet {quoted(name)} reaches to row {extent.rows:,} and column "
                    f"{extent.columns:,}, which is over the limit for a workbook of this size. "
                    "Delete the cells that lie far from the table"
                )
            if string_bytes > size_limits.most_unpacked_bytes(self._packed_length):
                raise InputError(
                    f"the text in the cells of sheet {quoted(name)} is over the limit for a "
                    "workbook of this size. Delete the columns of long texts"
                )
        size_limits.check_memory(
            cells * _BYTES_PER_CELL + _COPIES_OF_TEXT * string_bytes, "this workbook"
        )


@contextmanager
def _damage_reported() -> Iterator[None]:
    """zipfile, ElementTree and calamine each raise many kinds of error for a damaged part."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"this is a workbook, but it is damaged: {cause}") from None


def _rows(cells: CalamineSheet) -> Rows:
    if cells.start is None:
        return {}
    # calamine goes through the rows from the sheet's first, and the columns from the first filled.
    indent, blank = [""] * cells.start[1], [""] * cells.width
    rows = {
        number: indent + ["" if value == "" else _text(value) for value in values]
        for number, values in enumerate(cells.iter_rows(), 1)
        if values != blank
    }
    return {number: row for number, row in rows.items() if any(row)}


def _text(value: object) -> str:
    if isinstance(value, str):
        return (value if value.isprintable() else _LINE_BREAKS.sub(" ", value)).strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if type(value) is datetime.date:  # calamine leaves out the time if it is midnight
        return f"{value} 00:00:00"
    return str(value)
