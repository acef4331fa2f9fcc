"""The last check of a reading: the ids that it gives.

They show a separator or a comment mark that was misjudged, and what a writer did to a column.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import LineError, quoted
from ddfs.graph.readers.tables.column_names import find_pair
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.spellings import is_missing_mark

_FORMATTED_NUMBER = re.compile(r"\d+([.,\s']\d+|(\.\d+)?[eE][-+]\d+)|[^\D0-9]+")
_SOURCE_WORDS = {
    form(word) for word in ("source", "from", "src") for form in (str, str.title, str.upper)
}
_FLOAT = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30}|,0|(\.[0-9]{1,30})?[eE]\+[0-9]{1,2})")


def settled(table: Table, records: Records) -> Records:
    """The records without the marks of missing values, and with 2.0 as 2."""
    if isinstance(records.ids, np.ndarray):
        return records
    records = _as_integers(table, _without_marks(table, records))
    _check(table, list(records.ids))
    if table.document.header is not False:
        _refuse_a_second_table(table, records)
    return records


def _without_marks(table: Table, records: Records) -> Records:
    """NA may be a name. It is not among numbers, nor where it alone stands without quotes."""
    ids, data = records.ids, table.document.data
    marks = [name for name in ids if len(name) < 10 and is_missing_mark(name)]
    if not marks or len(marks) == len(ids):
        return records
    names = [name for name in ids if name not in marks]
    if not all(re.fullmatch(r"-?(0|[1-9][0-9]*)(\.0)?", name) for name in names):
        if len(names) < 2 or not all(f'"{name}"'.encode() in data for name in names[:10]):
            return records
        marks = [mark for mark in marks if f'"{mark}"'.encode() not in data]
    if marks:
        table.left_out.append(f"{', '.join(map(quoted, marks))} as the mark of a missing value")
    return records.restricted(np.array([name not in marks for name in ids]))


def _as_integers(table: Table, records: Records) -> Records:
    """A column of integers with a gap in it is saved as floats, and R writes 100000 as 1e+05."""
    ids = list(records.ids)
    floats = list(filter(_FLOAT.fullmatch, ids))
    if not floats or not any(name.lstrip("-").isdecimal() for name in ids):
        return records
    values = {name: Decimal(name.replace(",", ".")) for name in floats}
    # A spreadsheet's 1.23457E+11 has lost its last digits, and 1.1 beside 1.0 is a name.
    if any(value != int(value) for value in values.values()) or any("E" in name for name in floats):
        return records
    table.left_out.append(f"the decimals of ids such as {quoted(floats[0])}")
    return records.renamed([str(int(values[name])) if name in values else name for name in ids])


def _refuse_a_second_table(table: Table, records: Records) -> None:
    """Its header has become a link from "source" to "target", which touches no other."""
    for vertex, name in enumerate(records.ids):
        if name in _SOURCE_WORDS:
            rows = np.flatnonzero((records.tails == vertex) | (records.heads == vertex))
            far = records.heads[rows[0]] if len(rows) == 1 else vertex
            pair = find_pair([str(name), str(records.ids[far])])
            degree = np.count_nonzero(records.tails == far) + np.count_nonzero(records.heads == far)
            if pair and pair.usual and degree == 1:
                offset = table.document.data.rfind(str(name).encode())
                cause = "a second table starts here. Put the links in a file of their own"
                raise LineError(table.document.line_at(offset), cause)


def _check(table: Table, ids: list[str]) -> None:
    document, dialect, data = table.document, table.dialect, table.document.data

    def line_of(name: str) -> int:
        return document.line_at(max(0, data.find(name.encode())))

    if document.separator is None:
        for name, cause in islice(_fragments(table, ids), 10):
            # An id that was quoted is meant as it is.
            if re.search(b'(?<!["\\\\])' + re.escape(name.encode()) + b'(?!")', data):
                raise LineError(line_of(name), cause)
    formatted = next(filter(_FORMATTED_NUMBER.fullmatch, ids), None)
    mixed = formatted and any(map(str.isdecimal, ids))
    if formatted and (mixed or all(map(_FORMATTED_NUMBER.fullmatch, ids))):
        doubt = (
            f"line {line_of(formatted)} has the id {quoted(formatted)}, which is kept as it is "
            "spelled. Only plain digits count as a number"
        )
        document.notice(doubt)
        if mixed:
            table.warnings.append(doubt)
    marked = next((name for name in ids if name[0] in "#%" and not is_missing_mark(name)), None)
    if marked is None or document.format is not None:
        return
    if dialect.marks_start_names:
        if re.search(b"(?m)^" + re.escape(marked.encode()), data):
            document.notice(
                f"{quoted(marked)} is read as a vertex. For a comment, give --format edgelist"
            )
    elif skipped := re.search(rb"(?m)^" + marked[0].encode() + rb"[^\s#%]\S*[ \t]+\S", data):
        raise LineError(
            document.line_at(skipped.start()),
            f"this may be a comment or a link, since {quoted(marked)} is a vertex. "
            "Give --format edgelist for a comment, or --format csv for a link",
        )


def _fragments(table: Table, ids: list[str]) -> Iterator[tuple[str, str]]:
    """The ids that are pieces of some other notation, each with the cause to give."""
    opened = [name for name in ids if name[0] in "([" and ")" not in name and "]" not in name]
    if opened and any(name[-1] in ")]" and not {*name} & {"(", "["} for name in ids):
        cause = f"the id {quoted(opened[0])} opens a bracket. Write links without brackets"
        yield opened[0], f"{cause}, or name the --separator to keep them in the ids"
    for name in ids:
        if name[-1] == "\\":
            yield name, f"the id {quoted(name)} ends in a backslash. Use quotes, and not escapes"
        elif table.dialect.separator is not None:
            continue
        elif name[0] == '"' and name.count('"') % 2:
            yield name, "a quote is never closed"
        elif name[-1] in ",;:" and not name.endswith("::"):
            divides = all(cells[0].endswith(name[-1]) for cells in table.sample[1:])
            advice = f"Give --separator {name[-1]!r}" if divides else "Remove it, or quote the id"
            yield name, f"the id {quoted(name)} ends in a separator. {advice}"
        elif name.startswith(("{}", "{'")):
            yield name, "expected a source and a target before the attributes"
