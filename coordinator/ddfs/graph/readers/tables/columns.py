"""Where a table's links are: under which title and header, and in which two columns."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from ddfs.errors import InputError
from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.graph.readers.tables.column_names import find_pair, is_attribute, says_directed, squashed
from ddfs.graph.readers.tables.dialect import Dialect, Row

_TITLE_ROWS = 30
_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+){0,2}|\.\d+)([eE][-+]?\d+)?")
_RULE = re.compile(r"[-=+:|]{2,}")  # under the header of a table that was printed
_ARROWS = {"->": True, "-->": True, "→": True, "--": False, "-": False, "<->": False}


@dataclass(frozen=True)
class Layout:
    first_line: int  # of the links
    source: int = 0
    target: int = 1
    header: list[str] | None = None
    width: int = 2  # how many cells a row is expected to have
    directed: bool = False
    type_column: int | None = None  # Gephi's, which says Directed or Undirected


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def find_layout(
    document: Document, dialect: Dialect, sample: list[Row], last_comment: str
) -> Layout:
    """`sample` is the first rows, and is not empty."""
    skipped, header = _find_header(document, sample)
    header_line = sample[max(0, skipped - 1)][0]
    if header and skipped < len(sample) and _RULE.fullmatch("".join(sample[skipped][1])):
        skipped += 1
    body = [cells for _, cells in sample[skipped:]]
    first_line = sample[skipped][0] if body else document.line_at(len(document.data)) + 1
    if header is None and document.header is not False and body:
        names = dialect.cells(last_comment.lstrip("#%/ "))
        if len(names) == len(body[0]) and (_given_names(document, names) or find_pair(names)):
            header = names
    if header and body and dialect.separator is None and len(header) > max(map(len, body)):
        header = None if document.columns is None else header  # its names have spaces in them
    if header and body and _has_row_names(document, header, body):
        header = ["", *header]
    width = max(2, len(header or ()), min(map(len, body), default=2))
    layout = Layout(first_line, header=header, width=width)
    if document.columns:
        source, target = (_column(name, header) for name in document.columns)
        if source == target:
            raise InputError("--columns names the same column twice")
    elif header:
        source, target = _pick_columns(document, header, body, header_line)
    elif body and all(len(cells) > 2 and cells[1] in _ARROWS for cells in body):
        return replace(layout, target=2, directed=any(_ARROWS[cells[1]] for cells in body))
    else:
        source, target = 0, 1
    layout = replace(layout, source=source, target=target)
    if header is None or max(source, target) >= len(header):
        return layout
    for column, name in enumerate(header):
        values = {cell_at(cells, column).lower() for cells in body}
        if squashed(name) in ("type", "direction") and values & {"directed", "undirected"}:
            return replace(layout, type_column=column)
    return replace(layout, directed=says_directed(header[source], header[target]))


def _find_header(document: Document, sample: list[Row]) -> tuple[int, list[str] | None]:
    """How many rows come before the links, and the header if the last of them is one."""
    if document.header is False:
        return 0, None
    rows = [cells for _, cells in sample]
    for index, cells in enumerate(rows[:_TITLE_ROWS]):
        if _given_names(document, cells):
            return index + 1, cells
    for index, cells in enumerate(rows[:_TITLE_ROWS]):
        if _names_columns(document, sample, index):
            return index + 1, cells
    titles = sum(1 for _ in takewhile(_is_title, rows[: min(_TITLE_ROWS, len(rows) - 1)]))
    if document.header:
        return titles + 1, rows[titles]
    worded = sum(1 for _ in takewhile(_has_no_numbers, rows[:_TITLE_ROWS]))
    skipped, header = titles, None
    if titles < worded < len(rows) and _is_numeric_table(rows[worded:], rows[:worded]):
        skipped = worded
        header = rows[worded - 1] if len(rows[worded - 1]) > 1 else None
    elif _differs_from_columns(rows[titles], rows[titles + 1 :]):
        skipped, header = titles + 1, rows[titles]
    if _recur(rows[:skipped], rows[skipped:]):
        skipped, header = 0 if _recur(rows[:titles], rows[titles:]) else titles, None
    if skipped:
        line, cells = sample[skipped - 1]
        document.notice(
            f"line {line} ({quoted(' '.join(cells))}) is read as a heading. "
            "If the file starts with a link, give --no-header"
        )
    return skipped, header


def _given_names(document: Document, cells: list[str]) -> bool:
    """Whether this row has the names that --columns gives."""
    names = {name.casefold() for name in document.columns or () if not name.isdecimal()}
    return bool(names) and names <= {cell.casefold() for cell in cells}


def _names_columns(document: Document, sample: list[Row], index: int) -> bool:
    """Whether this row has the usual names of two ends, and is not a link between such names."""
    line, cells = sample[index]
    if not (pair := find_pair(cells)):
        return False
    above = [row for _, row in sample[:index]]
    below = [row for _, row in sample[index + 1 :] if row != cells]
    if _recur([row for row in above if not _is_title(row)], [cells, *below]):
        return False
    if pair.usual or document.header:
        return True
    ends = (pair.source, pair.target)
    values = {row[column] for row in below for column in ends if column < len(row)}
    if values & {cells[column] for column in ends}:
        return False
    if pair.stem and any(squashed(value).startswith(pair.stem) for value in values):
        return False  # router1 and router2, above router3 and router4
    if pair.stem and (not below or any(map(is_number, cells))):
        return False
    if cells[pair.source][-1].isdigit() and not pair.stem.startswith(("node", "vertex", "id")):
        document.notice(f"line {line} is read as the header. If it is a link, give --no-header")
    return True


def _is_title(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and not is_number(filled[0])


def _has_no_numbers(cells: list[str]) -> bool:
    return not any(map(is_number, cells[:2]))


def _is_numeric_table(rows: list[list[str]], above: list[list[str]]) -> bool:
    numeric = all(len(cells) > 1 and all(map(is_number, cells[:2])) for cells in rows)
    return numeric and len(above) <= max(1, min(len(rows), 4))


def _differs_from_columns(first: list[str], rows: list[list[str]]) -> bool:
    """Whether the first row has a name where all the others have a number."""
    if not rows:
        return False
    if not first[0] and len(first) > 2:  # pandas and R leave the column of row numbers unnamed
        return all(cells[0] for cells in rows)
    if any(map(is_number, first)):
        return False
    for column, name in enumerate(first[:200]):
        numbers = sum(is_number(cell_at(cells, column)) for cells in rows)
        # An attribute may have gaps, whereas ids may be names and numbers mixed.
        if name and (numbers == len(rows) or (column > 1 and 2 * numbers > len(rows))):
            return True
        if column and len(name) > 2 and is_attribute(name) and all(name not in r for r in rows):
            return True
    return False


def _recur(above: list[list[str]], below: list[list[str]]) -> bool:
    """Whether rows that might be headings start with names that turn up as vertices."""
    names = {cell for cells in above if cells[0] for cell in cells[:2]}
    return any(cell and cell in names for cells in below for cell in cells[:2])


def _has_row_names(document: Document, header: list[str], body: list[list[str]]) -> bool:
    """R's write.table starts each row with its quoted number, and gives that column no name."""
    longer = all(len(cells) == len(header) + 1 and cells[0].isdecimal() for cells in body)
    distinct = len({cells[0] for cells in body}) == len(body)
    return longer and distinct and f'\n"{body[0][0]}"'.encode() in document.data[:65536]


def _column(name: str, header: list[str] | None) -> int:
    if re.fullmatch("[1-9][0-9]{0,5}", name):
        return int(name) - 1
    if header and name in header:
        return header.index(name)
    folded = [cell.casefold() for cell in header or ()]
    if name.casefold() not in folded:
        known = f"The columns are {_listed(header)}" if header else "Give numbers, from 1"
        raise InputError(f"no header has a column {quoted(name)}. {known}")
    return folded.index(name.casefold())


def _pick_columns(
    document: Document, header: list[str], body: list[list[str]], line: int
) -> tuple[int, int]:
    if pair := find_pair(header):
        if not pair.rival:
            return pair.source, pair.target
    elif len(header) <= 2:
        if not (cell_at(header, 1) and is_attribute(header[1])):  # a table of nodes, perhaps
            return 0, 1
    else:
        columns = [column for column, name in enumerate(header) if name]
        others = [column for column in columns if not is_attribute(header[column])]
        worded = [c for c in others if not all(is_number(cell_at(r, c)) for r in body)]
        for choice in (columns, others, worded):
            if len(choice) == 2 and choice[1] == choice[0] + 1:
                names = " and ".join(quoted(header[column]) for column in choice)
                document.notice(f"columns {names} are read as the ends. --columns picks others")
                return choice[0], choice[1]
    raise LineError(
        line,
        f"it is not clear which of the columns {_listed(header)} hold the two ends of a link. "
        "Name them with --columns SOURCE,TARGET",
    )


def _listed(header: list[str]) -> str:
    return ", ".join(map(quoted, header[:12])) + ", ..." * (len(header) > 12)
