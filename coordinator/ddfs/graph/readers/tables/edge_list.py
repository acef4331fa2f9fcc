"""Edge lists, CSV and TSV: a link on each row, perhaps under SNAP's or KONECT's comments."""

import re
from array import array
from dataclasses import replace
from itertools import islice

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, number_integers
from ddfs.graph.readers.document import Document, LineError, miscounted, quoted
from ddfs.graph.readers.number_lines import blocks
from ddfs.graph.readers.tables import doubts
from ddfs.graph.readers.tables.column_names import squashed
from ddfs.graph.readers.tables.columns import Layout, cell_at, find_layout
from ddfs.graph.readers.tables.dialect import Dialect, find_dialect
from ddfs.support.arrays import Int32s, Int64s

_SAMPLE_ROWS = 1000
_COMMENTS = re.compile(rb"(?>(?:[ \t]*+(?:(?:[#%]|//).*+)?\n)*)")
_KONECT = re.compile(rb"\s*+%[ \t]*(sym|asym|bip)\b.*\n(?:%[ \t]*(\d{1,30})[ \t]+(\d{1,30})\b)?")
_SAYS_DIRECTED = re.compile(
    rb"(?im)^[#%][ \t]*directed(?:[ \t]+(?:multi)?(?:graph|network)"
    rb"|[ \t]*(?:[:=][ \t]*(?:true|yes|1))?[ \t]*$)"
)
_SHIFTS_COLUMNS = re.compile(rb"[(\x80-\xff]")  # a tuple, or white space outside ASCII
_SNAP_COUNTS = re.compile(rb"(?im)^#[ \t]*nodes:[ \t]*\d+[ \t,]+edges:[ \t]*(\d{1,30})\b")


def read(document: Document) -> Records:
    comments = _COMMENTS.match(document.data)
    preamble = comments[0] if comments else b""
    dialect, first_line = find_dialect(document)
    konect = _KONECT.match(preamble)
    sample = list(islice(dialect.rows(document.data, first_line), _SAMPLE_ROWS))
    if sample:
        doubts.check_shape(document, sample)
        last_comment = preamble.rstrip().rpartition(b"\n")[2].decode()
        layout = find_layout(document, dialect, sample, last_comment)
        if not konect:
            body = [row for row in sample if row[0] >= layout.first_line]
            doubts.check_columns(document, dialect, layout, body)
        records = _integer_rows(document, dialect, layout) or _named_rows(document, dialect, layout)
        doubts.check_first_row(document, layout, records)
    else:
        records = Records([], np.empty(0, np.int32), np.empty(0, np.int32))
    if konect:
        _check_count(document, konect, 2, records)
        if konect[1] == b"bip":
            return _two_sided(document, records, int(konect[3] or 0))
    elif counts := _SNAP_COUNTS.search(preamble):
        _check_count(document, counts, 1, records)
    if (konect and konect[1] == b"asym") or _SAYS_DIRECTED.search(preamble):
        return replace(records, directed=True)
    return records


def _check_count(document: Document, header: re.Match[bytes], group: int, records: Records) -> None:
    if len(records.tails) < (declared := int(header[group] or 0)):
        line = document.line_at(header.start(group))
        raise miscounted(line, "edges", declared, len(records.tails))


def _integer_rows(document: Document, dialect: Dialect, layout: Layout) -> Records | None:
    """The fast way, for ids that are all plain integers. None if any row needs a closer look."""
    data, start = document.data, 0
    for _ in range(layout.first_line - 1):
        start = data.index(b"\n", start) + 1
    if layout.type_column is not None or data.find(dialect.quote.encode(), start) >= 0:
        return None
    last = max(layout.source, layout.target)
    if dialect.separator is None and last > 1 and _SHIFTS_COLUMNS.search(data, start):
        return None
    # A row takes at least three bytes, as "1,\n" does. Pages that stay unused cost nothing.
    ends: Int32s | Int64s = np.empty((2, (len(data) - start) // 3), np.int32)
    count = 0
    for block in blocks(document, start, separator=dialect.separator):
        block.skip(b"" if dialect.marks_start_names else b"#%")
        if (block.widths <= last).any():
            return None
        if layout.source and layout.target and block.begins_with(b"#%/ \t").any():
            return None  # a comment, perhaps, with numbers in the two columns
        for side, column in enumerate((layout.source, layout.target)):
            values = block.integers(block.column(column), leading_zeros=False)
            if values.min(initial=0) < 0:
                return None
            if values.max(initial=0) > np.iinfo(ends.dtype).max:
                narrow, ends = ends[:, : count + len(values)], np.empty(ends.shape, np.int64)
                ends[:, : narrow.shape[1]] = narrow
            ends[side, count : count + len(values)] = values
        count += len(block.lines)
    ids, (tails, heads) = number_integers(*ends[:, :count])
    return Records(ids, tails, heads, layout.directed)


def _named_rows(document: Document, dialect: Dialect, layout: Layout) -> Records:
    numbers: dict[str, int] = {}
    ends, is_arc = array("i"), bytearray()
    source, target, type_column = layout.source, layout.target, layout.type_column
    last = max(source, target)
    header = [squashed(name) for name in layout.header or ()]
    repeated = cell_at(layout.header or [], source)
    for line, cells in dialect.rows(document.data, layout.first_line):
        if len(cells) <= last or not (u := cells[source]) or not (v := cells[target]):
            raise _incomplete(line, cells, layout)
        if u == repeated and list(map(squashed, cells)) == header:
            continue  # files that were joined
        if len(cells) > max(layout.width, last + 1) and not document.columns:
            doubts.check_long_row(line, cells, dialect, layout)
        ends.append(numbers.setdefault(u, len(numbers)))
        ends.append(numbers.setdefault(v, len(numbers)))
        if type_column is not None:
            is_arc.append(cell_at(cells, type_column).lower() == "directed")
    ids, positions = list(numbers), np.frombuffer(ends, np.int32)
    doubts.check_names(document, dialect, ids)
    records = Records(ids, positions[::2], positions[1::2], layout.directed)
    if any(is_arc):
        return replace(records, directed=True, two_way=~np.frombuffer(is_arc, np.bool_))
    return records


def _incomplete(line: int, cells: list[str], layout: Layout) -> LineError:
    if len(cells) == 1:
        found = f"one column ({quoted(cells[0])})"
    else:
        has_source = cell_at(cells, layout.source)
        found = f"nothing in column {(layout.target if has_source else layout.source) + 1}"
    return LineError(line, f"expected a source and a target, found {found}")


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
