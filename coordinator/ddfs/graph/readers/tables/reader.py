"""From a table to its records: the questions of `weighing`, in turn, and then the rows."""

import re
from dataclasses import replace

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, number_integers
from ddfs.graph.readers.document import Document, LineError, check_declared_size, miscounted
from ddfs.graph.readers.tables.ends import Ends, find_ends
from ddfs.graph.readers.tables.headings import Heading, find_heading
from ddfs.graph.readers.tables.ids import settled
from ddfs.graph.readers.tables.links import read_links
from ddfs.graph.readers.tables.lists import declared_format, find_lists, read_lists
from ddfs.graph.readers.tables.matrix import find_matrix, read_matrix
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import is_count, is_number

_KONECT = re.compile(rb"\s*+%[ \t]*(sym|asym|bip)\b.*\n(?:%[ \t]*(\d{1,30})[ \t]+(\d{1,30})\b)?")
_SAYS_DIRECTED = re.compile(
    rb"(?im)^[#%][ \t]*directed(?:[ \t]+(?:multi)?(?:graph|network)"
    rb"|[ \t]*(?:[:=][ \t]*(?:true|yes|1))?[ \t]*$)"
)
_SNAP_COUNTS = re.compile(rb"(?im)^#[ \t]*nodes:[ \t]*\d+[ \t,]+edges:[ \t]*(\d{1,30})\b")
_TWO = "If two columns are the ends of a link, name them with --columns SOURCE,TARGET"


def read(document: Document) -> Records:
    has_no_columns = document.format in ("adjlist", "sif", "matrix")
    if has_no_columns and (document.columns or document.where):
        raise InputError(f"--columns and --where do not go with --format {document.format}")
    table = Table(document)
    konect, snap = _KONECT.match(table.preamble), _SNAP_COUNTS.search(table.preamble)
    if not table.sample:
        records, how = Records([], np.empty(0, np.int32), np.empty(0, np.int32)), ""
    elif (konect or snap) and not has_no_columns:  # their comments say what follows
        records, how = _read_declared_links(table)
    else:
        records, how = _read(table)
    if counts := konect or snap:
        group = 2 if konect else 1
        if len(records.tails) < (declared := int(counts[group] or 0)) and not document.where:
            line = document.line_at(counts.start(group))
            raise miscounted(line, "edges", declared, len(records.tails))
    records = settled(table, records)
    if konect and konect[1] == b"bip":
        records = _two_sided(document, records, int(konect[3] or 0))
    elif (konect and konect[1] == b"asym") or _SAYS_DIRECTED.search(table.preamble):
        records = replace(records, directed=True)
    reading = f"read {how}; left out {'; '.join(table.left_out) or 'nothing'}"
    return replace(records, reading=reading, warnings=tuple(table.warnings))


def _read_declared_links(table: Table) -> tuple[Records, str]:
    document = table.document
    is_described = document.header or document.columns or document.where
    if is_described or not all(map(is_number, table.sample[0][:2])):
        heading = find_heading(table)
        return read_links(table, heading, find_ends(table, heading))
    return read_links(table, Heading(0), Ends(0, 1, None))


def _read(table: Table) -> tuple[Records, str]:
    document, declared = table.document, declared_format(table)
    if not declared and (matrix := find_matrix(table)):
        return read_matrix(table, matrix)
    # These formats have no header, though a person's adjacency list may.
    is_bare = declared and document.format != "adjlist" and not document.header
    heading = Heading(0) if is_bare else find_heading(table)
    if lists := find_lists(table, heading):
        return read_lists(table, heading, lists)
    if not (heading.names or document.columns):
        _refuse_too_few_rows(table)
    records, how = read_links(table, heading, find_ends(table, heading))
    if heading.vertices and not document.where:
        records = _with_declared_vertices(table, records, heading.vertices)
    return records, how


def _refuse_too_few_rows(table: Table) -> None:
    """A sentence, or all the sources in one row and all the targets in another."""
    first, rows = table.sample[0], len(table.sample)
    if rows == 1 and not table.dialect.separator and len(first) > 2 and first[1].isalpha():
        if not any(map(is_number, first)) and first[2] != "{}":
            found = f"{len(first)} words"
            raise LineError(table.line(0), f"expected a source and a target, found {found}. {_TWO}")
    elif rows == 2 and len(first) > 4 and _are_links(list(zip(*table.sample, strict=False))):
        cause = "a row should be one link, but there are two long rows. Transpose them"
        raise LineError(table.line(0), f"{cause}. {_TWO}")


def _are_links(columns: list[tuple[str, ...]]) -> bool:
    """They hold only counts, or most name a vertex of an earlier one: attributes never do."""
    vertices, joined = set(columns[0]) - {""}, 1
    for ends in columns[1:]:
        if not vertices.isdisjoint(ends):
            vertices.update(filter(None, ends))
            joined += 1
    return 2 * joined > len(columns) or all(is_count(end) for ends in columns for end in ends)


def _with_declared_vertices(table: Table, records: Records, n: int) -> Records:
    """Those that have no link, if the vertices are numbered up to the count."""
    ids = records.ids
    if n <= len(ids):
        return records
    if not isinstance(ids, np.ndarray) and all(map(is_count, ids)):
        ids = np.array(ids, np.int64)
    if not isinstance(ids, np.ndarray) or ids.max() >= n + (first := int(ids.min() > 0)):
        table.warnings.append(f"{n:,} vertices are declared, but the links name {len(ids):,}")
        return records
    check_declared_size(table.line(0), n, len(records.tails))
    tails, heads = ids[records.tails] - first, ids[records.heads] - first
    return replace(records, ids=np.arange(first, first + n), tails=tails, heads=heads)


def _two_sided(document: Document, records: Records, left: int) -> Records:
    """KONECT numbers each side of a bipartite graph from 1."""
    if not len(records.tails):
        return records
    if not isinstance(records.ids, np.ndarray) or max(left, records.ids[-1]) >= 2**62:
        raise InputError("a bipartite KONECT file must number its vertices")
    tails, heads = records.ids[records.tails], records.ids[records.heads]
    offset = max(left, int(tails.max())) + int(heads.min() == 0)
    document.notice(f"the graph is bipartite, so j in column 2 is read as vertex {offset} + j")
    ids, (u, v) = number_integers(tails, heads + offset)
    return Records(ids, u, v)
