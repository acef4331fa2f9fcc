"""Adjacency lists: a vertex and its neighbours on each row."""

import re
from array import array
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import LineError, quoted
from ddfs.graph.readers.tables.column_names import are_numbered, find_pair, squashed
from ddfs.graph.readers.tables.dialect import NETWORKX_LISTS
from ddfs.graph.readers.tables.ends import ARROWS
from ddfs.graph.readers.tables.guesses import AS_LISTS, Unclear, columns_option
from ddfs.graph.readers.tables.headings import Heading
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import (
    Column,
    Kind,
    cell_at,
    is_count,
    is_most,
    is_number,
    plain,
    shape,
)
from ddfs.graph.size_limits import check_size
from ddfs.graph.spellings import is_missing_mark
from ddfs.support.text import counted

_SUFFIXES = {"adjlist": "adjlist", "adj": "adjlist", "sif": "sif"}
_PLURAL = re.compile("neighbou?rs|peers|adjacen(t|cy)(list)?|children|links|connections|targets")
_SERIAL = re.compile(r"(neighbou?r|nbr|peer|adj(acent)?|child|link|uplink|target|to)\d+")
_WEIGHTED = re.compile(r"(?<![^\s,;)])\(?([^\s,:()]++)(?::|, ?)-?\d[\d.]*+\)?[,;]? ?")


@dataclass(frozen=True)
class Lists:
    """Where on a row the neighbours are."""

    first: int = 1  # 2 if a relation, an arrow or a count comes before them
    step: int = 1  # 2 if a weight follows each
    inside: str | None = None  # a pattern that divides them, if one cell has them all
    weighted: bool = False  # each is written with its weight, as in 3:10 or (3, 10)
    numbered_from: int | None = None  # the rows have no vertex in front, and go by their order

    def vertex(self, row: int, cells: list[str]) -> str:
        return cells[0] if self.numbered_from is None else str(self.numbered_from + row)

    def neighbours(self, cells: list[str]) -> list[str]:
        if self.weighted:
            return [match[1] for match in _WEIGHTED.finditer(" ".join(cells[1:]))]
        if self.inside is None:
            rest = cells[self.first :: self.step]
            return [cell.rstrip(",") if self.first > 1 else cell for cell in rest if cell]
        text = cell_at(cells, 1)
        if text[:1] + text[-1:] in ("[]", "{}"):
            text = text[1:-1]
        return [name for part in re.split(self.inside, text) if (name := part.strip(" '\""))]


class _Sample:
    """The first rows read as lists, and the patterns that true lists have."""

    def __init__(self, body: list[list[str]], lists: Lists) -> None:
        listed = [lists.neighbours(cells) for cells in body]
        rows = [[plain(name) for name in row if not is_missing_mark(name)] for row in listed]
        self.heads = Column([plain(lists.vertex(row, cells)) for row, cells in enumerate(body)])
        self.firsts = Column([row[0] for row in rows if row])
        self.extras = Column([name for row in rows for name in row[1:]])  # or else attributes
        self.neighbours = self.firsts.values | self.extras.values
        self.degrees = set(map(len, listed))
        arcs = [(u, v) for u, row in zip(self.heads.cells, rows, strict=True) for v in row]
        self.is_ragged = len(self.degrees - {0}) > 1
        self.is_simple = len(set(arcs)) == len(arcs) and all(u != v for u, v in arcs)
        self.is_mirrored = set(arcs) == {(v, u) for u, v in arcs}
        self.is_closed = self.neighbours <= self.heads.values  # each neighbour has a row
        has_one_root = len(self.heads.values - self.neighbours) == 1
        has_one_parent = len(self.neighbours) == len(arcs)
        self.is_a_tree = has_one_root and has_one_parent and self.extras.meets(self.heads)
        self.is_disjoint = has_one_parent and self.neighbours.isdisjoint(self.heads.values)
        shapes = set(map(shape, self.heads.cells))
        self.is_alike = all(shape(name) in shapes for name in self.neighbours)


def declared_format(table: Table) -> str | None:
    """The format of lists that the user or the file names, if any."""
    document = table.document
    if document.format in ("adjlist", "sif"):
        return document.format
    if document.format in ("edgelist", "matrix") or document.columns or document.where:
        return None
    return "adjlist" if NETWORKX_LISTS.match(document.data) else _SUFFIXES.get(document.suffix)


def find_lists(table: Table, heading: Heading) -> Lists | None:
    """Say where the neighbours are, or return None if each row is one link."""
    document, body, names = table.document, table.sample[heading.rows :], heading.names or []
    if not body or document.format == "edgelist" or document.columns or document.where:
        return None
    declared = declared_format(table)
    if declared == "sif":
        return Lists(first=2)
    is_named = bool(declared) or _heads_lists(names)
    if _heads_links(names, body):
        lists = None
    else:
        lists = (None if names else _rare_form(body)) or _usual_form(table, body, is_named)
    widest = table.line(heading.rows + body.index(max(body, key=len)))
    if declared:
        lists = lists or Lists()
    elif not lists:
        _refuse_ragged_rows(table, heading, widest)
        return None
    sample = _Sample(body, lists)
    # Colons say that these are lists, as long as each neighbour has a row too.
    if not is_named and not (table.dialect.separator == ":" and sample.is_closed):
        cause = f"each row is read as a vertex with its neighbours, as in line {widest}"
        as_links = [columns_option(0, 1)] if lists == Lists() else []
        table.guess(f"{cause}, though the file does not say so", AS_LISTS, *as_links)
    _doubt(table, sample)
    return lists


def _heads_lists(names: list[str]) -> bool:
    """Whether a header is like "node, neighbours" or "node, peer1, peer2"."""
    further = list(map(squashed, names[1:]))
    if len(further) == 1:
        return bool(_PLURAL.fullmatch(further[0]))
    return bool(further) and all(map(_SERIAL.fullmatch, further))


def _heads_links(names: list[str], body: list[list[str]]) -> bool:
    if _heads_lists(names) or are_numbered(names) or are_numbered(names[1:]):
        return False
    pair = find_pair(names)
    return len(names) > 2 or bool(pair and pair.role != "neighbour" and max(map(len, body)) > 2)


def _refuse_ragged_rows(table: Table, heading: Heading, line: int) -> None:
    """Refuse rows that are no lists, and yet are unlike links, which may lack one weight."""
    body, document = table.sample[heading.rows :], table.document
    are_numbers = not heading.names and all(cell.isdecimal() for cells in body for cell in cells)
    is_ragged = are_numbers and len(set(map(len, body)) - {1}) > 2 and document.format is None
    if is_ragged or (table.dialect.separator == ":" and document.separator is None):
        cause = "the rows change shape, so they are neither links nor clearly an adjacency list"
        raise Unclear(line, cause, [AS_LISTS])


def _doubt(table: Table, sample: _Sample) -> None:
    """Warn of lists whose neighbours are unlike the vertices that have the rows."""
    kinds = set(map(is_number, sample.heads.values))
    unlike = sorted(name for name in sample.neighbours if is_number(name) not in kinds)
    if not sample.heads.is_distinct and not sample.is_simple:
        table.flaw(
            "some vertices have several rows, with loops or repeats, so not all may be lists"
        )
    elif unlike or (len(kinds) > 1 and not sample.is_closed):
        table.flaw("the rows are read as lists of neighbours, but mix numbers with other names")
    elif len(sample.heads.cells) > 1 and sample.is_disjoint:
        table.flaw("no two rows share a vertex, so they may be settings, as in YAML, and no lists")


def _rare_form(body: list[list[str]]) -> Lists | None:
    """Recognise lists with weights, or without their vertices. Only a clear pattern shows these."""
    texts, widths = [" ".join(cells[1:]) for cells in body], set(map(len, body))
    if any(texts) and not any(_WEIGHTED.sub("", text) for text in texts):
        weighted = Lists(weighted=True)
        sample = _Sample(body, weighted)
        if not (sample.heads.is_distinct and sample.extras.values):
            return None
        are_all_vertices = _Sample(body, Lists(inside="[, ]")).is_closed  # "1,2" may be two
        return weighted if sample.firsts.meets(sample.heads) and not are_all_vertices else None
    # Without their vertices, lists show only by mirroring each other, which takes all the rows.
    # Fewer than five links of one width can do so by chance.
    may_be_by_line = len(body) > 4 or (len(widths) > 1 and max(widths) > 2)
    if may_be_by_line and all(is_count(c) and int(c) <= len(body) for row in body for c in row):
        for by_line in (Lists(first=0, numbered_from=0), Lists(first=0, numbered_from=1)):
            if _Sample(body, by_line).is_mirrored and not _Sample(body, Lists()).is_mirrored:
                return by_line
    weights = {cell for cells in body for cell in cells[2::2]}
    if len(widths - {1}) < 2 or not all(w % 2 for w in widths) or not all(map(is_number, weights)):
        return None
    alternating = Lists(step=2)
    sample, plainly = _Sample(body, alternating), _Sample(body, Lists())
    if plainly.is_mirrored or not (sample.heads.is_distinct and sample.is_simple):
        return None
    weights_are_no_vertices = sample.is_closed and not plainly.is_closed
    is_better = sample.is_mirrored or weights_are_no_vertices or not plainly.is_simple
    return alternating if is_better else None


def _usual_form(table: Table, body: list[list[str]], is_named: bool) -> Lists | None:
    if max(map(len, body)) <= 2:
        return _in_one_cell(table, body, is_named)
    has_degrees = all(cell_at(cells, 1) == str(len(cells) - 2) for cells in body)
    if has_degrees and (len(set(map(len, body))) > 1 or _Sample(body, Lists(first=2)).is_mirrored):
        return Lists(first=2)
    has_arrows = all(cells[1] in ARROWS for cells in body if len(cells) > 1)
    if (has_arrows or _has_relations(body)) and _are_lists(body, Lists(first=2), is_named):
        return Lists(first=2)
    if has_arrows:
        return Lists(first=2) if is_named else None
    return Lists() if _are_lists(body, Lists(), is_named) else None


def _in_one_cell(table: Table, body: list[list[str]], is_named: bool) -> Lists | None:
    """Recognise neighbours as in "b, c": the parts are vertices elsewhere, and the whole is not."""
    heads, seconds = {cells[0] for cells in body}, [cells[1] for cells in body if len(cells) > 1]
    has_marks = any(re.search("[,;|]", cell) for cell in seconds)
    lists = Lists(inside="[,;|]" if has_marks or any(" " in head for head in heads) else r"\s+")
    divided = {cell: parts for cell in seconds if (parts := lists.neighbours(["", cell])) != [cell]}
    if not divided or not heads.isdisjoint(divided):
        return None
    if is_named or (table.dialect.separator == ":" and _Sample(body, lists).is_alike):
        return lists
    known = heads.union(seconds)
    parts = [name for cell in seconds for name in divided.get(cell, ())]
    # A vertex that only ever is one of several neighbours is unknown, so allow for a quarter.
    return lists if parts and 4 * sum(name in known for name in parts) >= 3 * len(parts) else None


def _has_relations(body: list[list[str]]) -> bool:
    """Whether a word such as "pp" follows each row's vertex, as in Cytoscape's SIF."""
    relations = {cells[1] for cells in body if len(cells) > 1}
    vertices = {cell for cells in body for cell in (cells[0], *cells[2:])}
    are_few = len(relations) <= max(1, len(body) // 2) and not any(map(is_number, relations))
    return are_few and relations.isdisjoint(vertices) and all(len(cells) != 2 for cells in body)


def _are_lists(body: list[list[str]], lists: Lists, is_named: bool) -> bool:
    """Whether the cells after a row's first link are vertices too, and not weights or remarks."""
    sample = _Sample(body, lists)
    heads, firsts, extras = sample.heads, sample.firsts, sample.extras
    if not extras.values or not extras.values.isdisjoint(("{}", *ARROWS)):
        return False
    may_be_vertices = extras.kind is not Kind.FRACTION and extras.meets(heads)
    if extras.is_numeric != firsts.is_numeric or not (extras.kind is heads.kind or may_be_vertices):
        return False
    if is_named:
        return True
    if (lists.first == 1 and not heads.is_distinct) or not (sample.is_simple or sample.is_ragged):
        return False
    if (sample.is_simple and sample.is_mirrored) or (sample.is_closed and 0 in sample.degrees):
        return True
    if heads.kind is Kind.INTEGER:  # So are weights, and only the rows' lengths tell.
        return sample.is_ragged or (sample.is_a_tree and len(body) > 2)
    if _has_split_names(body, lists):
        return False
    may_name_the_link = lists.first == 1 and not firsts.meets(heads)  # as "L1" does in "L1 a b"
    are_related = sample.is_alike or extras.meets(firsts) or extras.meets(heads)
    if may_name_the_link and not (sample.is_ragged and are_related):
        return False
    known = sum(name in heads.values or name in firsts.values for name in extras.cells)
    if sample.is_ragged:
        return sample.is_alike or known > 0
    return sample.is_a_tree or is_most(known, len(extras.cells))


def _has_split_names(body: list[list[str]], lists: Lists) -> bool:
    """Whether two words only ever occur together, and so are one name such as New York."""
    rows = [[cells[0], *cells[lists.first :]] for cells in body]
    words = Counter(cell for cells in rows for cell in cells)
    couples = Counter(couple for cells in rows for couple in pairwise(cells))
    return any(1 < count == words[a] == words[b] for (a, b), count in couples.items())


def read_lists(table: Table, heading: Heading, lists: Lists) -> tuple[Records, str]:
    """Read all the rows, and say in words how."""
    numbers: dict[str, int] = {}
    tails, heads = array("i"), array("i")
    rows, directed, next_check = 0, False, 1 << 20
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
        tail = numbers.setdefault(lists.vertex(rows, cells), len(numbers))
        names = lists.neighbours(cells)
        heads.extend([numbers.setdefault(name, len(numbers)) for name in names])
        tails.extend([tail] * len(names))
        rows += 1
        if len(tails) > next_check:
            next_check *= 2
            check_size(len(numbers), next_check)
    if lists.first > 1:
        table.left_out.append("column 2")
    elif lists.weighted or lists.step > 1:
        table.left_out.append("the weights")
    ends = np.frombuffer(tails, np.int32), np.frombuffer(heads, np.int32)
    what = "a vertex and its neighbours"
    if lists.numbered_from is not None:
        what = f"the neighbours of a vertex, from {lists.numbered_from} on"
    how = f"an adjacency list of {counted(rows, 'row')}, each {what}"
    return Records(list(numbers), *ends, directed), how
