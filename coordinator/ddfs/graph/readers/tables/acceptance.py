"""The test of a reading that takes each row for a link. The package's docstring has the rule."""

import re
from collections.abc import Iterator
from itertools import compress, filterfalse, groupby, islice

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import LineError, quoted
from ddfs.graph.readers.tables.column_names import are_numbered, find_pair, is_term
from ddfs.graph.readers.tables.dialect import Row
from ddfs.graph.readers.tables.ends import Ends
from ddfs.graph.readers.tables.headings import Heading
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import (
    Column,
    Kind,
    cell_at,
    columns_of,
    host,
    is_count,
    is_most,
    is_number,
    shape,
    style,
    wasted_rows,
)
from ddfs.graph.spellings import is_missing_mark

_MOST_CERTAIN_COLUMNS = 3  # two ends and a weight
_FEWEST_IN_A_PATTERN = 3  # Two rows are alike by chance too often.
_MOST_STRAYS = 10  # A graph with more isolated links is simply in pieces.
_SETTING = re.compile(r"[A-Za-z][\w.-]* ?= ?[^=>]")


def check_sample(table: Table, heading: Heading, ends: Ends) -> None:
    """Refuse, doubt or accept two columns as the ends, by what the first rows show."""
    rows = list(zip(table.lines, table.sample, strict=True))[heading.rows :]
    links = [
        (line, cells)
        for line, cells in rows
        if cell_at(cells, ends.source) and cell_at(cells, ends.target) and cells != ends.header
    ]
    if not links:
        return
    # The rows that --where drops may be of any kind.
    for line, cause in () if table.document.where else _faults(rows, links, ends):
        if not ends.are_named:
            raise LineError(line, cause)
        table.flaw(f"line {line}: {cause}")
    if ends.are_named and not table.document.columns:
        return  # The user's columns are tested further only for the sake of `reader`'s trials.
    columns = columns_of(cells for _, cells in links)
    # A first column that is empty, or has an empty name, belongs to the margin.
    margin = int(not columns[0].values or (ends.header or [])[:1] == [""])
    width = sum(bool(column.values) for column in columns[margin:])
    # Counts of both the vertices and the links vouch for the columns that they agree with.
    count = str(len(links))
    is_counted = heading.vertices and any(count in cells for cells in table.sample[: heading.rows])
    is_too_wide = width > _MOST_CERTAIN_COLUMNS and not is_counted
    reading = f"columns {ends.describe(ends.source)} and {ends.describe(ends.target)}"
    reading += " are read as the ends"
    if flaw := _unlike_ends(table, links, ends) or _rival(columns, links, ends):
        table.flaw(f"{reading}, but {flaw}", ends.option)
    elif is_too_wide or (width > 2 and (ends.source, ends.target) != (margin, margin + 1)):
        table.guess(f"{reading}, though the file does not say so", ends.option)


def _faults(rows: list[Row], links: list[Row], ends: Ends) -> Iterator[tuple[int, str]]:
    """Yield the line and the cause of each sign that the rows are not a list of links."""
    (line, first), count = rows[0], len(links)
    sources, targets = _end_columns(links, ends)
    settings = [cells[0] for _, cells in rows if _SETTING.match(cells[0])]
    if is_most(len(settings), len(rows)) and not ends.header and not sources.meets(targets):
        yield line, f"the rows are settings such as {quoted(settings[0])}, and not links"
    if len(rows) == 2 and len(first) > 4 and _are_transposed(first, rows[1][1]):
        yield line, "a row should be one link, but there are two long rows. Transpose them"
    if len(rows) == 1 and len(first) > 3 and all(map(str.isalpha, first)) and not ends.header:
        yield line, f"expected a source and a target, found {len(first)} words"
    yield from _sections(links, ends)
    wasted = wasted_rows(sources, targets)
    loops = sum(u == v for u, v in zip(sources.cells, targets.cells, strict=True))
    # A log of calls or packets repeats its links too. But under a tenth of its rows are loops,
    # and it has more than a handful of links: over two, and over one for each hundred rows.
    is_a_log = 10 * loops < count and count - wasted > 2 + count // 100
    is_wasteful = is_most(wasted, count) and not (is_a_log or ends.are_named)
    if count > _FEWEST_IN_A_PATTERN and (is_most(loops, count) or is_wasteful):
        yield line, f"{wasted:,} of {count:,} rows are loops or repeats, so these may be no links"


def _end_columns(links: list[Row], ends: Ends) -> tuple[Column, Column]:
    sources, targets = ([cells[end] for _, cells in links] for end in (ends.source, ends.target))
    return Column(sources), Column(targets)


def _are_transposed(sources: list[str], targets: list[str]) -> bool:
    """Whether two rows are all counts, or most of their columns touch an earlier one."""
    links = list(zip(sources, targets, strict=False))
    vertices, joined = set(links[0]) - {""}, 1
    for link in links[1:]:
        if not vertices.isdisjoint(link):
            vertices.update(filter(None, link))
            joined += 1
    return is_most(joined, len(links)) or all(map(is_count, sources + targets))


def _sections(links: list[Row], ends: Ends) -> Iterator[tuple[int, str]]:
    """Find a run of rows that describes vertices, before or after the rows that link them."""

    def form(row: Row) -> tuple[int, bool, bool]:
        _, cells = row
        return len(cells), _is_a_figure(cells[ends.source]), _is_a_figure(cells[ends.target])

    start = 0
    for (width, *figures), group in groupby(links, form):
        end = start + len(list(group))
        section, others, start = links[start:end], links[:start] + links[end:], end
        if len(section) < _FEWEST_IN_A_PATTERN or len(others) < 2:
            continue
        subjects = {cells[ends.source] for _, cells in section}
        details = {cells[ends.target] for _, cells in section}
        linked = {cells[end] for _, cells in others for end in (ends.source, ends.target)}
        # Each row is about another vertex, and its second cell is mostly no vertex at all.
        if len(subjects) < len(section) or is_most(
            len(details & (subjects | linked)), len(details)
        ):
            continue
        has_own_width = not is_most(sum(len(cells) == width for _, cells in others), len(others))
        has_own_kind = figures[0] != figures[1] or figures not in ([*form(r)[1:]] for r in others)
        lists_every_vertex = linked <= subjects
        if ends.header:  # The last cells may be empty, and a named column may mix kinds.
            is_apart = has_own_kind and (has_own_width or lists_every_vertex)
        else:
            is_apart = figures[0] != figures[1] or (has_own_width and lists_every_vertex)
        if is_apart:
            change = end if end < len(links) else end - len(section)
            before, after = (quoted(" ".join(cells)) for _, cells in links[change - 1 : change + 1])
            cause = (
                f"the rows change {'kind' if has_own_kind else 'shape'}, from {before} to {after}"
            )
            yield links[change][0], f"{cause}. Put the links in a file of their own"
            return


def _is_a_figure(cell: str) -> bool:
    """Whether a cell is a number, and not a name with dots such as 10.0.1."""
    return is_number(cell) and cell.count(".") < 2


def _unlike_ends(table: Table, links: list[Row], ends: Ends) -> str | None:
    """Say how two columns fall short of looking alike and meeting, if they do."""
    sources, targets = _end_columns(links, ends)
    values = sorted(sources.values | targets.values)
    figures = [value for value in values if _is_a_figure(value)]
    if 0 < len(figures) < len(values):
        name = next(value for value in values if not _is_a_figure(value))
        return f"they mix numbers such as {quoted(figures[0])} with names such as {quoted(name)}"
    if {sources.kind, targets.kind} == {Kind.INTEGER, Kind.FRACTION}:
        return "one has integers and the other fractions"
    if is_most(wasted := wasted_rows(sources, targets), len(sources.cells)):
        return f"{wasted:,} of {len(sources.cells):,} rows are loops or repeats"
    hosts = [Column(list(map(host, column.cells))) for column in (sources, targets)]
    if sources.meets(targets) or hosts[0].meets(hosts[1]):
        return None
    if ends.header and not (ends.are_named or are_numbered(list(filter(None, ends.header)))):
        return "they share no names"
    # The sides of a star or of a bipartite graph share no names either, so it comes down to their
    # looks. One row for each source is also how a table of vertices and their roles looks, and
    # then the two must be spelled more closely alike.
    repeats = len(targets.cells) - len(targets.values)
    is_keyed = sources.is_distinct and (
        repeats if table.complete else is_most(repeats, len(targets.cells))
    )
    if is_keyed and all(map(is_count, values)) and max(map(int, values)) <= len(values):
        return None  # Together they number the vertices.
    look = _spelling if is_keyed else _punctuation
    if set(map(look, sources.values)).isdisjoint(map(look, targets.values)):
        samples = f"{quoted(sources.cells[0])} and {quoted(targets.cells[0])}"
        return f"they share no names, and {samples} do not look alike"
    return None


def _spelling(name: str) -> str:
    return "0" * len(name) if name.isdecimal() else shape(name)


def _punctuation(name: str) -> frozenset[str]:
    return frozenset(re.sub(r"[\w .-]", "", name))


def _rival(columns: list[Column], links: list[Row], ends: Ends) -> str | None:
    """Name the third of three columns if it has as good a claim to be an end."""
    sources, targets = _end_columns(links, ends)
    has_loops = any(u == v for u, v in zip(sources.cells, targets.cells, strict=True))
    for number, column in enumerate(columns[:_MOST_CERTAIN_COLUMNS]):
        if column.kind is Kind.INTEGER:  # Weights are often vertex numbers too.
            is_rival = has_loops and 0 in (wasted_rows(end, column) for end in (sources, targets))
        else:
            shared = column.values & (sources.values | targets.values)
            is_rival = is_most(len(shared), len(column.values))
        if is_rival and number not in (ends.source, ends.target):
            return f"column {number + 1} may hold vertices too"
    return None


def check_whole(
    table: Table, ends: Ends, records: Records, odd_rows: list[Row], width: int
) -> None:
    """Doubt the rows that stand out, wherever they are. `odd_rows` are not of the usual `width`."""
    # Under a header, the last cells of a row may be empty.
    longest = len(ends.header or ())
    for line, cells in [row for row in odd_rows if len(row[1]) > longest][:1]:
        cause = f"line {line} has {len(cells)} cells where others have {longest or width}"
        table.flaw(f"the rows differ in length: {cause}, and is read as a link", ends.option)
    if name := _stray_name(table, records, {cell_at(cells, ends.target) for _, cells in odd_rows}):
        cause = f"line {table.line_of(name)} is read as a link, but {quoted(name)} is unlike"
        table.flaw(f"{cause} the other names", ends.option)


def _stray_name(table: Table, records: Records, in_odd_rows: set[str]) -> str | None:
    """Find a name from a remark, a header or a mark of the end that has become a link."""
    ids, tails, heads = records.ids, records.tails, records.heads
    if len(tails) <= _FEWEST_IN_A_PATTERN:
        return None
    if (last := tails[-1]) == heads[-1] and not ((tails == last) | (heads == last))[:-1].any():
        return str(ids[last])  # "0 0" ends the input of many an exercise.
    if isinstance(ids, np.ndarray):
        return None
    is_leaf = np.bincount(np.concatenate((tails, heads)), minlength=len(ids)) == 1
    isolated = np.flatnonzero(is_leaf[tails] & is_leaf[heads])
    links = [[ids[tails[link]], ids[heads[link]]] for link in isolated[: _MOST_STRAYS + 1]]
    for link in links:
        if (pair := find_pair(link)) and pair.usual and table.document.header is not False:
            cause = "a second table starts here. Put the links in a file of their own"
            raise LineError(table.line_of(link[0]), cause)
        if is_term(link[0]):
            return str(link[0])
    suspects = {name for link in links for name in link} if len(links) <= _MOST_STRAYS else set()
    leaves = compress(ids, is_leaf.tolist())
    suspects |= {name for name in leaves if name[-1] == ":" or name in in_odd_rows}
    words = list(islice(filterfalse(_is_a_figure, ids), _MOST_STRAYS + 1))
    if len(words) <= _MOST_STRAYS and not is_most(len(words), len(ids)):
        suspects.update(words)
    looks = {_look(name) for name in ids if name not in suspects} if suspects else set()
    strays = (name for name in ids if name in suspects and not is_missing_mark(name))
    return next((name for name in strays if looks and _look(name) not in looks), None)


def _look(name: str) -> tuple[str, bool, bool]:
    return style(name), name[0].isupper(), any(map(str.isdigit, name))
