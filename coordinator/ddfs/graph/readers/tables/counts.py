"""Lines above the links that count the vertices and the edges."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

from ddfs.graph.readers.document import miscounted
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import is_count
from ddfs.graph.readers.tables.weighing import Evidence

_MOST_ROWS, _MOST_COUNTS = 3, 4
_LABELLED = re.compile(
    r"(?i)(?:number of )?(?:(nodes|vertices)|edges|links|arcs) ?[:=]? ?(\d{1,18})"
)


@dataclass(frozen=True)
class Counts:
    rows: int
    evidence: Evidence
    vertices: int | None


class _Links:
    """What counts would have to agree with: the rows from `start` on."""

    def __init__(self, table: Table, start: int) -> None:
        self.rows = table.sample[start:]
        self.count = table.rows_from(start)
        self.ids = {cell for cells in self.rows for cell in cells[:2]}
        self.numbered = all(map(is_count, self.ids))
        self._top = max(map(int, self.ids)) + ("0" in self.ids) if self.numbered else 0
        self._complete = table.complete

    def fit_in(self, n: int) -> bool:
        """Whether n vertices hold them, with no more to spare than a real file would have."""
        least = max(len(self.ids), self._top)
        return self.fill(n) or (least <= n and (n <= 2 * least + 2 or not self._complete))

    def fill(self, n: int) -> bool:
        return self._complete and n in (len(self.ids), self._top)

    def are_joined_by(self, u: str, v: str) -> bool:
        """Whether a link between these two would join two components."""
        reached, size = {u}, 0
        while size < len(reached):
            size = len(reached)
            reached.update(*(row[:2] for row in self.rows if not reached.isdisjoint(row[:2])))
        return {u, v} <= self.ids and v not in reached


def find_counts(table: Table, start: int) -> Counts | None:
    rows = table.sample[start:]
    if found := _labelled(rows) or _above_vertices(table, start):
        return found
    for count in range(min(_MOST_ROWS, len(rows) - 1), 0, -1):
        top, widths = rows[:count], {len(cells) for cells in rows[count:]}
        if not all(is_count(cell) for cells in top for cell in cells) or widths == {1}:
            continue
        if len(widths) > 1:
            if count == 1:
                return _above_lists(table, start)
        elif widths.isdisjoint(map(len, top)) and (len(rows) > count + 1 or len(top[0]) == 1):
            return _set_apart(table, start, count)
        elif all(len(cells) == 1 for cells in top[:-1]) and len(top[-1]) > 1:
            found = _like_a_link(table, start + count - 1)  # lone numbers above it count cases
            if found:
                return replace(found, rows=count)
    return None


def _labelled(rows: list[list[str]]) -> Counts | None:
    """Rows such as "nodes: 5" and "edges: 7"."""
    matches = (_LABELLED.fullmatch(" ".join(cells)) for cells in rows[: min(2, len(rows) - 1)])
    found = [match for match in takewhile(bool, matches) if match]
    if not found or any(cells[0] == rows[0][0] for cells in rows[1:]):
        return None
    n = next((int(match[2]) for match in found if match[1]), None)
    return Counts(len(found), Evidence.NAMED, n)


def _above_vertices(table: Table, start: int) -> Counts | None:
    """After "n m", a row for each vertex in order, as with its position, and then the links."""
    first, *rows = table.sample[start:]
    if len(first) != 2 or not all(map(is_count, first)) or not 2 < int(first[0]) < len(rows):
        return None
    n, m = map(int, first)
    numbers = [cells[0] for cells in rows[:n]]
    in_order = numbers in ([str(v) for v in range(low, low + n)] for low in (0, 1))
    if not in_order or table.rows_from(start + 1) != n + m:
        return None
    return Counts(1 + n, Evidence.SHOWN if len(rows[0]) != len(rows[n]) else Evidence.FITS, n)


def _set_apart(table: Table, start: int, count: int) -> Counts | None:
    """Rows of another width than the links."""
    top, links = table.sample[start : start + count], _Links(table, start + count)
    lone = all(len(cells) == 1 for cells in top)
    numbers = [int(cells[0]) for cells in top] if lone else list(map(int, top[0]))
    heads = [cells[0] for cells in table.sample[start:]]
    is_list = not lone and len(set(heads)) == len(heads) and set(top[0][1:]) <= set(heads[1:])
    if len(numbers) > _MOST_COUNTS or (is_list and top[0][0] in links.ids):
        return None
    if len(numbers) == 1 and numbers[0] == links.count:
        return Counts(count, Evidence.SHOWN, None)
    n = next((number for number in numbers[:2] if links.fit_in(number)), None)
    if links.count in numbers:
        numbers.remove(links.count)
        if (n := next(filter(links.fit_in, numbers), None)) is not None:
            could_be_list = len(top[0]) > len(links.rows[0]) and links.ids.issuperset(top[0])
            return Counts(count, Evidence.FITS if could_be_list else Evidence.SHOWN, n)
        return Counts(count, Evidence.FITS, None) if lone else None
    if n is None:
        return None
    if len(numbers) == 1:
        return Counts(count, Evidence.SHOWN if links.fill(n) else Evidence.FITS, n)
    if links.count == 2 * numbers[1]:  # each edge from both ends
        return Counts(count, Evidence.SHOWN, n)
    if lone and count == 2 and links.fill(numbers[0]) and not table.document.header:
        raise miscounted(table.line(start + 1), "edges", numbers[1], links.count)
    could_be_link = not lone and (n != numbers[0] or top[0][1] in links.ids)
    return None if could_be_link else Counts(count, Evidence.FITS, n)


def _like_a_link(table: Table, start: int) -> Counts | None:
    """A first row "n m", where any row has two numbers."""
    first = table.sample[start]
    n, m, rows = int(first[0]), int(first[1]), table.rows_from(start + 1)
    if rows < 2 or (m != rows and not table.complete):
        return None
    links = _Links(table, start + 1)
    if len(first) > 2 and n == m and int(first[2]) == rows and links.fit_in(n):
        return Counts(1, Evidence.SHOWN, n)  # the size of a sparse matrix
    if not links.fit_in(n):
        return None
    if m != rows:  # cut short, perhaps
        unused = first[1] not in links.ids and (m > n + 1 or m == n) and rows <= 2 * m + 1
        unused &= 2 * rows > m
        return Counts(1, Evidence.FITS, n) if unused and links.fill(n) else None
    ascending = links.numbered and all(int(row[0]) < int(row[1]) for row in links.rows)
    if m >= n or not links.numbered or not table.complete:
        evidence = Evidence.SHOWN
    elif links.are_joined_by(*first[:2]):
        evidence = Evidence.NONE
    else:
        evidence = Evidence.SHOWN if ascending and rows > 4 else Evidence.FITS
    return Counts(1, evidence, n)


def _above_lists(table: Table, start: int) -> Counts | None:
    """Above an adjacency list, the first number counts the rows."""
    (n, *rest), rows = map(int, table.sample[start]), table.sample[start + 1 :]
    if n != table.rows_from(start + 1) or len(rest) > 1:
        return None
    if any(cells[0] == str(n) for cells in rows):  # so this is not the row of vertex n
        return Counts(1, Evidence.SHOWN, None) if len({r[0] for r in rows}) == len(rows) else None
    entries = sum(len(cells) - 1 for cells in rows)
    if any(str(n) in cells for cells in rows) or (rest and entries not in (rest[0], 2 * rest[0])):
        return None
    return Counts(1, Evidence.SHOWN if rest and rest[0] >= n else Evidence.FITS, None)
