"""Lines above the links that count the vertices and the edges, as in "5 7"."""

import re
from dataclasses import dataclass
from itertools import takewhile

from ddfs.graph.readers.document import miscounted
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import is_count

# Exercises put up to three such lines on top, as for the cases, the vertices and the edges.
_MOST_LINES, _MOST_ON_A_LINE = 3, 4
_LABELLED = re.compile(
    r"(?i)(?:number of )?(?:(nodes|vertices)|edges|links|arcs) ?[:=]? ?(\d{1,18})"
)


@dataclass(frozen=True)
class Counts:
    rows: int
    vertices: int | None
    agree: bool  # with the rows below, exactly
    may_be_a_link: bool = False  # and more likely is one


class _Links:
    """The rows from `start` on, with which the counts must agree."""

    def __init__(self, table: Table, start: int) -> None:
        self.rows, self.count = table.sample[start:], table.rows_from(start)
        self.ids = {cell for cells in self.rows for cell in cells[:2]}
        self.are_numbered = all(map(is_count, self.ids))
        # Vertices that are numbered from 0 or from 1 may have gaps where they have no link.
        self._span = max(map(int, self.ids)) + ("0" in self.ids) if self.are_numbered else 0
        self._complete = table.complete

    def fill(self, n: int) -> bool:
        return self._complete and n in (len(self.ids), self._span)

    def fit_in(self, n: int) -> bool:
        """Whether n vertices hold the links. Hardly a real file leaves half of them unlinked."""
        least = max(len(self.ids), self._span)
        return self.fill(n) or (least <= n and (n <= 2 * least + 2 or not self._complete))

    def are_joined_by(self, u: str, v: str) -> bool:
        """Whether a link between these two vertices would join two components."""
        reached, size = {u}, 0
        while size < len(reached):
            size = len(reached)
            reached.update(*(row[:2] for row in self.rows if not reached.isdisjoint(row[:2])))
        return {u, v} <= self.ids and v not in reached


def find_counts(table: Table, start: int) -> Counts | None:
    """Find the counts that begin at this row, if there are any."""
    rows = table.sample[start:]
    if found := _labelled(rows) or _above_vertices(table, start):
        return found
    for lines in range(min(_MOST_LINES, len(rows) - 1), 0, -1):
        top, widths = rows[:lines], {len(cells) for cells in rows[lines:]}
        if not all(is_count(cell) for cells in top for cell in cells) or widths == {1}:
            continue
        if len(widths) > 1:
            found = _above_lists(table, start) if lines == 1 else None
        elif widths.isdisjoint(map(len, top)) and (len(rows) > lines + 1 or len(top[0]) == 1):
            return _unlike_the_links(table, start, lines)
        elif all(len(cells) == 1 for cells in top[:-1]):  # a lone number above counts the cases
            found = _like_a_link(table, start, lines)
        if found:
            return found
    return None


def _labelled(rows: list[list[str]]) -> Counts | None:
    """Recognise rows such as "nodes: 5" and "edges: 7"."""
    matches = (_LABELLED.fullmatch(" ".join(cells)) for cells in rows[: min(2, len(rows) - 1)])
    found = [match for match in takewhile(bool, matches) if match]
    if not found or any(cells[0] == rows[0][0] for cells in rows[1:]):
        return None
    return Counts(len(found), next((int(match[2]) for match in found if match[1]), None), True)


def _above_vertices(table: Table, start: int) -> Counts | None:
    """Recognise "n m", then a row for each vertex, as with its position, and then m links."""
    first, *rows = table.sample[start:]
    if len(first) != 2 or not all(map(is_count, first)) or not 2 < int(first[0]) < len(rows):
        return None
    n, m = map(int, first)
    vertices, links = {cells[0] for cells in rows[:n]}, _Links(table, start + 1 + n)
    is_set_apart = len(rows[0]) != len(rows[n])
    if len(vertices) != n or links.count != m or not (is_set_apart or links.ids <= vertices):
        return None
    return Counts(1 + n, n, agree=is_set_apart and links.ids <= vertices)


def _unlike_the_links(table: Table, start: int, lines: int) -> Counts | None:
    """Recognise counts in rows of another width than the links."""
    top, links = table.sample[start : start + lines], _Links(table, start + lines)
    are_lone = all(len(cells) == 1 for cells in top)
    numbers = [int(cells[0]) for cells in top] if are_lone else list(map(int, top[0]))
    # The first row of an adjacency list names vertices that have rows of their own.
    heads = [cells[0] for cells in table.sample[start:]]
    is_a_list = len(set(heads)) == len(heads) and set(top[0][1:]) <= set(heads[1:])
    if len(numbers) > _MOST_ON_A_LINE or (is_a_list and not are_lone and top[0][0] in links.ids):
        return None
    if links.count in numbers:
        numbers.remove(links.count)
        n = next(filter(links.fit_in, numbers), None)
        if n is None:
            return Counts(lines, None, agree=not numbers) if are_lone or not numbers else None
        return Counts(lines, n, agree=True)
    n = next(filter(links.fit_in, numbers[:2]), None)
    if n is None:
        return None
    if len(numbers) == 1:
        return Counts(lines, n, agree=links.fill(n))
    if links.count == 2 * numbers[1]:  # each edge is listed from both ends
        return Counts(lines, n, agree=True)
    if are_lone and lines == 2 and links.fill(numbers[0]) and not table.document.header:
        raise miscounted(table.line(start + 1), "edges", numbers[1], links.count)
    is_a_link = not are_lone and (n != numbers[0] or top[0][1] in links.ids)
    return None if is_a_link else Counts(lines, n, agree=False)


def _like_a_link(table: Table, start: int, lines: int) -> Counts | None:
    """Recognise a row "n m" that is as wide as the links below it."""
    row, links = table.sample[start + lines - 1], _Links(table, start + lines)
    n, m = int(row[0]), int(row[1])
    if links.count < 2 or not links.fit_in(n):
        return None
    if n == m and row[2:3] == [str(links.count)]:  # the size of a sparse matrix
        return Counts(lines, n, agree=True)
    if m != links.count:
        # The file may be cut short, though a link to n + 1 would merely lead to the last vertex.
        # That too is doubted if there is just one row to spare, which may be an exercise's query.
        is_no_vertex = row[1] not in links.ids and (m == n or m > n + 1 or links.count == m + 1)
        # Or the row is "n root", which shows if it alone is out of order.
        sources = [int(cells[0]) for cells in links.rows if links.are_numbered]
        is_misplaced = len(sources) > max(5, len(set(sources))) and sources == sorted(sources)
        if (is_no_vertex or (is_misplaced and n > sources[0])) and links.fill(n):
            if is_no_vertex and m != n and table.document.header:
                table.flaw(f"{m:,} edges are declared, but {links.count:,} rows follow")
            return Counts(lines, n, agree=False, may_be_a_link=True)
        return None
    if m >= n or not links.are_numbered or not table.complete:
        return Counts(lines, n, agree=True)
    # In a tree, both counts are vertices too, and the row may be the link that completes it.
    return Counts(lines, n, agree=False, may_be_a_link=links.are_joined_by(row[0], row[1]))


def _above_lists(table: Table, start: int) -> Counts | None:
    """Recognise "n" or "n m" above an adjacency list, which has a row for each vertex."""
    (n, *rest), rows = map(int, table.sample[start]), table.sample[start + 1 :]
    heads = {cells[0] for cells in rows}
    if n != table.rows_from(start + 1) or len(rest) > 1:
        return None
    if str(n) in heads:  # so the first row is not that of vertex n
        return Counts(1, None, agree=True) if len(heads) == len(rows) else None
    entries = sum(len(cells) - 1 for cells in rows)
    if any(str(n) in cells for cells in rows) or (rest and entries not in (rest[0], 2 * rest[0])):
        return None
    return Counts(1, None, agree=bool(rest))
