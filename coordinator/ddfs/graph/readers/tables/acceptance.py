"""The test of a reading that takes each row for a link. The package's docstring has the rule."""

import re
from collections import Counter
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


class _Links:
    """The rows of the sample that have both ends."""

    def __init__(self, rows: list[Row], ends: Ends) -> None:
        self.rows = [
            (line, cells)
            for line, cells in rows
            if cell_at(cells, ends.source) and cell_at(cells, ends.target) and cells != ends.header
        ]
        self.pairs = [(cells[ends.source], cells[ends.target]) for _, cells in self.rows]
        self.sources = Column([u for u, _ in self.pairs])
        self.targets = Column([v for _, v in self.pairs])
        self.vertices = self.sources.values | self.targets.values
        self.count = len(self.pairs)
        self.loops = sum(u == v for u, v in self.pairs)
        self.wasted = wasted_rows(self.sources, self.targets)


def check_sample(table: Table, heading: Heading, ends: Ends) -> None:
    """Refuse, doubt or accept two columns as the ends, by what the first rows show."""
    rows = list(zip(table.lines, table.sample, strict=True))[heading.rows :]
    links = _Links(rows, ends)
    if not links.count:
        return
    if not table.document.where:  # The rows that --where drops may be of any kind.
        for line, cause in _faults(table, rows, links, ends):
            if not ends.are_named:
                raise LineError(line, cause)
            table.flaw(f"line {line}: {cause}")
    # Columns from an option are tested further, since `reader` may be trying that option.
    if ends.are_named and not table.document.columns:
        return
    columns = columns_of(cells for _, cells in links.rows)
    reading = f"columns {ends.describe(ends.source)} and {ends.describe(ends.target)}"
    reading += " are read as the ends"
    if flaw := _unlike_ends(links) or _not_meeting(table, links, ends):
        table.flaw(f"{reading}, but {flaw}", ends.option)
    elif first_link := _end_of_a_roll_call(links):
        cause = f"the rows above line {first_link} are read as links, but may describe vertices"
        table.flaw(cause, ends.option)
    elif line_of_phrase := _phrase_among_weights(columns, links):
        cause = f"line {line_of_phrase} is read as a link, but has a word where others have numbers"
        table.flaw(cause, ends.option)
    elif rival := _rival_column(columns, links, ends):
        table.flaw(f"{reading}, but column {rival} may hold vertices too", ends.option)
    elif not _is_plain(table, heading, columns, ends):
        table.guess(f"{reading}, though the file does not say so", ends.option)


def _is_plain(table: Table, heading: Heading, columns: list[Column], ends: Ends) -> bool:
    """Whether the ends come first, and at most one other column follows."""
    # A first column that is empty, or has an empty name, belongs to the margin.
    margin = int(not columns[0].values or (ends.header or [])[:1] == [""])
    width = sum(bool(column.values) for column in columns[margin:])
    # Counts of both the vertices and the links vouch for the ends, however many columns follow.
    count = str(table.rows_from(heading.rows))
    is_counted = heading.vertices and any(count in cells for cells in table.sample[: heading.rows])
    come_first = (ends.source, ends.target) == (margin, margin + 1)
    return width == 2 or (come_first and (width <= _MOST_CERTAIN_COLUMNS or bool(is_counted)))


def _faults(table: Table, rows: list[Row], links: _Links, ends: Ends) -> Iterator[tuple[int, str]]:
    """Yield the line and the cause of each sign that the rows are not a list of links."""
    line, first = rows[0]
    if not ends.header:
        settings = [cells[0] for _, cells in rows if _SETTING.match(cells[0])]
        if is_most(len(settings), len(rows)) and not links.sources.meets(links.targets):
            yield line, f"the rows are settings such as {quoted(settings[0])}, and not links"
        # Rows of up to four cells are as likely two links with their attributes.
        if len(rows) == 2 and len(first) > 4 and _are_transposed(first, rows[1][1]):
            yield line, "a row should be one link, but there are two long rows. Transpose them"
        are_words = not table.dialect.separator and all(map(str.isalpha, first))
        if len(rows) == 1 and len(first) > 2 and are_words:
            yield line, f"expected a source and a target, found {len(first)} words"
        if _end_in_neighbours(links, ends):
            yield line, "the rows change shape: they end in lists of neighbours, after other cells"
    if place := _edge_of_a_section(links, ends):
        before, after = (quoted(" ".join(cells)) for _, cells in links.rows[place - 1 : place + 1])
        cause = f"the rows change shape or kind, from {before} to {after}"
        yield links.rows[place][0], f"{cause}. Put the links in a file of their own"
    # A log of calls or packets repeats its links too. But under a tenth of its rows are loops,
    # and it has more than a handful of links: over two, and over one for each hundred rows.
    count, wasted = links.count, links.wasted
    is_a_log = ends.are_named or (10 * links.loops < count and count - wasted > 2 + count // 100)
    if count > _FEWEST_IN_A_PATTERN and is_most(links.loops if is_a_log else wasted, count):
        yield line, f"{wasted:,} of {count:,} rows are loops or repeats, so these may be no links"


def _are_transposed(sources: list[str], targets: list[str]) -> bool:
    """Whether two rows are all counts, or most of their columns touch an earlier one."""
    links = list(zip(sources, targets, strict=False))
    vertices, joined = set(links[0]) - {""}, 1
    for link in links[1:]:
        if not vertices.isdisjoint(link):
            vertices.update(filter(None, link))
            joined += 1
    return is_most(joined, len(links)) or all(map(is_count, sources + targets))


def _end_in_neighbours(links: _Links, ends: Ends) -> bool:
    """Whether rows such as "1 dc01 3330 2 3" list further vertices after their target."""
    further = [cells[ends.target + 1 :] for _, cells in links.rows]
    is_ragged = len(set(map(len, further))) > 1
    are_vertices = all(links.sources.values.issuperset(cells) for cells in further)
    # A target among the first three columns may well be followed by optional weights.
    return ends.target > 2 and is_ragged and are_vertices and links.sources.is_distinct


def _edge_of_a_section(links: _Links, ends: Ends) -> int | None:
    """Find where a run of rows that describe vertices borders on the rows that link them.

    A run is a stretch of rows of one width and kind, such as "1 dc01 3330", "2 dc02 3331" and
    "3 dc03 3332" above "1 2" and "2 3". Its kind says which of its two ends are numbers. The run's
    first cells are its subjects, and its second cells are details such as hosts or positions.
    """
    widths = [len(cells) for _, cells in links.rows]
    kinds = [(_is_a_figure(u), _is_a_figure(v)) for u, v in links.pairs]
    end = 0
    for (width, kind), run in groupby(zip(widths, kinds, strict=True)):
        start, end = end, end + len(list(run))
        others = links.pairs[:start] + links.pairs[end:]
        if end - start < _FEWEST_IN_A_PATTERN or len(others) < 2:
            continue
        subjects, details = map(set, zip(*links.pairs[start:end], strict=True))
        linked = {name for pair in others for name in pair}
        # In such a section each row is about another vertex, and its second cell is no vertex.
        details_are_vertices = is_most(len(details & (subjects | linked)), len(details))
        if len(subjects) < end - start or details_are_vertices:
            continue
        has_unlike_ends = kind[0] != kind[1]
        has_own_kind = has_unlike_ends or kinds.count(kind) == end - start
        has_own_width = not is_most(widths.count(width) - (end - start), len(others))
        lists_every_vertex = linked <= subjects
        if ends.header:  # The last cells may be empty, and a named column may mix kinds.
            is_a_section = has_own_kind and (has_own_width or lists_every_vertex)
        else:
            # Where names and numbers are mixed throughout, a few like rows meet by chance.
            is_the_only_run = kinds.count(kind) == end - start and details.isdisjoint(linked)
            is_a_section = has_unlike_ends and is_the_only_run
            is_a_section |= has_own_width and (has_unlike_ends or lists_every_vertex)
        if is_a_section:
            return end if end < links.count else start
    return None


def _end_of_a_roll_call(links: _Links) -> int | None:
    """Find the line after first rows that give each vertex an address, a position or a role.

    They are as wide as the links and of their kind, so they could also attach a host to each.
    """
    subjects: set[str] = set()
    while len(subjects) < links.count and links.pairs[len(subjects)][0] not in subjects:
        subjects.add(links.pairs[len(subjects)][0])
    end = len(subjects)
    details = {v for _, v in links.pairs[:end]} - subjects
    linked = {name for pair in links.pairs[end:] for name in pair}
    if end < _FEWEST_IN_A_PATTERN or not (details and linked and linked <= subjects):
        return None
    if not is_most(len(details), end):
        # A role that many share is like a hub, so every row must bear the pattern out.
        is_whole = linked == subjects and all(v in details for _, v in links.pairs[:end])
        are_unlike = is_whole and set(map(shape, details)).isdisjoint(map(shape, subjects))
    elif all(map(is_count, links.vertices)):
        are_unlike = not _number_without_gaps(links.vertices)
    else:
        are_unlike = {"." in name for name in details} != {"." in name for name in subjects}
    return links.rows[end][0] if are_unlike else None


def _phrase_among_weights(columns: list[Column], links: _Links) -> int | None:
    """Find the line of a row that touches no other link, and has a word where they have numbers."""
    degrees = Counter(name for pair in links.pairs for name in pair)
    for column in columns[2:_MOST_CERTAIN_COLUMNS]:
        words = [row for row, cell in enumerate(column.cells) if not is_number(cell)]
        if len(words) == 1 and links.count > _FEWEST_IN_A_PATTERN:
            is_isolated = all(degrees[name] == 1 for name in links.pairs[words[0]])
            if is_isolated and column.cells[words[0]].isalpha():
                return links.rows[words[0]][0]
    return None


def _number_without_gaps(names: set[str]) -> bool:
    numbers = [int(name) for name in names if is_count(name)]
    return bool(numbers) and max(numbers) - min(numbers) < len(numbers)


def _is_a_figure(cell: str) -> bool:
    """Whether a cell is a number, and not a name with dots such as 10.0.1."""
    return is_number(cell) and cell.count(".") < 2


def _unlike_ends(links: _Links) -> str | None:
    """Say how the ends fall short of looking like one set of vertices, if they do."""
    figures = set(filter(_is_a_figure, links.vertices))
    if figures and (names := links.vertices - figures):
        number, name = quoted(min(figures)), quoted(min(names))
        return f"they mix numbers such as {number} with names such as {name}"
    if is_most(links.wasted, links.count):
        return f"{links.wasted:,} of {links.count:,} rows are loops or repeats"
    return None


def _not_meeting(table: Table, links: _Links, ends: Ends) -> str | None:
    """Say that the ends do not meet, unless they are like the two sides of a bipartite graph."""
    sources, targets = links.sources, links.targets
    if sources.meets(targets):
        return None
    # Where each row has a name of its own beside one that repeats, the links are stars. So is a
    # table of vertices and their roles or sites, and then the names must be spelled alike, and
    # not just punctuated so. One hub in front is the usual way to write a star.
    # A sample may show a few repeats by chance, so there half of the rows must repeat a name.
    fewest = links.count - 1 if table.complete else links.count // 2
    is_keyed = sources.is_distinct and len(targets.values) <= fewest
    is_keyed |= targets.is_distinct and 1 < len(sources.values) <= fewest
    look = _spelling if is_keyed else _punctuation
    are_alike = not set(map(look, sources.values)).isdisjoint(map(look, targets.values))
    # Names that the reader does not know may well be those of two different things.
    names = list(filter(None, ends.header or ()))
    has_unknown_names = names and not (ends.are_named or are_numbered(names))
    if not has_unknown_names and (are_alike or _number_without_gaps(links.vertices)):
        return None
    if _hosts(sources).meets(_hosts(targets)):
        return None  # They meet but for ports or spelling, which has a warning of its own.
    return f"they share no names, as in {quoted(' '.join(links.pairs[0]))}"


def _hosts(column: Column) -> Column:
    return Column(list(map(host, column.cells)))


def _spelling(name: str) -> str:
    """Give a name's shape, in which a number also keeps its length, so that 7 is unlike 7001."""
    return "0" * len(name) if name.isdecimal() else shape(name)


def _punctuation(name: str) -> frozenset[str]:
    """Give the marks that plain names lack. They show a piece of other notation, such as "<a"."""
    return frozenset(re.sub(r"[\w .-]", "", name))


def _rival_column(columns: list[Column], links: _Links, ends: Ends) -> int | None:
    """Number the third of three columns from 1, if it has as good a claim to be an end."""
    for number, column in enumerate(columns[:_MOST_CERTAIN_COLUMNS]):
        if number in (ends.source, ends.target):
            continue
        if column.kind is Kind.INTEGER:  # Weights are often vertex numbers too, so ask for more.
            wasted = (wasted_rows(end, column) for end in (links.sources, links.targets))
            is_rival = links.loops > 0 and min(wasted) == 0
        else:
            is_rival = is_most(len(column.values & links.vertices), len(column.values))
        if is_rival:
            return number + 1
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
    # The suspects are isolated links, leaves that are labels or end an odd row, and a few words
    # among numbers. One is a stray if no other name looks like it.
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
    """Give what even names without a common shape share, as Lyon and Paris do, but not "page"."""
    return style(name), name[0].isupper(), any(map(str.isdigit, name))
