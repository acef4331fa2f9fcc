"""Whether the first column only numbers or names the rows, as R and pandas have it."""

import re
from itertools import pairwise

from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import Column, Kind, is_count
from ddfs.graph.readers.tables.weighing import Evidence


def counts_up(column: Column) -> bool:
    cells = column.cells
    return _rises(column) and int(cells[-1]) - len(cells) == int(cells[0]) - 1 <= 0


def under_short_header(table: Table, columns: list[Column], ends: tuple[int, int]) -> Evidence:
    """The header is one cell short. That is a row name's, or else that of an unnamed weight."""
    first, second, third = columns[:3]
    if is_count(first.cells[0]) and _starts_a_line(table, b'"%b"' % first.cells[0].encode()):
        return Evidence.NAMED
    if set(ends) != {0, 1} or _differ(second, third):
        is_weight = set(ends) == {0, 1} and second.is_numeric
        return Evidence.SHOWN if counts_up(first) and not is_weight else Evidence.AGAINST
    if not (first.is_numeric and second.is_numeric):
        is_end = first.meets(second) and not second.meets(third)
        return Evidence.AGAINST if is_end else Evidence.SHOWN
    evidence = _as_links(first, second, third)
    if evidence == Evidence.NONE and counts_up(first) and second.overlap(third) > 0.4:
        return Evidence.FITS
    if evidence != Evidence.FITS:
        return evidence
    if counts_up(first) or second.overlap(third) > first.overlap(second):
        return Evidence.SHOWN
    return Evidence.FITS if _rises(first) else Evidence.NONE


def without_header(table: Table, first: Column, second: Column, third: Column) -> Evidence:
    """Three columns of integers: a row's number and two ends, or two ends and a weight."""
    if _differ(second, third) or not _rises(first):
        return Evidence.AGAINST
    if re.match(rb'"\d+"[^"\n]\d', table.document.data):  # R quotes row names, and not numbers
        return Evidence.NAMED
    rows = len(first.cells)
    if rows < 3 or not counts_up(first):
        return Evidence.AGAINST
    if _is_path_or_tree(first, second, third):
        return Evidence.NONE
    if (evidence := _as_links(first, second, third)) != Evidence.FITS:
        return evidence
    # Among so many rows, random weights would have made a loop or a repeat.
    is_dense = second.overlap(third) >= 0.4 and rows > max(7, len(second.values | third.values))
    if is_dense and not _is_odd(second, third):
        return Evidence.SHOWN
    digits = {max(map(len, column.values), default=0) for column in (second, third)}
    is_sparse = rows > 3 and len(digits) == 1 and 2 * len(third.values) > rows
    may_be = second.meets(third) or (is_sparse and not first.meets(second))
    return Evidence.FITS if may_be else Evidence.NONE


def _is_path_or_tree(*columns: Column) -> bool:
    """Each vertex in turn with the next one, or with a parent that came before it."""
    cells = zip(*(column.cells for column in columns), strict=True)
    rows = [list(map(int, row)) for row in cells if all(map(is_count, row))]
    if len(rows) < len(columns[0].cells):
        return False
    is_path = all(v == u + 1 for u, v, _ in rows[:-1]) and any(w != v + 1 for _, v, w in rows)
    return is_path or (all(v < u for u, v, _ in rows) and any(w <= v for _, v, w in rows))


def _as_links(first: Column, second: Column, third: Column) -> Evidence:
    """SHOWN if the last two columns make better links than the first two, and NONE if worse.

    The ends of links draw on one set of values, and seldom make a loop or a repeat.
    """
    is_odd, is_odd_without = _is_odd(first, second), _is_odd(second, third)
    if counts_up(first) and is_odd and not is_odd_without:
        return Evidence.SHOWN
    if second.meets(third) and not first.meets(second):
        return Evidence.SHOWN
    is_ring = second.is_distinct and second.overlap(third) < min(first.overlap(second), 0.6)
    if not is_odd and (is_odd_without or (is_ring and len(first.cells) > 2)):
        return Evidence.NONE
    return Evidence.FITS


def _differ(one: Column, other: Column) -> bool:
    kinds = {one.kind, other.kind}
    return one.is_numeric != other.is_numeric or kinds == {Kind.INTEGER, Kind.FRACTION}


def _is_odd(sources: Column, targets: Column) -> bool:
    links = [link for link in zip(sources.cells, targets.cells, strict=True) if all(link)]
    return len(set(links)) < len(links) or any(u == v for u, v in links)


def _rises(column: Column) -> bool:
    cells = column.cells
    return all(map(is_count, cells)) and all(a < b for a, b in pairwise(map(int, cells)))


def _starts_a_line(table: Table, text: bytes) -> bool:
    return b"\n" + text in table.document.data[:65536]
