"""METIS: a line of counts, and then a line of neighbours for each vertex."""

import re

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, check_declared_size, miscounted, quoted
from ddfs.graph.readers.number_lines import blocks, joined
from ddfs.support.arrays import Int32s

_COUNTS = re.compile(rb"(\d{1,40})\s+(\d{1,40})(?:\s+([01]{1,3})(?:\s+(\d{1,6}))?)?\s*")


def declared_vertices(document: Document) -> int | None:
    """The number of vertices, if the first line could be a METIS header."""
    counts = _COUNTS.fullmatch(document.first_record(b"%")[1])
    return int(counts[1]) if counts else None


def read(document: Document) -> Records:
    line, text, start = document.first_record(b"%")
    if not (counts := _COUNTS.fullmatch(text)):
        cause = f"expected the numbers of vertices and edges, found {quoted(text)}"
        raise LineError(line, cause)
    n, m = int(counts[1]), int(counts[2])
    check_declared_size(line, n, m)
    sizes, vertex_weights, edge_weights = (flag == 49 for flag in (counts[3] or b"").zfill(3))
    skipped = sizes + vertex_weights * int(counts[4] or 1)
    step = 1 + edge_weights
    pairs, lines = [], []
    found = 0
    for block in blocks(document, start):
        block.keep(~block.begins_with(b"%"))
        vertices = np.arange(found, found + len(block.lines), dtype=np.int32)
        found += len(vertices)
        if (surplus := (vertices >= n) & (block.widths > 0)).any():
            raise block.refuse(surplus.argmax(), f"no more than the {n:,} vertices of line {line}")
        block.keep(vertices < n)
        degrees, odd = np.divmod(block.widths - skipped, step)
        if (bad := (degrees < 0) | (odd > 0)).any():
            raise block.refuse(bad.argmax(), f"the weights that line {line} announces")
        before = np.cumsum(degrees) - degrees
        fields = np.repeat(block.firsts + skipped - step * before, degrees)
        fields += step * np.arange(len(fields))
        pairs.append((np.repeat(vertices[: len(degrees)], degrees), block.vertices(fields, n)))
        lines.append(block.lines)
    tails, heads = joined(pairs)
    # An empty last line has no line end to show for itself.
    if found < n - (len(tails) >= 2 * m and not skipped):
        raise miscounted(line, "vertices", n, found)
    loops = int(np.count_nonzero(tails == heads))  # listed once by some writers, twice by others
    if not len(tails) <= 2 * m <= len(tails) + loops and 2 * m != len(tails) - loops:
        raise miscounted(line, "edges", m, len(tails) // 2)
    if (arc := _one_way(tails, heads)) is not None:
        u, v = arc
        cause = f"vertex {u + 1} lists {v + 1} more often than {v + 1} lists {u + 1}"
        raise LineError(int(np.concatenate(lines)[u]), cause)
    return Records(np.arange(1, n + 1), tails, heads)


def _one_way(tails: Int32s, heads: Int32s) -> tuple[int, int] | None:
    arcs = np.sort(tails.astype(np.int64) << 32 | heads)
    mirrored = np.sort(heads.astype(np.int64) << 32 | tails)
    if not (differ := arcs != mirrored).any():
        return None
    arc, mirror = int(arcs[differ.argmax()]), int(mirrored[differ.argmax()])
    return (arc >> 32, arc & 0xFFFFFFFF) if arc < mirror else (mirror & 0xFFFFFFFF, mirror >> 32)
