"""Which two columns hold the ends of the links."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations

from ddfs.errors import InputError
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.tables import row_names
from ddfs.graph.readers.tables.column_names import (
    Closeness,
    Pair,
    are_numbered,
    best_of_each_role,
    find_pair,
    find_pairs,
    is_attribute,
    is_port,
    lists_neighbours,
)
from ddfs.graph.readers.tables.headings import Heading
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import Column, Kind, columns_of
from ddfs.graph.readers.tables.weighing import Candidate, Evidence, weigh

ARROWS = {"->": True, "-->": True, "→": True, "--": False, "-": False, "<->": False}
_MOST_COLUMNS = 30  # that are tried in pairs
_NO_VERTICES = (Kind.DATE, Kind.PORT)
_REFERENCE = re.compile(r"(?i)parent|uplink|upstream|manager|reports.?to")
_YEAR_OR_EPOCH = re.compile(r"(19[7-9]|20[0-9])\d|1\d{9}")

_Two = tuple[int, int]


@dataclass(frozen=True)
class Ends:
    source: int
    target: int
    header: list[str] | None  # with a name, perhaps empty, for each column

    @property
    def option(self) -> str:
        return f"--columns {self.source + 1},{self.target + 1}"


def find_ends(table: Table, heading: Heading) -> Ends:
    header = _aligned(table, heading)
    if table.document.columns:
        source, target = (column_number(name, header) for name in table.document.columns)
        if source == target:
            raise InputError("--columns names the same column twice")
        return Ends(source, target, header)
    columns = columns_of(table.sample[heading.rows :], max(2, len(header or ())))
    otherwise = "Name them with --columns SOURCE,TARGET"
    if header is None:
        candidates, row, which = _by_values(table, columns, 0), heading.rows, "columns"
    else:
        candidates = _by_names(table, header[: len(columns)], columns)
        row, which = max(0, heading.rows - 1), f"of the columns {listing(header)}"
        if any(map(is_port, header)):
            otherwise += ". Each must name a device and not a port, so one may have to be added"
    question = f"it is not clear which {which} hold the two ends of a link"
    source, target = weigh(candidates, table.line(row), question, table.document.notice, otherwise)
    return Ends(source, target, header)


def column_number(name: str, header: list[str] | None) -> int:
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
    return ", ".join(map(quoted, names[:12])) + ", ..." * (len(names) > 12)


def _candidate(two: _Two, evidence: Evidence, note: str = "") -> Candidate[_Two]:
    return Candidate(two, evidence, Ends(*two, None).option, note)


def _guess(source: int, target: int, evidence: Evidence) -> Candidate[_Two]:
    ends = f"{source + 1} and {target + 1}"
    note = f"no header names the columns, so {ends} are read as the ends. --columns picks others"
    return _candidate((source, target), evidence, note)


def _aligned(table: Table, heading: Heading) -> list[str] | None:
    """The header, moved to stand above its columns. R and pandas give row names no header cell."""
    header, body, given = heading.names, table.sample[heading.rows :], table.document.columns
    if not header or not body:
        return header
    widths, columns = set(map(len, body)), columns_of(body)
    if table.dialect.separator is None and len(header) > max(widths):
        return header if given else None  # its names have spaces in them
    pair = find_pair(header)
    ends = pair.ends if pair else (0, 1)
    if max(widths) != len(header) + 1 or min(widths) < 2 or max(ends) + 1 >= len(columns):
        return header
    if not columns[0].is_distinct:
        return header
    evidence = row_names.under_short_header(table, columns, ends)
    if evidence == Evidence.FITS and given and all(map(str.isdecimal, given)):
        return None
    two = weigh(
        [_candidate((ends[0] + 1, ends[1] + 1), evidence), _candidate(ends, Evidence.FITS)],
        table.line(heading.rows),
        "the rows have one cell more than the header, at the start or at the end",
        table.document.notice,
    )
    return header if two == ends else ["", *header]


def _by_values(table: Table, columns: list[Column], start: int) -> Iterator[Candidate[_Two]]:
    """With no names to go by, the ends come first unless other columns show themselves to be."""
    while start + 2 < min(len(columns), _MOST_COLUMNS) and not any(columns[start].cells):
        start += 1
    first, second, *rest = columns[start:_MOST_COLUMNS]
    usual = (start, start + 1)
    if not any(column.values - {"{}"} for column in rest):
        yield _candidate(usual, Evidence.FITS)
    elif set(second.cells) <= ARROWS.keys():
        yield _candidate((start, start + 2), Evidence.NAMED)
    elif first.kind is second.kind is Kind.INTEGER:
        yield _candidate(usual, Evidence.FITS)
        yield _guess(start + 1, start + 2, row_names.without_header(table, first, second, rest[0]))
    else:
        kinds = {first.kind, second.kind}
        unfit = not kinds.isdisjoint(_NO_VERTICES) and not first.meets(second)
        unfit |= kinds == {Kind.PORT} and any(column.kind is Kind.TEXT for column in rest)
        evidence = Evidence.SHOWN if first.meets(second) else Evidence.FITS
        evidence = Evidence.NONE if unfit else evidence
        only_weights = all(column.is_numeric for column in rest)
        yield _candidate(usual, evidence) if only_weights else _guess(*usual, evidence)
        if evidence < Evidence.SHOWN:
            for u, v in combinations(range(2 + len(rest)), 2):
                yield _guess(start + u, start + v, _instead(columns[start:], u, v, unfit=unfit))


def _instead(columns: list[Column], u: int, v: int, *, unfit: bool) -> Evidence:
    """The evidence for two columns, where the first two are `unfit` or share no values."""
    one, other, passed = columns[u], columns[v], columns[0 if u else 1]
    if v < 2 or one.kind is not other.kind or one.kind in (*_NO_VERTICES, Kind.FRACTION):
        return Evidence.AGAINST
    rows, count = len(one.cells), len(one.values | other.values)
    if 2 * other.cells.count("") > rows:
        return Evidence.AGAINST
    # What is passed over may be a relation such as "pp", with few values, or the rows' names.
    is_relation = len(passed.values) <= max(1, min(rows // 2, count // 3))
    if one.is_numeric:  # weights overlap with ids by chance
        if u > 1 or not one.meets(other) or count < 3:
            return Evidence.FITS if unfit and v == 2 else Evidence.AGAINST
        if unfit or (is_relation and v == 2):
            return Evidence.SHOWN
        return Evidence.FITS if one.overlap(other) > 0.4 else Evidence.AGAINST
    if one.meets(other) and count > 2:
        is_explained = is_relation or passed.is_distinct or passed.kind is Kind.FRACTION
        is_clear = v == 2 and (is_explained or one.overlap(other) > 0.4)
        return Evidence.SHOWN if unfit or is_clear else Evidence.FITS
    if v == 2 and rows > 1 and row_names.counts_up(passed):
        return Evidence.SHOWN
    is_star = v == 2 and is_relation and len(other.values) > len(passed.values) >= len(one.values)
    return Evidence.FITS if is_star or (unfit and count > 2) else Evidence.AGAINST


def _by_names(table: Table, header: list[str], columns: list[Column]) -> Iterator[Candidate[_Two]]:
    start = int(len(header) > 2 and not are_numbered(header) and is_attribute(header[0]))
    pairs = find_pairs(header)
    if len(header) == 1 or are_numbered(header[start:]):
        return _by_values(table, columns, start)
    if usable := [pair for pair in pairs if _holds_vertices(*(columns[c] for c in pair.ends))]:
        return _named(best_of_each_role(usable), columns)
    return _unnamed(table, header, columns, pairs)


def _holds_vertices(one: Column, other: Column) -> bool:
    """Not dates, years, ports, or the addresses of ports, which occur once each."""
    if one.kind in _NO_VERTICES and (other.kind is one.kind or not other.values):
        return False
    if one.kind is Kind.ADDRESS:
        return not _never_meet(one, other)
    return not (one.values and all(map(_YEAR_OR_EPOCH.fullmatch, one.values | other.values)))


def _never_meet(one: Column, other: Column) -> bool:
    return len(one.values | other.values) == 2 * len(one.cells) > 2


def _named(pairs: list[Pair], columns: list[Column]) -> Iterator[Candidate[_Two]]:
    """Pairs that give the same graph under other names are no rivals."""
    graphs = []
    for pair in pairs:
        one, other = (columns[column] for column in pair.ends)
        numbers: dict[str, int] = {}
        graph = [numbers.setdefault(cell, len(numbers)) for cell in chain(one.cells, other.cells)]
        if graph in graphs:
            continue
        graphs.append(graph)
        is_loose = pair.closeness == Closeness.LOOSE or one.kind is Kind.FRACTION
        if is_loose or _never_meet(one, other):
            yield _candidate(pair.ends, Evidence.FITS)
        else:
            is_sure = pair.closeness < Closeness.OTHER
            yield _candidate(pair.ends, Evidence.NAMED if is_sure else Evidence.SHOWN)


def _unnamed(
    table: Table, header: list[str], columns: list[Column], unfit: list[Pair]
) -> Iterator[Candidate[_Two]]:
    """The names say nothing, or are a pair such as from and to that holds dates."""
    passed = {column for pair in unfit for column in pair.ends}
    named = [column for column, name in enumerate(header) if name and column not in passed]
    others = [c for c in named if not is_attribute(header[c]) and not is_port(header[c])]
    others = [c for c in others if columns[c].kind not in _NO_VERTICES]
    worded = [c for c in others if not columns[c].is_numeric][:_MOST_COLUMNS]
    if len(header) == 2:
        describes_nodes = header[1] and is_attribute(header[1])
        if not describes_nodes or _share(columns[0], columns[1], 3):
            yield _candidate(unfit[0].ends if unfit else (0, 1), Evidence.FITS)
        return
    found = [(u, v) for u, v in combinations(worded, 2) if _share(columns[u], columns[v], 2)]
    found = list(_references(header, columns)) or found
    evidence = Evidence.SHOWN if found else Evidence.FITS
    if unfit and not found:
        if unfit[0].usual or columns[unfit[0].source].kind is not Kind.PORT:
            yield _candidate(unfit[0].ends, Evidence.FITS)
        if columns[unfit[0].source].kind is not Kind.DATE:
            return
    if lists_neighbours(header) and not found:
        return  # those of one device, which the table does not name
    side_by_side = [(c[0], c[1]) for c in (named, others, worded) if c and c[1:] == [c[0] + 1]]
    for u, v in found or side_by_side[:1]:
        names = f"columns {quoted(header[u])} and {quoted(header[v])} are read as the ends"
        if table.complete and len(columns[u].values) > 1 and not columns[u].meets(columns[v]):
            table.warnings.append(f"{names}, but they share no names. --columns picks others")
        yield _candidate((u, v), evidence, f"{names}. --columns picks others")


def _references(header: list[str], columns: list[Column]) -> Iterator[_Two]:
    """A table of nodes, in which a column such as "parent_id" refers to other rows."""
    for far, name in enumerate(header):
        if _REFERENCE.match(name) and columns[far].values:
            for near, column in enumerate(columns[:_MOST_COLUMNS]):
                if near != far and column.is_distinct and columns[far].values <= column.values:
                    yield near, far


def _share(one: Column, other: Column, least: int) -> bool:
    """More than two columns of yes and no do, or a column and its copy."""
    if one.is_numeric or one.cells == other.cells or len(one.values | other.values) < 3:
        return False
    return one.meets(other) and len(one.values & other.values) >= least
