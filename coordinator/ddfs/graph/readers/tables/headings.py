"""What stands above a table's data: titles, a header, a row of units, or counts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, chain, takewhile

from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.tables import header_signs
from ddfs.graph.readers.tables.column_names import find_pair, is_term
from ddfs.graph.readers.tables.counts import find_counts
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import Column, Kind, columns_of, is_number, shape, style
from ddfs.graph.readers.tables.weighing import Candidate, Evidence, weigh
from ddfs.graph.spellings import is_missing_mark

_TITLE_ROWS = 30
_TITLE_WORD = re.compile(r"(?i)links|edges|edge ?list|cables|network|graph|topology|table ?\d*")
_UNIT = re.compile(
    r"(?i)[(\[]\D*[)\]]|k?m|mi|[mµun]?s|[kmgt]?b(it|ps)?(/s)?|dbm?|%|units?"
    r"|name|id|text|str(ing)?|int(eger)?|float|number|<\w+>"
)


@dataclass(frozen=True)
class Heading:
    rows: int  # of the sample, before the data
    names: list[str] | None = None
    vertices: int | None = None  # as a line of counts declares
    what: str = "the header"


def find_heading(table: Table) -> Heading:
    told, titles = table.document.header, count_titles(table)
    if told is False:
        heading = Heading(titles, what="the title")
    else:
        candidates = [_known_header(table, titles) or _unknown_header(table, titles)]
        best = max([*candidates, *_counts(table, titles)], key=lambda one: one.evidence)
        heading = _as_told(table, titles, best) if told else _weighed(table, titles, best)
    if heading.names and _is_units(table, heading.rows):
        heading = replace(heading, rows=heading.rows + 1, what="the header and the units")
    if heading.rows:
        first, last = table.line(0), table.line(heading.rows - 1)
        lines = f"lines {first} to {last}" if first < last else f"line {last}"
        table.left_out.insert(0, f"{heading.what} ({lines})")
    return heading


def count_titles(table: Table) -> int:
    """The rows at the top that cannot be data: lone phrases, or a block set apart from the rest."""
    rows, count = table.sample, 0
    for index, cells in enumerate(rows[: min(_TITLE_ROWS, len(rows) - 1)]):
        filled, below = [cell for cell in cells if cell], rows[index + 1 :]
        if is_number(filled[0]) or table.starts_with_a_vertex(index):
            break
        if len(filled) > 1:
            evenly = len(set(map(len, below))) == 1 and len(below[0]) != len(cells)
            if evenly and _is_set_apart(table, index) and not find_pair(cells):
                return index + 1
        elif table.recurs(filled[0], index):
            break
        elif count == index and (_is_set_apart(table, index) or _is_no_name(filled[0], below)):
            count += 1
    return count


def _is_set_apart(table: Table, index: int) -> bool:
    """By an empty line below it, in a table that does not have one below every row."""
    gaps = [b - a for a, b in zip(table.lines[index:], table.lines[index + 1 :], strict=False)]
    return gaps[0] > min(gaps[1:], default=1)


def _is_no_name(text: str, below: list[list[str]]) -> bool:
    names = [cell for cells in below[:100] if len(cells) > 1 for cell in cells[:2] if cell]
    is_unlike = bool(names) and style(text) not in set(map(style, names))
    return is_unlike or bool(_TITLE_WORD.fullmatch(text))


def _as_told(table: Table, titles: int, best: Candidate[Heading]) -> Heading:
    """There is a header, and it is the first row that can be one."""
    if best.evidence >= Evidence.FITS:
        return best.answer
    if titles and table.starts_with_a_vertex(titles):
        return Heading(titles)
    return Heading(titles + 1, table.sample[titles])


def _weighed(table: Table, titles: int, heading: Candidate[Heading]) -> Heading:
    cells = table.sample[titles]
    doubt = heading.note if heading.evidence == Evidence.NONE else ""
    if doubt:
        table.warnings.append(doubt)
    plain = Heading(titles, _in_last_comment(table, cells), what="the title")
    return weigh(
        [heading, Candidate(plain, Evidence.FITS, "--no-header", doubt)],
        table.line(titles),
        f"{quoted(' '.join(cells))} may be a heading or a link",
        table.document.notice,
    )


def _in_last_comment(table: Table, first: list[str]) -> list[str] | None:
    comment = table.preamble.rstrip().rpartition(b"\n")[2].decode()
    names = table.dialect.cells(comment.lstrip("#%/ "))
    named = len(names) == len(first) and (_has_given_names(table, names) or find_pair(names))
    return names if named else None


def _counts(table: Table, titles: int) -> Iterator[Candidate[Heading]]:
    if counts := find_counts(table, titles):
        heading = Heading(titles + counts.rows, None, counts.vertices, "the counts")
        text = quoted(" ".join(chain.from_iterable(table.sample[titles : heading.rows])))
        doubt = (
            f"line {table.line(titles)} is read as a link. "
            f"If {text} counts the vertices and edges, give --header"
        )
        note = doubt if counts.evidence == Evidence.NONE else ""
        yield Candidate(heading, counts.evidence, "--header", note)


def _known_header(table: Table, titles: int) -> Candidate[Heading] | None:
    """The first row with the names that the user gave, or else with names that columns have."""
    rows = table.sample[:_TITLE_ROWS]
    for index, cells in enumerate(rows):
        if _has_given_names(table, cells) and not _has_links_above(table, index):
            return Candidate(Heading(index + 1, cells), Evidence.NAMED, "--header")
    for index, cells in enumerate(rows):
        grouped = _under_groups(cells, rows[index + 1]) if index + 1 < len(rows) else None
        last, names = (index + 1, grouped) if grouped else (index, cells)
        if header_signs.has_known_names(table, last, names):
            if index > titles and not _may_follow(table, index, names):
                continue
            doubt = f"line {table.line(index)} is read as the header. If it is a link, give "
            note = f"{doubt}--no-header" if header_signs.may_be_link(table, last, names) else ""
            return Candidate(Heading(last + 1, names), Evidence.NAMED, "--header", note)
        if table.starts_with_a_vertex(index):
            break
    return None


def _has_given_names(table: Table, cells: list[str]) -> bool:
    document = table.document
    given = [*(document.columns or ()), *(condition.column for condition in document.where)]
    names = {name.casefold() for name in given if not name.isdecimal()}
    return bool(names) and names <= {cell.casefold() for cell in cells}


def _has_links_above(table: Table, index: int) -> bool:
    return any(
        len(table.sample[row]) > 1 and table.starts_with_a_vertex(row) for row in range(index)
    )


def _may_follow(table: Table, index: int, names: list[str]) -> bool:
    """Whether the row above a header can be part of a title, and neither a link nor the header."""
    above, pair = table.sample[index - 1], find_pair(names)
    if table.document.header and (
        not pair or pair.role == "1" or table.starts_with_a_vertex(index)
    ):
        return False
    if pair and pair.usual and not table.document.header:
        return True
    is_dated = any(Column([cell]).kind in (Kind.DATE, Kind.INTEGER) for cell in above[1:5])
    is_caption = above[0].endswith(":") or is_dated or len(above) != len(names)
    return is_caption or _is_set_apart(table, index - 1)


def _under_groups(groups: list[str], names: list[str]) -> list[str] | None:
    """A header of two rows, as in "A end" and "B end" above "Device, Port, Device, Port"."""
    if len(set(names)) == len(names) or not all(map(is_term, names[:2])):
        return None
    padded = groups + [""] * (len(names) - len(groups))
    spread: Iterator[str] = accumulate(padded, lambda before, group: group or before)
    joined = [f"{group} {name}".strip() for group, name in zip(spread, names, strict=False)]
    return joined if find_pair(joined) else None


def _unknown_header(table: Table, titles: int) -> Candidate[Heading]:
    """Rows of words above numbers, or else the first row if it differs from the rest."""
    rows, index = table.sample, titles
    worded = len(list(takewhile(lambda cells: not any(map(is_number, cells[:2])), rows[:5])))
    below = rows[worded:]
    is_numeric = all(len(cells) > 1 and all(map(is_number, cells[:2])) for cells in below)
    if is_numeric and titles < worded <= min(len(below), 4) and not table.document.header:
        index, evidence = worded - 1, Evidence.SHOWN
    elif len(rows[index]) == 1:
        evidence = _is_lone_title(table, index)
    else:
        evidence = header_signs.stands_out(table, index)
    line, cells = table.line(index), rows[index]
    text = quoted(" ".join(cells))
    if evidence == Evidence.NONE:
        note = f"line {line} is read as a link, though {text} is unlike the other rows. "
        note += "If it is a header, give --header"
    else:
        note = f"line {line} ({text}) is read as a heading. "
        note += "If it is part of the graph, give --no-header"
    heading = Heading(index + 1, cells) if cells[1:] else Heading(index + 1, what="the title")
    return Candidate(heading, evidence, "--header", note)


def _is_lone_title(table: Table, index: int) -> Evidence:
    """One word in the first row is a title or a vertex with no link."""
    (word,), below = table.sample[index], table.sample[index + 1 :]
    if is_number(word) or min(map(len, below), default=0) < 2 or table.recurs(word, index):
        return Evidence.AGAINST
    names = {cell for cells in below for cell in cells[:2] if cell}
    looks = {(len(name), name.islower(), name.isupper()) for name in names}
    if shape(word) in map(shape, names) or looks == {(len(word), word.islower(), word.isupper())}:
        return Evidence.AGAINST
    return Evidence.SHOWN


def _is_units(table: Table, index: int) -> bool:
    """Whether this row, which follows the header, has km and Gbit/s where others have values."""
    if index + 1 >= len(table.sample):
        return False
    cells, below = [cell[:100] for cell in table.sample[index][:200]], table.sample[index + 1 :]
    filled = [cell for cell in cells if cell and not is_missing_mark(cell)]
    if not filled or any(map(is_number, filled)) or any(table.recurs(c, index) for c in filled[:4]):
        return False
    if all(map(_UNIT.fullmatch, filled)):
        is_usual = any(_UNIT.fullmatch(cell[:100]) for cell in below[0])
        may_be_link = len(cells) == len(set(filled)) == 2 and all(map(str.isalpha, filled))
        return not (is_usual or may_be_link) and max(map(len, filled)) > 1
    further = zip(cells[2:], columns_of(below)[2:], strict=False)
    return any(column.is_numeric and _UNIT.fullmatch(cell) for cell, column in further)
