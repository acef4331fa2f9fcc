"""Adjacency lists: a vertex and its neighbours on each row."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import LineError, quoted
from ddfs.graph.readers.tables.column_names import are_numbered, find_pair, squashed
from ddfs.graph.readers.tables.dialect import NETWORKX_LISTS
from ddfs.graph.readers.tables.ends import ARROWS
from ddfs.graph.readers.tables.headings import Heading
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import Column, Kind, is_number, plain, shape
from ddfs.graph.readers.tables.weighing import Candidate, Evidence, weigh
from ddfs.graph.size_limits import check_size
from ddfs.graph.spellings import is_missing_mark
from ddfs.support.text import counted

_SUFFIXES = {"adjlist": "adjlist", "adj": "adjlist", "sif": "sif"}
_SERIAL = re.compile(r"(neighbou?r|nbr|peer|adj(acent)?|child|link|uplink|target|to)\d+")
_WEIGHTED = re.compile(r"(?<![^\s,;)])\(?([^\s,:()]++)(?::|, ?)-?\d[\d.]*+\)?[,;]? ?")
_PLURAL = re.compile("neighbou?rs|peers|adjacen(t|cy)(list)?|children|links|connections|targets")


@dataclass(frozen=True)
class Lists:
    """Where on a row the neighbours are."""

    first: int = 1  # 2 if a relation, an arrow or a count comes before them
    step: int = 1  # 2 if a weight follows each
    inside: str | None = None  # a pattern that divides them, if one cell has them all
    weighted: bool = False  # each is written with its weight, as in 3:10 or (3, 10)
    numbered_from: int | None = None  # the rows have no vertex in front, and go by their order

    def neighbours(self, cells: list[str]) -> list[str]:
        if self.weighted:
            return [match[1] for match in _WEIGHTED.finditer(" ".join(cells[1:]))]
        if self.inside is None:
            rest = cells[self.first :: self.step]
            return [cell.rstrip(",") if self.first > 1 else cell for cell in rest if cell]
        text = cells[1] if len(cells) > 1 else ""
        if text[:1] + text[-1:] in ("[]", "{}"):
            text = text[1:-1]
        return [name for part in re.split(self.inside, text) if (name := part.strip(" '\""))]

    def vertex(self, row: int, cells: list[str]) -> str:
        return cells[0] if self.numbered_from is None else str(self.numbered_from + row)


def declared_format(table: Table) -> str | None:
    """What the user or the file says about its lists."""
    document = table.document
    if document.format in ("adjlist", "sif"):
        return document.format
    if document.format in ("edgelist", "matrix") or document.columns or document.where:
        return None
    return "adjlist" if NETWORKX_LISTS.match(document.data) else _SUFFIXES.get(document.suffix)


def find_lists(table: Table, heading: Heading) -> Lists | None:
    """None for a link on each row."""
    document, body = table.document, table.sample[heading.rows :]
    if not body or document.format == "edgelist" or document.columns or document.where:
        return None
    declared = declared_format(table)
    if declared == "sif":
        return Lists(2)
    lists, evidence = max(_forms(table, heading), key=lambda form: form[1])
    if declared:
        return lists
    widths = {len(cells) for cells in body}
    numbers = heading.names is None and all(cell.isdecimal() for row in body for cell in row)
    by_colons = table.dialect.separator == ":" and document.separator is None
    unlikely = by_colons or (numbers and len(widths - {1}) > 2 and document.format is None)
    if unlikely:
        evidence = max(evidence, Evidence.NONE)
    elif numbers and len(widths - {1}) > 1 and evidence < Evidence.FITS:
        table.warnings.append("the rows differ in length; only the first two columns are read")
    is_sif = lists.first > 1 and _has_relations(body)
    return weigh(
        [
            Candidate[Lists | None](lists, evidence, f"--format {'sif' if is_sif else 'adjlist'}"),
            Candidate[Lists | None](
                None, Evidence.NONE if unlikely else Evidence.FITS, "--format edgelist"
            ),
        ],
        table.line(heading.rows + body.index(max(body, key=len))),
        "a row may be one link with further columns, or a vertex in an adjacency list",
        document.notice,
    )


def _forms(table: Table, heading: Heading) -> Iterator[tuple[Lists, Evidence]]:
    """The ways to read the rows as lists. Of two with equal evidence, the first is the plainer."""
    body, names = table.sample[heading.rows :], heading.names or []
    plural = len(names) == 2 and bool(_PLURAL.fullmatch(squashed(names[1])))
    serial = len(names) > 2 and all(_SERIAL.fullmatch(squashed(name)) for name in names[1:])
    if not (plural or serial or are_numbered(names) or are_numbered(names[1:])):
        pair = find_pair(names)
        has_more_cells = pair and pair.role != "neighbour" and max(map(len, body)) > 2
        if len(names) > 2 or has_more_cells:  # the header is one of links
            yield Lists(), Evidence.AGAINST
            return
    if not names and (rare := _rare_form(body)):
        yield rare, Evidence.SHOWN
    if max(map(len, body)) <= 2:
        seconds = [cells[1] for cells in body if len(cells) > 1]
        divided = any(re.search("[,;|]", cell) for cell in seconds)
        spaced = any(" " in cells[0] for cells in body)
        lists = Lists(inside="[,;|]" if divided or spaced else r"\s+")
        named = plural or (table.dialect.separator == ":" and _are_alike(body, lists))
        evidence = _in_one_cell(body, lists, named)
        yield (lists if evidence > Evidence.AGAINST else Lists()), evidence
        return
    if all(len(cells) > 1 and cells[1] == str(len(cells) - 2) for cells in body):
        yield Lists(2), Evidence.SHOWN if len(set(map(len, body))) > 1 else Evidence.NONE
    is_arrow = all(len(cells) < 2 or cells[1] in ARROWS for cells in body)
    if not is_arrow:
        evidence = _evidence(table, body, Lists())
        said = plural or serial
        yield Lists(), Evidence.SHOWN if said and evidence > Evidence.AGAINST else evidence
    if is_arrow or _has_relations(body):
        yield Lists(2), _evidence(table, body, Lists(2))


def _rare_form(body: list[list[str]]) -> Lists | None:
    """Lists with weights, or without their vertices. Only a clear pattern shows either."""
    texts = [" ".join(cells[1:]) for cells in body]
    if any(texts) and not any(_WEIGHTED.sub("", text) for text in texts):
        rows = _Rows(body, lists := Lists(weighted=True))
        is_clear = rows.heads.is_distinct and rows.extras.values and rows.firsts.meets(rows.heads)
        return lists if is_clear and not _Rows(body, Lists(inside="[, ]")).are_closed else None
    widths = set(map(len, body))
    if len(widths) < 2 or max(widths) < 3 or _Rows(body, Lists()).are_mirrored:
        return None
    for lists in (Lists(0, numbered_from=0), Lists(0, numbered_from=1)):
        if _Rows(body, lists).are_mirrored:
            return lists
    if len(widths - {1}) < 2 or not all(width % 2 for width in widths):
        return None
    rows, weights = _Rows(body, lists := Lists(step=2)), {c for row in body for c in row[2::2]}
    if not (rows.heads.is_distinct and rows.are_simple and all(map(is_number, weights))):
        return None
    as_neighbours = _Rows(body, Lists())
    are_no_vertices = rows.are_closed and not as_neighbours.are_closed
    return lists if rows.are_mirrored or are_no_vertices or not as_neighbours.are_simple else None


def _has_relations(body: list[list[str]]) -> bool:
    """Cytoscape's SIF has a word such as "pp" between a vertex and its neighbours."""
    relations = {cells[1] for cells in body if len(cells) > 1}
    vertices = {cell for cells in body for cell in (cells[0], *cells[2:])}
    few = len(relations) <= max(1, len(body) // 2) and not any(map(is_number, relations))
    return few and relations.isdisjoint(vertices) and all(len(cells) != 2 for cells in body)


def _are_alike(body: list[list[str]], lists: Lists) -> bool:
    shapes = {shape(cells[0]) for cells in body}
    return all(shape(name) in shapes for cells in body for name in lists.neighbours(cells))


def _in_one_cell(body: list[list[str]], lists: Lists, named: bool) -> Evidence:
    """Neighbours as in "b, c": the parts are vertices elsewhere, and the whole is not."""
    rows = [(cells[1], lists.neighbours(cells)) for cells in body if len(cells) > 1]
    several = [(cell, names) for cell, names in rows if names != [cell]]
    heads = {cells[0] for cells in body}
    if not several or any(cell in heads for cell, _ in several):
        return Evidence.AGAINST
    known = heads | {cell for cell, names in rows if names == [cell]}
    parts = [name for _, names in several for name in names]
    if named or (parts and 4 * sum(name in known for name in parts) >= 3 * len(parts)):
        return Evidence.SHOWN
    return Evidence.NONE


def _evidence(table: Table, body: list[list[str]], lists: Lists) -> Evidence:
    """Whether the cells after a row's first link are vertices too, and not weights or remarks."""
    rows = _Rows(body, lists)
    heads, firsts, extras = rows.heads, rows.firsts, rows.extras
    if not extras.values or not extras.values.isdisjoint(("{}", *ARROWS)):
        return Evidence.AGAINST
    may_be_vertices = extras.kind is not Kind.FRACTION and extras.meets(heads)
    if extras.is_numeric != firsts.is_numeric or not (extras.kind is heads.kind or may_be_vertices):
        return Evidence.AGAINST
    if (lists.first == 1 and not heads.is_distinct) or not (rows.are_simple or rows.are_ragged):
        return Evidence.NONE
    if rows.are_simple and rows.are_mirrored:
        return Evidence.SHOWN
    if heads.kind is Kind.INTEGER:  # so are weights, and only the rows' lengths tell
        if len(rows.lengths - {0}) > 2 or (rows.are_closed and 0 in rows.lengths):
            return Evidence.SHOWN
        may_be = rows.are_ragged or (rows.are_a_tree and len(body) > 2)
        return Evidence.FITS if may_be else Evidence.NONE
    if _has_split_names(body, lists):
        return Evidence.NONE
    are_alike = _are_alike(body, lists)
    if lists.first == 1 and not firsts.meets(heads):  # a link's name, or a relation
        if not rows.are_ragged:
            return Evidence.NONE
        if not (firsts.meets(extras) or are_alike):
            return Evidence.FITS if extras.meets(heads) else Evidence.NONE
    known = sum(name in heads.values or name in firsts.values for name in extras.cells)
    mostly_known = 2 * known >= len(extras.cells)
    if rows.are_a_tree or (rows.are_closed and 0 in rows.lengths):
        return Evidence.SHOWN
    if not rows.are_ragged:
        may_be = mostly_known or (are_alike and not table.complete)
        return Evidence.FITS if may_be else Evidence.NONE
    if are_alike or mostly_known:
        return Evidence.SHOWN
    return Evidence.FITS if known else Evidence.NONE


class _Rows:
    """The sample as lists, and the patterns that true lists have."""

    def __init__(self, body: list[list[str]], lists: Lists) -> None:
        listed = [lists.neighbours(cells) for cells in body]
        rows = [[plain(name) for name in row if not is_missing_mark(name)] for row in listed]
        self.heads = Column([plain(lists.vertex(row, cells)) for row, cells in enumerate(body)])
        self.firsts = Column([row[0] for row in rows if row])
        self.extras = Column([name for row in rows for name in row[1:]])
        self.lengths = set(map(len, listed))
        self.are_ragged = len(self.lengths - {0}) > 1
        arcs = [(u, v) for u, row in zip(self.heads.cells, rows, strict=True) for v in row]
        named = {v for _, v in arcs}
        self.are_simple = len(set(arcs)) == len(arcs) and all(u != v for u, v in arcs)
        self.are_mirrored = set(arcs) == {(v, u) for u, v in arcs}
        self.are_closed = named <= self.heads.values  # each neighbour has a row
        has_one_root = len(named) == len(arcs) and len(self.heads.values - named) == 1
        self.are_a_tree = has_one_root and self.extras.meets(self.heads)


def _has_split_names(body: list[list[str]], lists: Lists) -> bool:
    """Two words that only ever occur together are one name, such as New York."""
    rows = [[cells[0], *cells[lists.first :]] for cells in body]
    words = Counter(cell for cells in rows for cell in cells)
    couples = Counter(couple for cells in rows for couple in pairwise(cells))
    return any(1 < count == words[a] == words[b] for (a, b), count in couples.items())


def read_lists(table: Table, heading: Heading, lists: Lists) -> tuple[Records, str]:
    numbers: dict[str, int] = {}
    tails, heads = array("i"), array("i")
    rows, directed, checked = 0, False, 1 << 20
    for line, cells in table.rows(table.line(heading.rows)):
        if not cells[0]:
            raise LineError(line, "expected a vertex and its neighbours, found nothing in column 1")
        if lists.weighted and _WEIGHTED.sub("", " ".join(cells[1:])):
            raise LineError(line, "expected each neighbour with its weight, as in the other rows")
        if lists.inside and len(cells) > 2:
            raise LineError(line, f"found {len(cells)} columns where other rows have 2")
        if lists.first > 1 and len(cells) > 1:
            directed |= ARROWS.get(cells[1], False)
            if len(cells) == 2 and cells[1] not in (*ARROWS, "0"):
                raise LineError(line, f"expected a vertex after the relation {quoted(cells[1])}")
        tail, names = (
            numbers.setdefault(lists.vertex(rows, cells), len(numbers)),
            lists.neighbours(cells),
        )
        heads.extend([numbers.setdefault(name, len(numbers)) for name in names])
        tails.extend([tail] * len(names))
        rows += 1
        if len(tails) > checked:
            check_size(len(numbers), checked := 2 * checked)
    if lists.first > 1:
        table.left_out.append("column 2")
    elif lists.weighted or lists.step > 1:
        table.left_out.append("the weights")
    records = Records(
        list(numbers), np.frombuffer(tails, np.int32), np.frombuffer(heads, np.int32), directed
    )
    what = "a vertex and its neighbours"
    if lists.numbered_from is not None:
        what = f"the neighbours of a vertex, from {lists.numbered_from} on"
    return records, f"an adjacency list of {counted(rows, 'row')}, each {what}"
