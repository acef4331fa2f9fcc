"""The STAR machine: tables stored by bit column, and operations on whole columns (slices).

A slice packs 64 rows into a word, and is cut into blocks of `WORDS` words. A table is an array
(block, column, word). Each block's least and greatest value are known, so MATCH passes over the
blocks that cannot hold its pattern, and WMERGE over those in which MATCH found nothing.
"""

import numpy as np

from ddfs.kernels.cpu import raw
from ddfs.kernels.jit import helper
from ddfs.support.arrays import Bools, Int32s, Int64s

WORDS = 32
ROWS = 64 * WORDS  # in a block


def block_ranges(values: Int32s) -> Int32s:
    """(block, 2): the least and the greatest value."""
    starts = np.arange(0, len(values), ROWS)
    return np.column_stack([end.reduceat(values, starts) for end in (np.minimum, np.maximum)])


def pack_slice(flags: np.ndarray) -> Int64s:
    """(block, word), with zeros after the last row."""
    padded = np.zeros(-(-len(flags) // ROWS) * ROWS, np.bool_)
    padded[: len(flags)] = flags
    return np.packbits(padded, bitorder="little").view(np.int64).reshape(-1, WORDS)


def unpack_slice(words: Int64s, rows: int) -> Bools:
    flat = np.ascontiguousarray(words).reshape(-1)
    return np.unpackbits(flat.view(np.uint8), count=rows, bitorder="little").view(np.bool_)


def pack_table(values: Int32s, columns: int) -> Int64s:
    """The values' bit columns, and one more that marks the rows in use."""
    slices = [pack_slice(values >> column & 1) for column in range(columns)]
    return np.stack([*slices, pack_slice(np.ones(len(values), np.bool_))], axis=1)


def unpack_table(table: Int64s, rows: int) -> Int32s:
    values = np.zeros(rows, np.int32)
    for column in range(table.shape[1] - 1):
        values |= unpack_slice(table[:, column], rows).astype(np.int32) << column
    return values


@helper
def match(table: Int64s, block: int, pattern: int, found: Int64s) -> tuple[bool, int]:
    """MATCH on one block: mark in `found` the rows that hold `pattern`.

    Returns whether there are any, and the operations that it took.
    """
    _, columns, words = table.shape
    bits, rows = raw(table), raw(found)
    pattern |= 1 << columns - 1  # and the row is in use
    for word in range(words):
        rows[word] = -1
    some = operations = 0
    for column in range(columns):
        flip, start = (pattern >> column & 1) - 1, (block * columns + column) * words
        for word in range(words):
            rows[word] &= bits[start + word] ^ flip
        operations += 1
    for word in range(words):
        some |= rows[word]
    return some != 0, operations


@helper
def wmerge(value: int, found: Int64s, table: Int64s, block: int) -> int:
    """WMERGE on one block: write `value` into the rows of `found`. Returns the operations."""
    _, columns, words = table.shape
    bits, rows = raw(table), raw(found)
    operations = 0
    for column in range(columns - 1):
        fill, start = -(value >> column & 1), (block * columns + column) * words
        for word in range(words):
            bits[start + word] ^= (bits[start + word] ^ fill) & rows[word]
        operations += 1
    return operations


@helper
def row(index: int, table: Int64s) -> int:
    """ROW: the value in one row."""
    columns, value = table.shape[1], 0
    start = index // ROWS * columns * WORDS + (index % ROWS >> 6)
    for column in range(columns - 1):
        value |= (raw(table)[start + column * WORDS] >> (index & 63) & 1) << column
    return value
