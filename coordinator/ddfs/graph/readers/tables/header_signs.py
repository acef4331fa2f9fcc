"""What tells a header from a link: the words in it, and how it differs from the rows below."""

import re
from collections import Counter
from enum import Enum, auto

from ddfs.graph.readers.tables.column_names import (
    are_numbered,
    find_pair,
    is_attribute,
    is_term,
    squashed,
)
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import (
    MOST_COLUMNS,
    Column,
    Kind,
    cell_at,
    columns_of,
    host,
    is_most,
    is_number,
    shape,
    wasted_rows,
)
from ddfs.graph.spellings import is_missing_mark

_LISTED_NAME = re.compile(r"""[^\s,;|[\]{}'"]+""")
_is_a_column_stem = re.compile("v|var|col(umn)?|item|end(point)?|node|vertex|bus|.*id").fullmatch


class Likeness(Enum):
    LINK = auto()
    EITHER = auto()
    HEADER = auto()


def has_known_names(table: Table, row: int, names: list[str]) -> bool:
    """Whether this row has the names of columns, and is not a link between such names."""
    pair, terms = find_pair(names), sum(map(is_term, names[:MOST_COLUMNS]))
    if pair and pair.usual:
        return True
    if any(map(is_number, names)) or not (pair or (terms > 1 and is_most(terms, len(names)))):
        return False
    ends = pair.ends if pair else (0, 1)
    below = [cells for cells in table.sample[row + 1 :] if cells != names]
    values = {cell_at(cells, end) for cells in below for end in ends} - {""}
    if any(names[end] in values for end in ends):
        return False
    if not pair:  # "router,switch" is a link if "host" is a vertex
        return terms > 2 or any(map(is_attribute, names)) or not any(map(is_term, values))
    if pair.role == "u":  # "u,v" is a link if other letters are vertices
        return bool(values) and not any(len(value) == 1 and value.isalpha() for value in values)
    if not pair.stem:
        return True
    if not below or any(squashed(value).startswith(pair.stem) for value in values):
        return False  # "router1,router2" is a link above "router3"
    if (
        not pair.is_numbered
        or _is_a_column_stem(pair.stem)
        or is_term(pair.stem)
        or pair.names_vertices
    ):
        return True
    # A stem as short as "sw" is a device's, and so is any stem among numbered names.
    return len(pair.stem) > 3 and not any(value[-1].isdigit() for value in values)


def may_be_a_link(table: Table, row: int, names: list[str]) -> bool:
    """Whether known names could be vertices all the same, as "host1,host2" could."""
    if not (pair := find_pair(names)):
        return False
    if pair.is_numbered and not _is_a_column_stem(pair.stem):
        below = table.sample[row + 1 :]
        return len(names) == 2 and not all(is_number(cells[0]) for cells in below)
    return table.complete and all(table.recurs(names[end], row) for end in pair.ends)


def is_usual(names: list[str]) -> bool:
    """Whether a header is "a,b", or one that pandas or R made up."""
    is_lettered = list(map(squashed, names[:2])) == ["a", "b"]
    return is_lettered or are_numbered(names) or are_numbered(names[1:])


def likeness(table: Table, row: int) -> Likeness:
    """Judge a first row of unknown names. A header's names are found nowhere else."""
    first, below = table.sample[row], table.sample[row + 1 :]
    columns, ends = columns_of(below, max(2, len(first))), _ends(table, first)
    if not below:
        return Likeness.LINK
    if not first[0] and len(first) > 2:  # A column of row names has no name of its own.
        return Likeness.HEADER if all(columns[0].cells) else Likeness.LINK
    if _is_made_up(table, row, columns):
        return Likeness.HEADER
    if _may_be_made_up(table, row):
        return Likeness.EITHER
    if all(map(is_number, ends)) or (is_number(first[0]) and columns[0].is_numeric):
        return Likeness.LINK
    if any(table.recurs(end, row) for end in ends) or _is_among_lists(first, below):
        return Likeness.LINK
    if len(ends) == 2 and _describes_the_columns(table, row, columns):
        return Likeness.HEADER
    names = {end for cells in below for end in _ends(table, cells)}
    if set(map(shape, ends)) <= set(map(shape, names)) or {*map(host, ends)} & {*map(host, names)}:
        return Likeness.LINK
    if len(ends) < 2:  # A lone word is a title, unless lone vertices are usual or it is like them.
        looks = {(len(name), name.islower(), name.isupper()) for name in (*names, *ends)}
        is_title = len(first) == 1 and len(looks) > 1 and min(map(len, below)) > 1
        return Likeness.HEADER if is_title else Likeness.LINK
    if table.dialect.separator is None and len(first) > max(map(len, below)):
        return Likeness.LINK  # It is a sentence, which the reading of the links will refuse.
    if any(table.recurs(cell, row) for cell in first[2:MOST_COLUMNS] if cell):
        return Likeness.EITHER  # One of its further cells is a value, and no name.
    # As a link, the row touches no other. That says little if other links do not either.
    return Likeness.EITHER if _has_lonely_links(table, row + 1) else Likeness.HEADER


def _is_made_up(table: Table, row: int, columns: list[Column]) -> bool:
    """Whether this is a header such as V1, V2 from R, or 0, 1 from pandas."""
    first, below = table.sample[row], table.sample[row + 1 :]
    widths = set(map(len, below))
    if is_term(first[0]) and are_numbered(first[1:]) and not table.recurs(first[0], row):
        return True
    if not are_numbered(first):
        return False
    if columns[0].is_distinct and widths == {len(first) + 1}:  # the rows have names
        return True
    if first[0] != "0":
        return False
    # Many a graph starts with a link from 0 to 1, so the rows below must rule that out.
    worded = sum(bool(c.values) and not any(map(is_number, c.values)) for c in columns)
    if worded > 1 or (worded and len(first) > 2):
        return True
    if table.dialect.separator is None or widths != {len(first)}:
        return False
    if any(all("." in cell for cell in column.cells) for column in columns[2:]):
        return True  # The weights have decimals, and this row's has none.
    is_repeated = any(cells[:2] == first[:2] for cells in below)
    return is_repeated and len(below) > 3 and not wasted_rows(columns[0], columns[1])


def _may_be_made_up(table: Table, row: int) -> bool:
    """Whether a row may be pandas' header 0,1 or 0,1,2, as no other link has the vertex 0."""
    first, below = table.sample[row], table.sample[row + 1 :]
    if table.dialect.separator is None or first[0] != "0" or not are_numbered(first):
        return False
    vertices = {cell for cells in below for cell in cells[:2]}
    # A clean list often starts with the link 0,1, and then goes on with vertex 1 or 2.
    return vertices.isdisjoint(("0",) if len(first) > 2 else ("0", "1", "2"))


def _describes_the_columns(table: Table, row: int, columns: list[Column]) -> bool:
    """Whether a word stands above numbers, dates or ports, or is one such as "weight"."""
    first = table.sample[row]
    if any(map(is_number, first)):
        return False
    for name, column in zip(first, columns, strict=False):
        is_a_word = name and not is_missing_mark(name) and not re.search(r"\d", name)
        if is_a_word and column.kind is not Kind.TEXT:
            return True
    attributes = [name for name in first[1:MOST_COLUMNS] if len(name) > 2 and is_attribute(name)]
    return any(not table.recurs(name, row) for name in attributes)


def _has_lonely_links(table: Table, start: int) -> bool:
    """Whether a link in the sample touches no other."""
    links = [_ends(table, cells) for cells in table.sample[start:]]
    degrees = Counter(end for link in links for end in link)
    return any([degrees[end] for end in link] == [1, 1] for link in links)


def _is_among_lists(first: list[str], below: list[list[str]]) -> bool:
    """Whether a row's names recur within cells such as "b, c", as the other rows' names do."""
    if len(first) != 2:
        return False
    if first[1].startswith("["):
        return True
    heads = {cells[0] for cells in below}
    listed = {name for cells in below for name in _LISTED_NAME.findall(cell_at(cells, 1))}
    is_listed = first[0] in listed and not heads.isdisjoint(listed)
    return is_listed or heads.issuperset(_LISTED_NAME.findall(first[1]))


def _ends(table: Table, cells: list[str]) -> list[str]:
    """The filled cells that would be the ends if this row were a link."""
    given = table.document.columns or ()
    numbers = [int(name) - 1 for name in given if re.fullmatch("[1-9][0-9]{0,5}", name)]
    columns = numbers if len(numbers) == 2 else (0, 1)
    return [cell for column in columns if (cell := cell_at(cells, column))]
