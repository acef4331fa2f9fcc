"""Matrix Market. Entry (i, j) is an arc from i to j; a symmetric matrix is undirected."""

import re

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, check_declared_size, miscounted, quoted
from ddfs.graph.readers.number_lines import blocks, joined
from ddfs.support.arrays import Int32s

BANNER = re.compile(rb"\s*+%%?[ \t]*MatrixMarket(.*)", re.IGNORECASE)
_SYMMETRIC = {"symmetric", "skew-symmetric", "hermitian"}
_WORDS = {
    *("matrix", "coordinate", "array", "general", *_SYMMETRIC),
    *("real", "double", "integer", "unsigned-integer", "complex", "pattern"),
}


def read(document: Document) -> Records:
    banner = BANNER.match(document.data)
    words = set(banner[1].decode().lower().split()) if banner else set()
    if banner and (unknown := words - _WORDS):
        line = document.line_at(banner.end())
        raise LineError(line, f"unknown kind of matrix, {quoted(min(unknown))}")
    dense, symmetric = "array" in words, bool(words & _SYMMETRIC)
    line, text, start = document.first_record(b"%")
    sizes = text.split()
    if len(sizes) != 3 - dense or not all(size.isdigit() and len(size) < 40 for size in sizes):
        expected = "rows and columns" if dense else "rows, columns and entries"
        raise LineError(line, f"expected the numbers of {expected}, found {quoted(text)}")
    rows, columns, declared = (*map(int, sizes), 0)[:3]
    if symmetric and rows != columns:
        raise LineError(line, f"a symmetric matrix cannot be {rows} by {columns}")
    n = rows if rows == columns else rows + columns
    check_declared_size(line, n, rows * columns if dense else declared)
    if dense:
        tails, heads = _dense(document, start, line, (rows, columns), words)
    else:
        pairs = []
        for block in blocks(document, start):
            block.skip(b"%")
            pairs.append(block.pairs(0, rows, columns))
        tails, heads = joined(pairs)
        if len(tails) != declared:
            raise miscounted(line, "entries", declared, len(tails))
    if rows != columns:
        document.notice(f"the matrix is not square, so column j is read as vertex {rows} + j")
        return Records(np.arange(1, n + 1), tails, heads + rows)
    two_way = np.ones(len(tails), np.bool_) if symmetric else None
    return Records(np.arange(1, n + 1), tails, heads, not symmetric, two_way=two_way)


def _dense(
    document: Document, start: int, line: int, shape: tuple[int, int], words: set[str]
) -> tuple[Int32s, Int32s]:
    """The entries other than zero. They come by column, and only the lower ones if symmetric."""
    filled: list[bool] = []
    for block in blocks(document, start):
        block.skip(b"%")
        for row, (first, width) in enumerate(zip(block.firsts, block.widths, strict=True)):
            try:
                values = [float(block.field(field)) != 0 for field in range(first, first + width)]
            except ValueError:
                raise block.refuse(row, "a number") from None
            filled += [any(values)] if "complex" in words else values
    rows, columns = shape
    skew, symmetric = "skew-symmetric" in words, bool(words & _SYMMETRIC)
    declared = rows * (rows + 1 - 2 * skew) // 2 if symmetric else rows * columns
    if len(filled) != declared:
        raise miscounted(line, "entries", declared, len(filled))
    entries = np.flatnonzero(filled)
    if symmetric:
        heads, tails = (index[entries] for index in np.triu_indices(rows, int(skew)))
    else:
        heads, tails = np.divmod(entries, max(rows, 1))
    return tails.astype(np.int32), heads.astype(np.int32)
