"""The STAR machine: tables stored by bit column, and operations on whole columns (slices).

A slice packs 64 rows into a word and is cut into blocks of `WORDS` words. A table knows the least
and the greatest value in each block, so MATCH passes over the blocks that cannot hold its pattern.
"""

from typing import NamedTuple

import numpy as np

from ddfs.arrays import Int32s, Int64s
from ddfs.kernels.jit import helper, kernel

WORDS = 32
ROWS = 64 * WORDS  # in a block


class Table(NamedTuple):
    bits: Int64s  # (block, column, word)
    least: Int32s  # (block,)
    greatest: Int32s


def blocks_for(rows: int) -> int:
    return -(-rows // ROWS)


def block_ranges(values: Int32s) -> tuple[Int32s, Int32s]:
    starts = np.arange(0, len(values), ROWS)
    return np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)


def pack_slice(flags: np.ndarray) -> Int64s:
    """(block, word), with zeros after the last row."""
    padded = np.zeros(blocks_for(len(flags)) * ROWS, np.bool_)
    padded[: len(flags)] = flags
    return np.packbits(padded, bitorder="little").view(np.int64).reshape(-1, WORDS)


def unpack_slice(words: Int64s, rows: int) -> np.ndarray:
    flat = np.ascontiguousarray(words).reshape(-1)
    return np.unpackbits(flat.view(np.uint8), count=rows, bitorder="little").view(np.bool_)


def pack_table(values: Int32s, columns: int) -> Table:
    bits = np.stack([pack_slice(values >> column & 1) for column in range(columns)], axis=1)
    return Table(bits, *block_ranges(values))


def unpack_table(bits: Int64s, rows: int) -> Int32s:
    values = np.zeros(rows, np.int32)
    for column in range(bits.shape[1]):
        values |= unpack_slice(bits[:, column], rows).astype(np.int32) << column
    return values


@kernel
def match(table: Table, rows: Int64s, pattern: int, found: Int64s, live: Int32s) -> int:
    """MATCH: among `rows`, those that hold `pattern`.

    The answer is a slice without its empty blocks: `found[i]` is block `live[i]`. Returns how many
    blocks it has.
    """
    bits, least, greatest = table
    words = bits.shape[2]
    count = 0
    for block in range(len(least)):
        if pattern < least[block] or pattern > greatest[block]:
            continue
        for word in range(words):
            found[count, word] = rows[block, word]
        for column in range(bits.shape[1]):
            flip = (pattern >> column & 1) - 1
            for word in range(words):
                found[count, word] &= bits[block, column, word] ^ flip
        some = 0
        for word in range(words):
            some |= found[count, word]
        live[count] = block
        count += some != 0
    return count


@kernel
def wmerge(value: int, found: Int64s, live: Int32s, count: int, bits: Int64s) -> None:
    """WMERGE: write `value` into the rows that MATCH found."""
    for i in range(count):
        block = live[i]
        for column in range(bits.shape[1]):
            fill = -(value >> column & 1)
            for word in range(bits.shape[2]):
                old = bits[block, column, word]
                bits[block, column, word] = old ^ ((old ^ fill) & found[i, word])


@helper
def row(index: int, bits: Int64s) -> int:
    """ROW: the value in one row."""
    value = 0
    for column in range(bits.shape[1]):
        value |= (bits[index // ROWS, column, index % ROWS >> 6] >> (index & 63) & 1) << column
    return value
