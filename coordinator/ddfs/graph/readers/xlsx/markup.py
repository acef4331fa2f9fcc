"""Inspect and rewrite a sheet's XML before calamine, the library that reads the cells, gets it.

calamine reads values many times faster than a parser in Python. But it knows nothing of hidden
rows or formulas, it reads an error such as #REF! as an empty cell, and it ends the whole process
when it runs out of memory. So these functions find the hidden rows, turn into text the values that
calamine would lose, and measure a sheet so that `book.py` can refuse one that is too large.

They use regular expressions, which pass over plain cells at the speed of C. Outside XML comments,
no repetition in a pattern runs past the next "<", so broken XML cannot slow the search.
"""

import html
import re
from typing import NamedTuple

_FAR_DOWN = 1000  # a row number. No header is expected below this row, but a stray cell may be

_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_ROOT_PREFIX = re.compile(rb"[^<]*+(?:<\?[^<]*+)?<(\w+:)")
_ROW = re.compile(rb"<row\b([^<>]*+)>")
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d{1,20})""")
_VALUE = re.compile(rb"<(?:v|is|f)\b")
_IS_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](?:1|true)""")
_TYPE = re.compile(rb"""\st\s*=\s*["']\w*["']""")
# The rest of a cell's start tag, provided that the cell is not empty.
_FILLED = rb"[^<>]*+(?<!/)>(?!\s*+(?:<v\s*/>|<v></v>)?</c>)"
# A placed cell states its address, as in r="B7". An unplaced cell follows the cell before it.
_PLACED_CELL = re.compile(rb"""<c\s[^<>]*?\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,20})["']""" + _FILLED)
_UNPLACED_CELL = re.compile(rb"<c\b(?![^<>]*?\br\s*=)" + _FILLED)
_SHARED_STRING = re.compile(rb"""\st\s*=\s*["']s["'][^<>]*+>\s*+<v>\s*+(\d{1,18})""")
_ERROR_TYPE = re.compile(rb"""t=["']e["'](?=[^<>]*+>)""")
# A float keeps only 15 digits for sure, so that two long ids could become one.
_LONG_VALUE = rb"<v>(?P<text>-?\d{16,}+)</v>"
_LONG_INTEGER = re.compile(rb"<c\b(?P<attributes>[^<>]*+)>" + _LONG_VALUE)
_FORMULA = re.compile(
    rb"<c\b(?P<attributes>[^<>]*+)>\s*+<f\b[^<>]*+(?:(?<=/)>|>(?P<text>[^<]*+)</f>)\s*+"
    rb"(?:<v\s*/>|<v\b[^<>]*+>(?P<value>[^<]*+)</v>)?\s*+(?=</c>)"
)


class Extent(NamedTuple):
    rows: int
    columns: int


def simplified(xml: bytes) -> bytes:
    """Strip the XML comments and the root's namespace prefix from one file of a workbook.

    `<x:row>` becomes `<row>`, which the patterns here expect. Raise ValueError for a DOCTYPE.
    """
    xml = _COMMENT.sub(b"", xml)
    if b"<!DOCTYPE" in xml:
        raise ValueError("it has a DOCTYPE, and XML entities are never expanded")
    if root := _ROOT_PREFIX.match(xml):
        xml = xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</")
    return xml


def top_of(xml: bytes, rows: int) -> bytes:
    """Cut a sheet off after its first `rows` rows that have a value.

    Stop early at a row below `_FAR_DOWN`, unless it is the first row with a value.
    """
    cut = 0
    for _ in range(rows):
        value = _VALUE.search(xml, cut)
        if not value or (end := xml.find(b"</row>", value.end())) < 0:
            break
        number = _ROW_NUMBER.search(xml, xml.rfind(b"<row", 0, value.start()), value.start())
        if cut and number and int(number[1]) > _FAR_DOWN:
            break
        cut = end + len(b"</row>")
    return xml[:cut] + xml[max(cut, xml.rfind(b"</sheetData>")) :] if cut else xml


def extent(xml: bytes) -> Extent:
    """Return upper bounds for the last row and the last column that have a filled cell."""
    places = _PLACED_CELL.findall(xml)
    rows = max((int(row) for _, row in places), default=0)
    columns = max(map(_column_number, {column for column, _ in places}), default=0)
    if _UNPLACED_CELL.search(xml):  # its address is unknown, so assume the farthest possible
        tags = xml.partition(b"</sheetData>")[0].split(b"<row")[1:]
        numbers = list(map(int, _ROW_NUMBER.findall(xml)))
        rows = max([rows, *numbers]) + len(tags) - len(numbers)
        named = set(re.findall(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})\d""", xml))
        columns = max(map(_column_number, named), default=0)
        columns += max((row.count(b"<c") for row in tags), default=0)
    return Extent(rows, columns)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def shared_string_lengths(xml: bytes) -> list[int]:
    """Measure each of the workbook's shared strings in bytes, XML tags included."""
    return list(map(len, re.split(rb"<si\b", xml)[1:]))


def shared_string_bytes(xml: bytes, lengths: list[int]) -> int:
    """Estimate the bytes of a sheet's shared strings, once every cell has its own copy."""
    entries = map(int, _SHARED_STRING.findall(xml))
    return sum(lengths[entry] for entry in entries if entry < len(lengths))


def hidden_rows(xml: bytes) -> list[int]:
    """The numbers of the rows that a person or a filter has hidden."""
    hidden, number = [], 0
    for attributes in _ROW.findall(xml) if b"hidden" in xml else ():
        stated = _ROW_NUMBER.search(attributes)
        number = int(stated[1]) if stated else number + 1
        if _IS_HIDDEN.search(attributes):
            hidden.append(number)
    return hidden


def with_exact_values(xml: bytes) -> bytes:
    """Turn errors and long integers into text, which calamine leaves as it is."""
    xml = _ERROR_TYPE.sub(b't="str"', xml)
    return _LONG_INTEGER.sub(_as_text, xml) if re.search(_LONG_VALUE, xml) else xml


def with_formulas_spelled_out(xml: bytes, *, awaits_calculation: bool) -> tuple[bytes, set[str]]:
    """Turn each formula that was never calculated into text, such as "=A2", and collect those.

    A script that writes formulas cannot calculate them. It either leaves their values out, or
    writes 0 for all of them and asks for a calculation on opening (`awaits_calculation`).
    """
    if not re.search(rb"<f\b", xml):
        return xml, set()
    has_placeholders = awaits_calculation and all(
        cell["value"] in (None, b"", b"0") for cell in _FORMULA.finditer(xml)
    )
    formulas: set[str] = set()

    def spell_out(cell: re.Match[bytes]) -> bytes:
        gives_empty_text = b'"str"' in cell["attributes"]
        if (cell["value"] or gives_empty_text) and not has_placeholders:
            return cell[0]
        formula = " ".join((cell["text"] or b"").decode(errors="replace").split())
        formulas.add(f"={html.unescape(formula)}")
        return _text_cell(cell["attributes"], f"={formula}".encode())

    return _FORMULA.sub(spell_out, xml), formulas


def _as_text(cell: re.Match[bytes]) -> bytes:
    return _text_cell(cell["attributes"], cell["text"])


def _text_cell(attributes: bytes, text: bytes) -> bytes:
    return b'<c%b t="str"><v>%b</v>' % (_TYPE.sub(b"", attributes), text)
