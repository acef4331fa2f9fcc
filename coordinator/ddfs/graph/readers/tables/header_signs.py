"""What tells a header from a link: the words in it, and how it differs from the rows below."""

import re
from collections import Counter

from ddfs.graph.readers.tables.column_names import (
    are_numbered,
    find_pair,
    is_attribute,
    is_term,
    squashed,
)
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import Column, Kind, columns_of, is_number, shape, style
from ddfs.graph.readers.tables.weighing import Evidence
from ddfs.graph.spellings import is_missing_mark, split_port

_PART = re.compile(r"""[^\s,;|[\]{}'"]+""")
_NUMBERED_STEMS = ("v", "var", "col", "column", "item", "end", "endpoint")


def has_known_names(table: Table, index: int, names: list[str]) -> bool:
    """Whether this row has the names of columns, and is not a link between such names."""
    pair, terms = find_pair(names), sum(map(is_term, names[:200]))
    if pair and pair.usual:
        return True
    if any(map(is_number, names)) or not (pair or (terms > 1 and 2 * terms > len(names))):
        return False
    ends = pair.ends if pair else (0, 1)
    below = [row for row in table.sample[index + 1 :] if row != names]
    values = {row[column] for row in below for column in ends if column < len(row)} - {""}
    if any(names[column] in values for column in ends):
        return False
    if not pair:  # "router,switch" is a link if "host" is a vertex
        return terms > 2 or any(map(is_attribute, names)) or not any(map(is_term, values))
    if pair.role == "u":
        return len(values) > 4 and "letter" not in map(style, values)
    if not pair.stem:
        return True
    if not below or any(squashed(value).startswith(pair.stem) for value in values):
        return False  # router1 and router2, above router3
    if pair.role != "1" or pair.stem in _NUMBERED_STEMS or is_term(pair.stem):
        return True
    return len(pair.stem) > 3 and not any(value[-1].isdigit() for value in values)


def may_be_link(table: Table, index: int, names: list[str]) -> bool:
    """Whether known names leave enough doubt to tell the user."""
    if not (pair := find_pair(names)):
        return False
    if pair.role == "1":
        return not pair.stem.startswith(("node", "vertex", "id", "v"))
    return table.complete and all(table.recurs(names[end], index) for end in pair.ends)


def stands_out(table: Table, index: int) -> Evidence:
    """The evidence that a row of unknown names is a header."""
    first, rows = table.sample[index], table.sample[index + 1 :]
    columns = columns_of(rows, len(first))
    if (evidence := _made_up(table, index, columns)) is not None:
        return evidence
    ends = _ends(table, first)
    if not rows or (is_number(first[0]) and columns[0].is_numeric):
        return Evidence.AGAINST
    if len(ends) < 2 or all(map(is_number, ends)) or _is_among_lists(first, rows):
        return Evidence.AGAINST
    if any(table.recurs(end, index) for end in ends):
        return Evidence.AGAINST
    if _describes(table, index, columns):
        return Evidence.SHOWN
    if table.dialect.separator is None and len(first) > max(map(len, rows)):
        return Evidence.AGAINST  # not a link either, which reading it will show
    names = [end for cells in rows for end in _ends(table, cells)]
    if set(map(shape, ends)) <= set(map(shape, names)):
        return Evidence.AGAINST
    if not set(map(_host, ends)).isdisjoint(map(_host, names)):
        return Evidence.AGAINST
    if are_numbered(first) and len(rows) > 2:
        return Evidence.SHOWN
    if any(table.recurs(cell, index) for cell in first[2:20] if cell):
        return Evidence.AGAINST
    return Evidence.NONE if _has_lonely_links(table, index + 1) else Evidence.FITS


def _made_up(table: Table, index: int, columns: list[Column]) -> Evidence | None:
    """The headers that pandas and R make up. None if this is not like one."""
    first, rows = table.sample[index], table.sample[index + 1 :]
    if not first[0] and len(first) > 2:  # the column of row names has no name
        return Evidence.SHOWN if all(columns[0].cells) else Evidence.AGAINST
    if is_term(first[0]) and are_numbered(first[1:]) and not table.recurs(first[0], index):
        return Evidence.SHOWN
    if not are_numbered(first):
        return None
    if columns[0].is_distinct and set(map(len, rows)) == {len(first) + 1}:
        return Evidence.SHOWN
    return _counts_from_zero(table, index, columns) if first[0] == "0" else None


def _counts_from_zero(table: Table, index: int, columns: list[Column]) -> Evidence:
    """pandas calls columns 0, 1 and so on, and many a graph starts with a link from 0 to 1."""
    first, rows = table.sample[index], table.sample[index + 1 :]
    worded = sum(bool(c.values) and not any(map(is_number, c.values)) for c in columns)
    if worded > 1 or (worded and len(first) > 2):
        return Evidence.SHOWN
    if table.dialect.separator is None or set(map(len, rows)) != {len(first)}:
        return Evidence.AGAINST
    if any(all("." in cell for cell in column.cells) for column in columns[2:]):
        return Evidence.SHOWN  # 2 is not written as the other weights are
    links = Counter((cells[0], cells[1]) for cells in rows)
    if len(rows) > 3 and ("0", "1") in links and max(links.values()) == 1:
        return Evidence.SHOWN  # it would be the only link that is repeated
    is_lonely = len(rows) > 2 and not table.recurs("0", index) and not table.recurs("1", index)
    return (
        Evidence.FITS if is_lonely and not _has_lonely_links(table, index + 1) else Evidence.AGAINST
    )


def _describes(table: Table, index: int, columns: list[Column]) -> bool:
    """Whether a word stands above numbers, dates or ports, or is one such as "weight"."""
    first = table.sample[index]
    if any(map(is_number, first)):
        return False
    for name, column in zip(first, columns, strict=False):
        is_word = name and not is_missing_mark(name) and not re.search(r"\d", name)
        if is_word and column.kind is not Kind.TEXT:
            return True
    attributes = [name for name in first[1:200] if len(name) > 2 and is_attribute(name)]
    return any(not table.recurs(name, index) for name in attributes[:3])


def _has_lonely_links(table: Table, start: int) -> bool:
    """As a link, a header touches no other. That says little if other links do not either."""
    links = [_ends(table, cells) for cells in table.sample[start:]]
    degrees = Counter(end for link in links for end in link)
    lonely = [row for row, link in enumerate(links, start) if [*map(degrees.get, link)] == [1, 1]]
    return any(not any(table.recurs(end, row) for end in links[row - start]) for row in lonely[:3])


def _host(name: str) -> str:
    """What stays the same however a device is spelled."""
    return split_port(name)[0].partition(".")[0].casefold()


def _is_among_lists(first: list[str], rows: list[list[str]]) -> bool:
    """Whether a row's names recur within cells such as "b, c", as the other rows' names do."""
    if len(first) != 2:
        return False
    heads = {cells[0] for cells in rows}
    parts = {part for cells in rows for cell in cells[1:2] for part in _PART.findall(cell)}
    is_listed = first[0] in parts and not heads.isdisjoint(parts)
    return is_listed or heads.issuperset(_PART.findall(first[1]))


def _ends(table: Table, cells: list[str]) -> list[str]:
    """The cells that would be the ends if this row were a link."""
    given = table.document.columns or ()
    numbers = [int(name) - 1 for name in given if re.fullmatch("[1-9][0-9]{0,5}", name)]
    columns = numbers if len(numbers) == 2 else (0, 1)
    return [cells[column] for column in columns if column < len(cells) and cells[column]]
