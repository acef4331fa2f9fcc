"""Which two columns hold the ends of the links: by their names, or else by their values."""

import re
from dataclasses import dataclass
from itertools import chain, combinations, pairwise

from ddfs.errors import InputError
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.tables import column_names
from ddfs.graph.readers.tables.column_names import Closeness, Pair, is_attribute, is_port
from ddfs.graph.readers.tables.guesses import Option, Unclear, columns_option
from ddfs.graph.readers.tables.headings import Heading
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import (
    Column,
    Kind,
    cell_at,
    columns_of,
    is_count,
    is_most,
    wasted_rows,
)

ARROWS = {"->": True, "-->": True, "→": True, "--": False, "-": False, "<->": False}  # directed?
_PAIRED_COLUMNS = 30  # The ends are near the front, and the work grows with the square of this.
# Small weights are often vertex numbers too, so columns of integers must share this much.
_INTEGER_OVERLAP = 0.4
_REFERENCE = re.compile(r"(?i)parent|uplink|upstream|manager|reports.?to")
_YEAR_OR_EPOCH = re.compile(r"(19[7-9]|20[0-9])\d|1\d{9}")

_Two = tuple[int, int]


@dataclass(frozen=True)
class Ends:
    source: int
    target: int
    header: list[str] | None  # with a name, perhaps empty, for each column
    are_named: bool  # by the user or by the file

    @property
    def option(self) -> Option:
        return columns_option(self.source, self.target)

    def describe(self, column: int) -> str:
        name = cell_at(self.header or [], column)
        return f"{column + 1} ({quoted(name)})" if name else str(column + 1)


def find_ends(table: Table, heading: Heading) -> Ends:
    header = _aligned_header(table, heading)
    if table.document.columns:
        source, target = (column_number(name, header) for name in table.document.columns)
        if source == target:
            raise InputError("--columns names the same column twice")
        return Ends(source, target, header, are_named=True)
    columns = columns_of(table.sample[heading.rows :], max(2, len(header or ())))
    names = (header or [])[: len(columns)]
    has_row_names = len(names) > 2 and is_attribute(names[0])
    if len(names) > 1 and not column_names.are_numbered(names[has_row_names:]):
        found, are_named = _by_names(names, columns)
    elif len(columns) > 2 and set(columns[1].cells) <= ARROWS.keys():
        found, are_named = [(0, 2)], True
    else:
        found = _by_values(table, columns, int(has_row_names))
        are_named = table.document.format == "edgelist" and found == [(0, 1)]
    if len(found) == 1:
        return Ends(*found[0], header, are_named)
    which = f"of the columns {listing(header)}" if header else "columns"
    cause = f"it is not clear which {which} hold the two ends of a link"
    if not found and any(map(is_port, names)):
        cause += ". Each must name a device and not a port, so one may have to be added"
    elif not found:
        cause += ". Name them with --columns SOURCE,TARGET"
    line = table.line(max(0, heading.rows - bool(header)))
    raise Unclear(line, cause, (columns_option(*two) for two in found))


def column_number(name: str, header: list[str] | None) -> int:
    """Find the column that the user gives by its name, or by its number from 1."""
    if re.fullmatch("[1-9][0-9]{0,5}", name):
        return int(name) - 1
    for spelling in (str, str.casefold):
        found = [c for c, cell in enumerate(header or ()) if spelling(cell) == spelling(name)]
        if len(found) > 1:
            numbers = " and ".join(str(column + 1) for column in found[:5])
            raise InputError(f"columns {numbers} are called {quoted(name)}. Give one's number")
        if found:
            return found[0]
    known = f"The columns are {listing(header)}" if header else "Give numbers, from 1"
    raise InputError(f"no header has a column {quoted(name)}. {known}")


def listing(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + (", ..." if len(names) > 12 else "")


def _aligned_header(table: Table, heading: Heading) -> list[str] | None:
    """Move the header to stand above its columns. R and pandas give row names no header cell."""
    header, body = heading.names, table.sample[heading.rows :]
    if not header or not body:
        return header
    widths, columns = set(map(len, body)), columns_of(body)
    if table.dialect.separator is None and len(header) > max(widths):
        return header if table.document.columns else None  # Its names have spaces in them.
    pair = column_names.find_pair(header)
    ends = pair.ends if pair else (0, 1)
    is_one_short = max(widths) == len(header) + 1 and min(widths) > 1
    if not is_one_short or max(ends) + 1 >= len(columns) or not columns[0].is_distinct:
        return header
    return ["", *header] if _has_row_names(table, columns, ends) else header


def _has_row_names(table: Table, columns: list[Column], ends: _Two) -> bool:
    """Whether the cell without a name is a row's name at the start, or else a weight at the end."""
    first, second, third = columns[:3]
    if _has_quoted_numbers(table, first):
        return True
    if set(ends) != {0, 1}:
        return first.counts_up
    if second.is_numeric and third.kind is not Kind.INTEGER:
        return False  # The third column cannot be an end beside the second.
    if not (first.is_numeric and second.is_numeric):
        are_closer = second.meets(third) or not first.meets(second)
        return first.counts_up or (are_closer and second.is_numeric == third.is_numeric)
    are_closer = second.overlap(third) > first.overlap(second) and not wasted_rows(second, third)
    shift = are_closer or _numbers_the_rows(first, second, third)
    if not (shift and first.counts_up):
        cause = "the rows have one cell more than the header, and it is left out at the "
        cause += "start" if shift else "end"
        table.guess(cause, columns_option(ends[0] + shift, ends[1] + shift))
    return shift


def _has_quoted_numbers(table: Table, first: Column) -> bool:
    """Whether only the first column has its numbers in quotes, as R writes the rows' names."""
    row = rb'(?m)^"%b"[^"\n][^"]' % re.escape(first.cells[0].encode())
    return is_count(first.cells[0]) and bool(re.search(row, table.document.data[:65536]))


def _numbers_the_rows(first: Column, second: Column, third: Column) -> bool:
    """Tell a row's number and two ends from two ends and a weight, where all are integers."""
    if not first.counts_up:
        return False
    # A path or a rooted tree also has a row for each vertex in turn, with the next or the parent.
    # But if the last two columns are such a path too, the third is hardly a weight.
    is_ordered = _is_a_path(first, second) or max(_steps(first, second)) < 0
    is_plain = (is_ordered or len(first.cells) < 3) and not _is_a_path(second, third)
    wasted = wasted_rows(first, second)
    return wasted_rows(second, third) <= wasted and not (is_plain and not wasted)


def _steps(sources: Column, targets: Column) -> list[int]:
    links = zip(sources.cells, targets.cells, strict=True)
    return [int(v) - int(u) if is_count(u) and is_count(v) else 0 for u, v in links]


def _is_a_path(sources: Column, targets: Column) -> bool:
    """Whether each of over two links leads to the next number, though the last may close a ring."""
    return len(sources.cells) > 2 and set(_steps(sources, targets)[:-1]) == {1}


def _by_values(table: Table, columns: list[Column], start: int) -> list[_Two]:
    """Take the first two columns from `start` on, unless two others are more like ends."""
    while start + 2 < len(columns) and not columns[start].values:
        start += 1
    first, second, *rest = columns[start:_PAIRED_COLUMNS] or columns[start:]
    usual = [(start, start + 1)]
    if not any(column.values - {"{}"} for column in rest):
        return usual
    if first.kind is second.kind is Kind.INTEGER:
        is_shifted = _starts_with_row_numbers(table, first, second, rest[0])
        return [(start + 1, start + 2)] if is_shifted else usual
    are_unfit = first.holds_dates_or_ports or second.holds_dates_or_ports
    if first.meets(second) and first.kind is not Kind.PORT:
        return usual
    pairs = sorted(combinations(range(start, start + 2 + len(rest)), 2), key=lambda two: two[1])
    alike = [(u, v) for u, v in pairs[1:] if _are_alike(columns[u], columns[v])]
    for u, v in alike:
        one, other = columns[u], columns[v]
        passed_over = second if u == start else first
        # The column that is passed over may number the rows, or hold a relation such as "pp".
        is_a_relation = len(passed_over.values) <= max(1, len(one.cells) // 3)
        is_explained = v == start + 2 and (passed_over.counts_up or is_a_relation)
        is_a_star = is_explained and len(one.values) == 1 and other.is_distinct
        if one.is_numeric:
            is_close = one.overlap(other) > _INTEGER_OVERLAP
            if u < start + 2 and one.meets(other) and (are_unfit or is_explained or is_close):
                return [(u, v)]
        elif one.meets(other) or is_a_star or first.counts_up:
            return [(u, v)]
    return alike[:1] if are_unfit and (alike or not first.meets(second)) else usual


def _starts_with_row_numbers(table: Table, first: Column, second: Column, third: Column) -> bool:
    """Without a header that hints at row numbers, the later columns must make the better links."""
    if third.kind is not Kind.INTEGER or not first.is_distinct:
        return False
    if _has_quoted_numbers(table, first):
        return True
    # In a ring, each vertex is a source once and a target once.
    is_a_ring = second.is_distinct and first.overlap(second) > second.overlap(third)
    are_better = wasted_rows(first, second) > 0 or (second.meets(third) and not is_a_ring)
    return len(first.cells) > 2 and are_better and _numbers_the_rows(first, second, third)


def _are_alike(one: Column, other: Column) -> bool:
    """Whether two columns are of one kind that vertices have. Yes and no are too few values."""
    is_fit = one.kind is other.kind and not one.holds_dates_or_ports
    is_filled = not is_most(other.cells.count(""), len(other.cells))
    is_varied = len(one.values | other.values) > 2
    return is_fit and one.kind is not Kind.FRACTION and is_filled and is_varied


def _by_names(header: list[str], columns: list[Column]) -> tuple[list[_Two], bool]:
    """Find the likeliest ends under a header, and say whether their names leave no doubt."""
    pairs = column_names.find_pairs(header)
    usable = [pair for pair in pairs if _holds_vertices(pair, header, columns)]
    if not usable:
        for far, name in enumerate(header):  # as "parent_id" refers to "id" in a table of nodes
            if _REFERENCE.match(name) and (values := columns[far].values):
                keys = [c for c, key in enumerate(columns) if c != far and key.is_distinct]
                if found := [(c, far) for c in keys if values <= columns[c].values]:
                    return found, True
        return _under_unknown_names(header, columns, pairs), False
    usable = column_names.best_of_each_role(usable)
    doubt = {pair: _doubt_about(pair, columns) for pair in usable}
    # Pairs that give the same graph under other names are no rivals.
    rivals: dict[tuple[int, ...], Pair] = {}
    for pair in usable:
        if doubt[pair] == min(doubt.values()):
            rivals.setdefault(_anonymous_links(*(columns[end] for end in pair.ends)), pair)
    best, *others = rivals.values()
    one, other = (columns[end] for end in best.ends)
    is_a_rating = one.is_numeric and is_most(wasted_rows(one, other), len(one.cells))
    if others or best.closeness <= Closeness.DEVICE or (best.names_vertices and not is_a_rating):
        return [pair.ends for pair in rivals.values()], True
    # Numbers under RATE_A and RATE_B give way to columns that make better links.
    if one.is_numeric and not best.names_vertices and not _make_links(one, other):
        return _sharing_columns(header, columns, set())[:1] or [best.ends], False
    return [best.ends], False


def _holds_vertices(pair: Pair, header: list[str], columns: list[Column]) -> bool:
    """Rule out dates, years, ports, and the addresses of ports, which occur once each."""
    one, other = (columns[end] for end in pair.ends)
    if one.holds_dates_or_ports and (other.kind is one.kind or not other.values):
        return False
    if is_port(header[pair.source]) and Kind.PORT in (one.kind, other.kind):
        return False
    if one.kind is Kind.ADDRESS:
        return not _never_meet(one, other)
    return not (one.values and all(map(_YEAR_OR_EPOCH.fullmatch, one.values | other.values)))


def _never_meet(one: Column, other: Column) -> bool:
    return len(one.values | other.values) == 2 * len(one.cells) > 2


def _doubt_about(pair: Pair, columns: list[Column]) -> tuple[Closeness, bool]:
    """Rank a pair by its names, but last if its values are unlike those of ends."""
    one, other = (columns[end] for end in pair.ends)
    if one.kind is Kind.FRACTION or _never_meet(one, other):
        return Closeness.LOOSE, False
    return max(pair.closeness, Closeness.DEVICE), one.is_numeric and not pair.names_vertices


def _anonymous_links(one: Column, other: Column) -> tuple[int, ...]:
    """Spell two columns' links with the vertices numbered as they first appear."""
    numbers: dict[str, int] = {}
    return tuple(numbers.setdefault(cell, len(numbers)) for cell in chain(one.cells, other.cells))


def _under_unknown_names(header: list[str], columns: list[Column], unfit: list[Pair]) -> list[_Two]:
    """Guess the ends where the names say nothing, or where "from" and "to" hold no vertices."""
    if len(header) == 2:
        describes_vertices = header[1] and is_attribute(header[1])
        are_links = not describes_vertices or _make_links(columns[0], columns[1])
        return [unfit[0].ends if unfit else (0, 1)] if are_links else []
    passed_over = {end for pair in unfit for end in pair.ends}
    if found := _sharing_columns(header, columns, passed_over):
        return found[:1]
    if unfit and columns[unfit[0].source].kind is not Kind.DATE:
        are_ports = is_port(header[unfit[0].source]) and not unfit[0].usual
        return [] if are_ports else [unfit[0].ends]
    if column_names.lists_neighbours(header):
        return []  # They are those of one device, which the table does not name.
    # No two columns share values, as in a star. Two that are left side by side will do.
    named = [c for c, name in enumerate(header) if name and c not in passed_over]
    possible = _possible_ends(header, columns, passed_over)
    worded = [c for c in possible if not columns[c].is_numeric]
    return _side_by_side(named) or _side_by_side(possible) or _side_by_side(worded)


def _possible_ends(header: list[str], columns: list[Column], passed_over: set[int]) -> list[int]:
    fit = [c for c, name in enumerate(header) if not is_attribute(name) and not is_port(name)]
    return [c for c in fit if c not in passed_over and not columns[c].holds_dates_or_ports]


def _sharing_columns(header: list[str], columns: list[Column], passed_over: set[int]) -> list[_Two]:
    """Find the pairs of columns that make links, the likeliest first."""
    possible = _possible_ends(header, columns, passed_over)[:_PAIRED_COLUMNS]
    worded = [c for c in possible if not columns[c].is_numeric]
    # Numbers overlap by chance, so only neighbouring columns of them are paired, and they are
    # no match for two columns of names that stand side by side.
    integers = [c for c in possible if columns[c].kind is Kind.INTEGER]
    numeric = [] if _side_by_side(worded) else list(pairwise(integers))
    numeric.sort(key=lambda two: columns[two[0]].counts_up)  # Such a column may number the rows.
    pairs = [*combinations(worded, 2), *numeric]
    return [(u, v) for u, v in pairs if _make_links(columns[u], columns[v])]


def _side_by_side(numbers: list[int]) -> list[_Two]:
    """Pair these columns, if they are just two and neighbours."""
    return list(pairwise(numbers)) if len(numbers) == 2 and numbers[1] == numbers[0] + 1 else []


def _make_links(one: Column, other: Column) -> bool:
    """Whether two columns meet, and give mostly new links."""
    is_varied = len(one.values | other.values) > 2
    return is_varied and one.meets(other) and not is_most(wasted_rows(one, other), len(one.cells))
