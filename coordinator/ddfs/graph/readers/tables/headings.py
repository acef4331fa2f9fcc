"""What stands above a table's rows: titles, a header, a row of units, or counts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise

from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.tables import header_signs
from ddfs.graph.readers.tables.column_names import find_pair, is_term
from ddfs.graph.readers.tables.counts import find_counts
from ddfs.graph.readers.tables.guesses import HEADER, NO_HEADER
from ddfs.graph.readers.tables.header_signs import Likeness
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import LONGEST_CELL, columns_of, is_number, style
from ddfs.graph.spellings import is_missing_mark

_MOST_TITLE_ROWS = 30  # a report's front matter fits on a screen
_MOST_WORDED_ROWS = 4  # above a table of numbers; more are rows of another kind
_TITLE_WORD = re.compile(r"(?i)links|edges|edge ?list|cables|network|graph|topology|table ?\d*")
_UNIT = re.compile(
    r"(?i)[(\[]\D*[)\]]|k?m|mi|[mµun]?s|[kmgt]?b(it|ps)?(/s)?|dbm?|%|units?"
    r"|name|id|text|str(ing)?|int(eger)?|float|number|<\w+>"
)


@dataclass(frozen=True)
class Heading:
    rows: int  # of the sample, before the data
    names: list[str] | None = None
    what: str = "the title"
    vertices: int | None = None  # as a line of counts declares
    is_sure: bool = False


def find_heading(table: Table) -> Heading:
    titles = count_titles(table)
    if table.document.header is False:
        heading = Heading(titles, is_sure=True)
    else:
        heading = _known_header(table, titles) or _counts(table, titles) or _other(table, titles)
    if heading.names and _is_units(table, heading.rows):
        heading = replace(heading, rows=heading.rows + 1, what="the header and the units")
    if heading.rows:
        first, last = table.line(0), table.line(heading.rows - 1)
        lines = f"lines {first} to {last}" if first < last else f"line {last}"
        table.left_out.insert(0, f"{heading.what} ({lines})")
        if not heading.is_sure:
            text = quoted(" ".join(chain.from_iterable(table.sample[: heading.rows])))
            # Titles are left out even under --no-header, which thus confirms that no more is.
            options = (NO_HEADER,) if heading.rows == titles else (HEADER, NO_HEADER)
            table.guess(f"{text} in {lines} is left out as {heading.what}", *options)
    return heading


def count_titles(table: Table) -> int:
    """Count the rows at the top that cannot be data: lone phrases, or a block that is set apart."""
    rows, count = table.sample, 0
    for row, cells in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        filled, below = [cell for cell in cells if cell], rows[row + 1 :]
        if is_number(filled[0]) or table.starts_with_a_vertex(row):
            break
        if len(filled) > 1:
            ends_a_block = len(set(map(len, below))) == 1 and len(below[0]) != len(cells)
            if ends_a_block and _is_set_apart(table, row) and not find_pair(cells):
                return row + 1
        elif table.recurs(filled[0], row):
            break
        elif count == row and (_is_set_apart(table, row) or _is_no_name(filled[0], below)):
            count += 1
    return count


def _is_set_apart(table: Table, row: int) -> bool:
    """Whether an empty line follows this row, in a table that has none after some other row."""
    first_gap, *gaps = (after - before for before, after in pairwise(table.lines[row:]))
    return first_gap > min(gaps, default=1)


def _is_no_name(text: str, below: list[list[str]]) -> bool:
    styles = {style(cell) for cells in below if len(cells) > 1 for cell in cells[:2] if cell}
    return bool(styles and style(text) not in styles) or bool(_TITLE_WORD.fullmatch(text))


def _known_header(table: Table, titles: int) -> Heading | None:
    """Find the first row with the names that the user gave, or with names that columns have."""
    rows = table.sample[:_MOST_TITLE_ROWS]
    for row, cells in enumerate(rows):
        if _has_given_names(table, cells):
            return Heading(row + 1, cells, "the header", is_sure=True)
        if len(cells) > 1 and table.starts_with_a_vertex(row):
            break
    for row, cells in enumerate(rows):
        joined = _joined_header(cells, rows[row + 1]) if row + 1 < len(rows) else None
        last, names = (row + 1, joined) if joined else (row, cells)
        if not header_signs.has_known_names(table, last, names):
            if table.starts_with_a_vertex(row):
                break
        elif row <= titles or _follows_a_caption(table, row, names):
            is_sure = not header_signs.may_be_a_link(table, last, names)
            return Heading(last + 1, names, "the header", is_sure=is_sure)
    return None


def _has_given_names(table: Table, cells: list[str]) -> bool:
    document = table.document
    given = [*(document.columns or ()), *(condition.column for condition in document.where)]
    names = {name.casefold() for name in given if not name.isdecimal()}
    return bool(names) and names <= {cell.casefold() for cell in cells}


def _follows_a_caption(table: Table, row: int, names: list[str]) -> bool:
    """Whether the row above known names is part of a title, and neither a link nor the header."""
    above, pair = table.sample[row - 1], find_pair(names)
    if table.document.header:  # The user may mean the row above, and these may be "sw1,sw2".
        if not pair or pair.is_numbered or table.starts_with_a_vertex(row):
            return False
    elif pair and pair.usual:
        return True
    has_a_figure = any(cell[:1].isdigit() for cell in above[1:])  # as in "Exported, 2024-03-01"
    is_a_caption = has_a_figure or above[0].endswith(":") or len(above) != len(names)
    return is_a_caption or _is_set_apart(table, row - 1)


def _joined_header(groups: list[str], names: list[str]) -> list[str] | None:
    """Join a header of two rows, such as "A end" and "B end" above "Device, Port, Device, Port"."""
    if len(set(names)) == len(names) or not all(map(is_term, names[:2])):
        return None
    padded = groups + [""] * (len(names) - len(groups))
    spread: Iterator[str] = accumulate(padded, lambda before, group: group or before)
    joined = [f"{group} {name}".strip() for group, name in zip(spread, names, strict=False)]
    return joined if find_pair(joined) else None


def _counts(table: Table, titles: int) -> Heading | None:
    counts = find_counts(table, titles)
    if counts is None:
        return None
    if counts.may_be_a_link and not table.document.header:
        _doubt_the_first_link(table, titles + counts.rows - 1, "count the vertices and the edges")
        return Heading(titles)
    return Heading(titles + counts.rows, None, "the counts", counts.vertices, counts.agree)


def _other(table: Table, titles: int) -> Heading:
    """Find a header of unknown names, or settle for the titles alone."""
    rows, is_told = table.sample, table.document.header
    numeric = [len(cells) > 1 and all(map(is_number, cells[:2])) for cells in rows]
    worded = numeric.index(True) if True in numeric else 0
    are_words = not any(is_number(cell) for cells in rows[:worded] for cell in cells[:2])
    is_few = titles < worded <= min(_MOST_WORDED_ROWS, len(rows) - worded)
    if is_few and are_words and all(numeric[worded:]):
        row, likeness = worded - 1, Likeness.HEADER
    else:
        row, likeness = titles, header_signs.likeness(table, titles)
    is_only_titles = titles and table.starts_with_a_vertex(titles)
    if likeness is Likeness.HEADER or (is_told and not is_only_titles):
        if len(rows[row]) == 1:
            return Heading(row + 1)
        is_sure = row == titles and header_signs.is_usual(rows[row])
        return Heading(row + 1, rows[row], "the header", is_sure=is_sure)
    if likeness is Likeness.EITHER:
        _doubt_the_first_link(table, row, "be a header")
    return Heading(titles, _names_in_the_last_comment(table, rows[titles]))


def _doubt_the_first_link(table: Table, row: int, alternative: str) -> None:
    text = quoted(" ".join(table.sample[row]))
    cause = f"{text} in line {table.line(row)} is read as a link, but may {alternative}"
    table.guess(cause, NO_HEADER, HEADER)


def _names_in_the_last_comment(table: Table, first: list[str]) -> list[str] | None:
    comment = table.preamble.rstrip().rpartition(b"\n")[2].decode()
    names = table.dialect.cells(comment.lstrip("#%/ "))
    are_names = len(names) == len(first) and (_has_given_names(table, names) or find_pair(names))
    return names if are_names else None


def _is_units(table: Table, row: int) -> bool:
    """Whether this row, which follows the header, has km and Gbit/s where others have values."""
    if row + 1 >= len(table.sample):
        return False
    cells, below = [cell[:LONGEST_CELL] for cell in table.sample[row]], table.sample[row + 1 :]
    filled = [cell for cell in cells if cell and not is_missing_mark(cell)]
    if not filled or any(map(is_number, filled)) or any(table.recurs(c, row) for c in filled[:4]):
        return False
    if not all(map(_UNIT.fullmatch, filled)):
        further = zip(cells[2:], columns_of(below)[2:], strict=False)
        return any(column.is_numeric and _UNIT.fullmatch(cell) for cell, column in further)
    # Units such as "ms" and "mi" are also the codes of places.
    may_be_a_link = len(cells) == len(set(filled)) == 2 and all(map(str.isalpha, filled))
    are_usual = any(_UNIT.fullmatch(cell[:LONGEST_CELL]) for cell in below[0])
    return not (may_be_a_link or are_usual) and max(map(len, filled)) > 1
