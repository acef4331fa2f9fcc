"""Lines of numbers, split and parsed by NumPy a block at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddfs.graph.readers.document import Document, LineError, quoted
from ddfs.support.arrays import Bools, Int32s, Int64s

_BLOCK_BYTES = 1 << 18  # with its work arrays, a block stays in the processor's cache
_PADDING = b"\n" * 24  # lets the three words that end at any field be read
_EACH_BYTE = 0x0101010101010101


class Block:
    """Whole lines. Row r has the `widths[r]` fields from number `firsts[r]` on."""

    def __init__(self, data: bytes, first_line: int, separator: str | None) -> None:
        self.data = _PADDING + data
        self.bytes = np.frombuffer(self.data, np.uint8)
        text = self.bytes[len(_PADDING) - 1 :]
        is_gap = text <= 32 if separator is None else (text == ord(separator)) | (text == 10)
        gaps = np.flatnonzero(is_gap) + (len(_PADDING) - 1)
        self.starts, self.ends = gaps[:-1] + 1, gaps[1:]
        bounds = np.flatnonzero(self.bytes.take(gaps, mode="clip") == 10)
        if separator is None and not (filled := self.starts < self.ends).all():
            self.starts, self.ends = self.starts[filled], self.ends[filled]
            bounds = np.append(0, np.cumsum(filled))[bounds]
        self.firsts: Int64s = bounds[:-1]
        self.widths: Int64s = np.diff(bounds)
        self.lines: Int64s = np.arange(first_line, first_line + len(self.firsts))

    def skip(self, marks: bytes) -> None:
        """Drop the empty rows, and those that begin with one of these marks."""
        if self.widths.min(initial=2) < 2 or any(mark in self.data for mark in marks):
            self.keep(~self.begins_with(marks + b"\n"))

    def keep(self, rows: Bools) -> None:
        if not rows.all():
            self.firsts, self.widths = self.firsts[rows], self.widths[rows]
            self.lines = self.lines[rows]

    def begins_with(self, characters: bytes) -> Bools:
        """Which rows begin with one of these. A line end among them stands for an empty row."""
        table = np.zeros(256, np.bool_)
        table[list(characters)] = True
        if not len(self.starts):
            return np.full(len(self.firsts), table[10])
        initials = self.bytes.take(self.starts.take(self.firsts, mode="clip"), mode="clip")
        initials[self.widths == 0] = 10
        return table.take(initials, mode="clip")

    def field(self, number: int) -> bytes:
        return self.data[self.starts[number] : self.ends[number]]

    def text(self, row: int | np.intp) -> bytes:
        first, last = self.firsts[row], self.firsts[row] + self.widths[row] - 1
        return self.data[self.starts[first] : self.ends[last]] if last >= first else b""

    def refuse(self, row: int | np.intp, expected: str) -> LineError:
        found = quoted(self.text(row))
        return LineError(int(self.lines[row]), f"expected {expected}, found {found}")

    def column(self, index: int) -> Int64s | slice:
        """This field of every row; a slice, which is quicker, if the rows are all alike."""
        width = len(self.starts) // max(1, len(self.firsts))
        alike = width * len(self.firsts) == len(self.starts) and (self.widths == width).all()
        return slice(index, None, width) if alike and index < width else self.firsts + index

    def integers(self, fields: Int64s | slice, *, leading_zeros: bool = True) -> Int64s:
        """The value of each of these fields; negative unless it is all digits and fits."""
        starts, ends = self.starts[fields], self.ends[fields]
        lengths = ends - starts
        # Element i is the eight bytes that end at offset i + 8.
        words = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        values, bad = _eight_digits(words[ends - 8], lengths)
        for done in range(8, min(lengths.max(initial=0), 19), 8):
            more, worse = _eight_digits(words[ends - 8 - done], (lengths - done).clip(0))
            values += more * np.uint64(10**done)
            bad |= worse | (lengths > 19)
        bad |= lengths == 0
        if not leading_zeros:
            bad |= (self.bytes.take(starts, mode="clip") == ord("0")) & (lengths > 1)
        signed: Int64s = values.view(np.int64)
        signed[bad] = -1
        return signed

    def vertices(self, fields: Int64s, n: int) -> Int32s:
        """These fields, which number vertices from 1 to n, as positions from 0."""
        values = self.integers(fields)
        if (bad := (values < 1) | (values > n)).any():
            field = fields[bad.argmax()]
            line = self.lines[np.searchsorted(self.firsts, field, "right") - 1]
            raise not_a_vertex(int(line), self.field(field), n)
        return (values - 1).astype(np.int32)

    def pairs(self, column: int | Int64s, sources: int, targets: int) -> tuple[Int32s, Int32s]:
        """The two vertices that every row has from this column on."""
        if (short := self.widths < column + 2).any():
            raise self.refuse(short.argmax(), "two vertex numbers")
        fields = self.firsts + column
        return self.vertices(fields, sources), self.vertices(fields + 1, targets)


def blocks(
    document: Document,
    start: int,
    end: int | None = None,
    *,
    separator: str | None = None,
    first_line: int | None = None,
) -> Iterator[Block]:
    """The lines between two offsets, split at the separator or else at white space."""
    data, line = document.data, first_line or document.line_at(start)
    end = len(data) if end is None else end
    while start < end:
        stop = data.index(b"\n", min(start + _BLOCK_BYTES, end) - 1) + 1
        block = Block(data[start:stop], line, separator)
        start, line = stop, line + len(block.lines)
        yield block


def joined(pairs: list[tuple[Int32s, Int32s]]) -> tuple[Int32s, Int32s]:
    """The tails and the heads of all blocks."""
    tails, heads = zip(*pairs or [(np.empty(0, np.int32),) * 2], strict=True)
    return np.concatenate(tails), np.concatenate(heads)


def not_a_vertex(line: int, found: bytes, n: int) -> LineError:
    return LineError(line, f"expected a vertex number from 1 to {n}, found {quoted(found)}")


def _eight_digits(words: NDArray[Any], lengths: Int64s) -> tuple[NDArray[np.uint64], Bools]:
    """The number in the last `lengths` bytes of each word, and whether any is not a digit."""
    unused_bits = (64 - (np.minimum(lengths, 8) << 3)).view(np.uint64)
    words ^= ord("0") * _EACH_BYTE
    words >>= unused_bits
    words <<= unused_bits
    # Adding 118 sets the top bit of any byte above 9.
    bad = (words + 118 * _EACH_BYTE | words) & 128 * _EACH_BYTE != 0
    # Neighbouring digits merge into twos, fours and eights, all lanes of a word at once.
    for digits, lanes in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        words *= (10**digits << 8 * digits) + 1
        words >>= 8 * digits
        words &= lanes
    return words, bad
