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
from ddfs.graph.readers.tables.guesses import Unclear, separator_option
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.spellings import is_missing_mark

_FORMATTED_NUMBER = re.compile(r"\d+([.,\s']\d+|(\.\d+)?[eE][-+]\d+)|[^\D0-9]+")
_MOST_FRAGMENTS = 10  # Each takes a search of the file.
_FLOAT = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30}|,0|(\.[0-9]{1,30})?[eE]\+[0-9]{1,2})")


def settled(table: Table, records: Records) -> Records:
    """Drop the marks of missing values, spell 2.0 as 2, and check the ids that remain."""
    if isinstance(records.ids, np.ndarray):
        return records
    records = _as_integers(table, _without_marks(table, records))
    ids = list(records.ids)
    if table.document.separator is None:
        _refuse_fragments(table, ids)
    _doubt_formatted_numbers(table, ids)
    _check_comment_marks(table, ids)
    return records


def _without_marks(table: Table, records: Records) -> Records:
    """Drop a mark such as NA if it stands among numbers, or if it alone has no quotes."""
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
    """Restore integers that pandas saved as floats, or that R or NumPy wrote as 1e+05."""
    ids = list(records.ids)
    floats = list(filter(_FLOAT.fullmatch, ids))
    has_integers = any(name.lstrip("-").isdecimal() for name in ids)
    if not floats or not (has_integers or all("e+" in name for name in ids)):
        return records
    values = {name: Decimal(name.replace(",", ".")) for name in floats}
    # A spreadsheet's 1.23457E+11 has lost its last digits, and 1.1 beside 1.0 is a name.
    if any(value != int(value) for value in values.values()) or any("E" in name for name in floats):
        return records
    table.left_out.append(f"the decimals of ids such as {quoted(floats[0])}")
    return records.renamed([str(int(values[name])) if name in values else name for name in ids])


def _refuse_fragments(table: Table, ids: list[str]) -> None:
    """Refuse ids that are pieces of some other notation, unless quotes show that they are meant."""
    for name, cause in islice(_fragments(table, ids), _MOST_FRAGMENTS):
        unquoted = b'(?<!["\\\\])' + re.escape(name.encode()) + b'(?!")'
        if found := re.search(unquoted, table.document.data):
            options = [separator_option(name[-1])] if name[-1] in ",;:" else []
            raise Unclear(table.document.line_at(found.start()), cause, options)


def _fragments(table: Table, ids: list[str]) -> Iterator[tuple[str, str]]:
    opened = [name for name in ids if name[0] in "([" and ")" not in name and "]" not in name]
    if opened and any(name[-1] in ")]" and not {*name} & {"(", "["} for name in ids):
        cause = f"the id {quoted(opened[0])} opens a bracket"
        yield opened[0], f"{cause}. Write links without brackets, or quote the ids"
    for name in ids if table.dialect.separator is None else ():
        if name[0] == '"' and name.count('"') % 2:
            yield name, "a quote is never closed"
        elif name[-1] in ",;:" and not name.endswith("::"):
            yield name, f"the id {quoted(name)} ends in a separator. Remove it, or quote the id"
        elif name.startswith(("{}", "{'")):
            yield name, "expected a source and a target before the attributes"


def _doubt_formatted_numbers(table: Table, ids: list[str]) -> None:
    """Say that an id such as 1,000 or 2.5 stays a name, though others are plain integers."""
    name = next(filter(_FORMATTED_NUMBER.fullmatch, ids), None)
    if name and any(map(str.isdecimal, ids)):
        place = f"line {table.line_of(name)} has the id {quoted(name)}"
        table.flaw(f"{place}, which is kept as it is spelled. Only plain digits count as a number")


def _check_comment_marks(table: Table, ids: list[str]) -> None:
    """Where a vertex starts with # or %, a line that starts so may be a link or a comment."""
    document = table.document
    name = next((name for name in ids if name[0] in "#%" and not is_missing_mark(name)), None)
    if name is None or document.format is not None:
        return
    if table.dialect.marks_start_names:
        if re.search(b"(?m)^" + re.escape(name.encode()), document.data):
            cause = f"{quoted(name)} is read as a vertex"
            document.notice(f"{cause}. For a comment, give --format edgelist")
    elif skipped := re.search(rb"(?m)^%b[^\s#%%]\S*[ \t]+\S" % name[0].encode(), document.data):
        raise LineError(
            document.line_at(skipped.start()),
            f"this may be a comment or a link, since {quoted(name)} is a vertex. "
            "Give --format edgelist for a comment, or --format csv for a link",
        )
