"""Signs that a table does not mean what it would be read as.

Almost any text has two words on a line. A strong sign refuses the file and a weak one gives a
notice; both name the option that settles the matter, and that option turns the check off.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.tables.columns import Layout, cell_at, is_number
from ddfs.graph.readers.tables.dialect import Dialect, Row

_FORMATTED_NUMBER = re.compile(r"\d+([.,\s']\d+|(\.\d+)?[eE][-+]\d+)|[^\D0-9]+")
_TAKE_TWO = "If the first two columns are the ends of the links, give --columns 1,2"


def check_shape(document: Document, sample: list[Row]) -> None:
    """A matrix, before anything is made of its first row."""
    if document.columns or len(sample) < 3:
        return
    (line, first), rows = sample[0], [cells for _, cells in sample]
    names = [cell for cell in first if cell]
    labelled = len(names) > 2 and [cells[0] for cells in rows[1:]] == names[: len(rows) - 1]
    labelled &= len(rows) > min(len(names), 100) and len(rows[1]) == len(names) + 1
    square = all(len(cells) == len(first) for cells in rows) and len(rows) == min(len(first), 1000)
    flags = square and all(re.fullmatch(r"[01](\.0*(e\+0+)?)?", c) for row in rows for c in row)
    mirrored = square and len(rows) > 3 and list(map(list, zip(*rows, strict=True))) == rows
    if labelled or flags or mirrored:
        cause = "this looks like an adjacency matrix, and a row should be one link"
        raise LineError(line, f"{cause}. {_TAKE_TWO}")


def check_columns(document: Document, dialect: Dialect, layout: Layout, body: list[Row]) -> None:
    """Further columns that no header explains."""
    if document.columns or layout.header or layout.target != 1 or not body:
        return
    widths = {len(cells): line for line, cells in reversed(body)}
    if min(widths) < 2:
        return  # refused at its line
    line, first = body[0]
    if all(cell.isdecimal() for _, cells in body for cell in cells):
        if len(widths) > 2 and document.format is None:
            raise LineError(
                widths[max(widths)],
                f"rows have from {min(widths)} to {max(widths)} numbers, as in an adjacency list. "
                f"For METIS give --format metis. {_TAKE_TWO}",
            )
        if len(widths) > 1:
            document.notice("the rows differ in length; only the first two columns are read")
    elif len(first) > 2 and not is_number(first[2]) and not all(map(is_number, first[:2])):
        if dialect.separator is None and len(body) == 1:
            cause = f"expected a source and a target, found {len(first)} words"
            raise LineError(line, f"{cause}. {_TAKE_TWO}")
        document.notice(
            "there is no header, so columns 1 and 2 are the ends. --columns picks others"
        )


def check_long_row(line: int, cells: list[str], dialect: Dialect, layout: Layout) -> None:
    """A name with the separator in it pushes the target into the next column."""
    ends, after = (
        (cells[layout.source], cells[layout.target]),
        max(layout.source, layout.target) + 1,
    )
    if all(map(is_number, ends)) or not cells[after] or is_number(cells[after]):
        return
    if dialect.separator in (None, ",") or layout.header:
        separator = repr(dialect.separator) if dialect.separator else "a space"
        title = line == layout.first_line and not layout.header
        raise LineError(
            line,
            f"found {len(cells)} columns where other rows have {layout.width}. "
            f"A name with {separator} in it needs double quotes. If the rest can be ignored, "
            f"give --columns {layout.source + 1},{layout.target + 1}"
            + "; if the line is a title, give --header"
            * title,
        )


def check_first_row(document: Document, layout: Layout, records: Records) -> None:
    """A header with unusual names, or a line of counts, that was read as a link."""
    ids, tails, heads, line = records.ids, records.tails, records.heads, layout.first_line
    if document.header is not None or len(tails) < 2:
        return
    if layout.header:
        names = cell_at(layout.header, layout.source), cell_at(layout.header, layout.target)
        if isinstance(ids, list) and all(name in ids for name in names):
            document.notice(
                "the header's names are also vertices. If it is a link, give --no-header"
            )
        return
    u, v = str(ids[tails[0]]), str(ids[heads[0]])
    if isinstance(ids, np.ndarray):
        if int(v) == len(tails) - 1 > 2 and ids[max(tails[1:].max(), heads[1:].max())] <= int(u):
            document.notice(
                f"line {line} is read as a link. If {u} and {v} count the vertices and edges, "
                "give --header"
            )
        return
    degrees = np.bincount(np.append(tails, heads))
    apart = (degrees[tails] == 1) & (degrees[heads] == 1)
    shapes = {_shape(name) for name in ids[2:1000]}
    if not apart[0] or (is_number(u) and is_number(v)) or {_shape(u), _shape(v)} <= shapes:
        return
    doubt = f"{quoted(u)} and {quoted(v)} occur nowhere else"
    if apart.sum() == 1:
        cause = (
            f"{doubt}, so this may be a header or a link. Say which with --header or --no-header"
        )
        raise LineError(line, cause)
    document.notice(f"line {line} is read as a link, though {doubt}. For a header, give --header")


def check_names(document: Document, dialect: Dialect, ids: list[str]) -> None:
    """Ids that show a separator, a comment mark or a number format to have been misjudged."""
    data = document.data

    def line_of(name: str) -> int:
        return document.line_at(max(0, data.find(name.encode())))

    if document.separator is None:
        for name, cause in islice(_fragments(ids, dialect), 10):
            # An id that was quoted is meant as it is.
            if re.search(b'(?<!["\\\\])' + re.escape(name.encode()) + b'(?!")', data):
                raise LineError(line_of(name), cause)
    formatted = next(filter(_FORMATTED_NUMBER.fullmatch, ids), None)
    if formatted and (any(map(str.isdecimal, ids)) or all(map(_FORMATTED_NUMBER.fullmatch, ids))):
        document.notice(
            f"line {line_of(formatted)} has the id {quoted(formatted)}, which is kept as it is "
            "spelled. Only plain digits count as a number"
        )
    marked = next((name for name in ids if name[0] in "#%"), None)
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


def _shape(name: str) -> str:
    """r1 and r22 are of one kind, and so are single letters."""
    return "a" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _fragments(ids: list[str], dialect: Dialect) -> Iterator[tuple[str, str]]:
    """The ids that are pieces of some other notation, each with the cause to give."""
    opened = [name for name in ids if name[0] in "([" and ")" not in name and "]" not in name]
    if opened and any(name[-1] in ")]" and not {*name} & {"(", "["} for name in ids):
        cause = f"the id {quoted(opened[0])} opens a bracket. Write links without brackets"
        yield opened[0], f"{cause}, or name the --separator to keep them in the ids"
    for name in ids if dialect.separator is None else ():
        if name[0] == '"' and name.count('"') % 2:
            yield name, "a quote is never closed"
        elif name[-1] in ",;:" and not name.endswith("::"):
            yield name, f"the id {quoted(name)} ends in a separator. Name the right --separator"
        elif name.startswith(("{}", "{'")):
            yield name, "expected a source and a target before the attributes"
