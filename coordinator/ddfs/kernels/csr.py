"""Questions about CSR arrays. Only `checked_copy` takes any that may be out of range."""

from typing import Any

import numpy as np

from ddfs.kernels.cpu import prefetch, raw
from ddfs.kernels.jit import kernel
from ddfs.kernels.memory import empty
from ddfs.support.arrays import Int32s, Int64s

_ROWS = 256


@kernel
def is_simple(indptr: Int32s, indices: Int32s) -> bool:
    """Whether every row ascends, with no loop and no repeat."""
    for v in range(len(indptr) - 1):
        previous = -1
        for arc in range(indptr[v], indptr[v + 1]):
            if indices[arc] <= previous or indices[arc] == v:
                return False
            previous = indices[arc]
    return True


def is_symmetric(indptr: Int32s, indices: Int32s) -> bool:
    """Whether every arc of a simple graph has its opposite."""
    return _pair_off(indptr, indices, indptr[:-1].copy())


@kernel
def _pair_off(indptr: Int32s, indices: Int32s, cursor: Int32s) -> bool:
    """The arcs into w arrive in ascending order, so they must spell out the start of w's row."""
    last = len(indices) - 1
    for v in range(len(cursor)):
        for arc in range(cursor[v], indptr[v + 1]):
            prefetch(cursor, indices[min(arc + 48, last)])
            prefetch(indptr, indices[min(arc + 48, last)] + 1)
            prefetch(indices, cursor[indices[min(arc + 24, last)]])
            w = indices[arc]
            if w < v or cursor[w] == indptr[w + 1] or indices[cursor[w]] != v:
                return False
            cursor[w] += 1
    return True


def sources(indptr: Int32s, indices: Int32s, seen: Int64s | None = None) -> Int32s:
    """The vertices with no arc from another.

    `seen` has a bit for each vertex that a finished search reached. Those are left out, and so are
    their rows, from which no arc leads to the others.
    """
    n = len(indptr) - 1
    seen = np.zeros(n // 64 + 1, np.int64) if seen is None else seen
    struck = seen.copy()
    _strike(indptr, indices, zero_bits(seen, n), struck)
    return zero_bits(struck, n)


def zero_bits(words: Int64s, n: int) -> Int32s:
    flags = np.unpackbits((~words).view(np.uint8), count=n, bitorder="little")
    return np.flatnonzero(flags.view(np.bool_)).astype(np.int32)


@kernel
def _strike(indptr: Int32s, indices: Int32s, tails: Int32s, struck: Int64s) -> None:
    indptr, indices, struck = raw(indptr), raw(indices), raw(struck)
    for turn in range(len(tails)):
        v = tails[turn]
        for arc in range(indptr[v], indptr[v + 1]):
            w = indices[arc]
            struck[w >> 6] |= (w != v) << (w & 63)


def checked_copy(indptr: np.ndarray, indices: np.ndarray) -> tuple[Int32s, Int32s, bool] | None:
    """Both as int32, and whether no row descends; or None if an offset or an index is out of range.

    The caller has checked the shapes, and the first and last offsets.
    """
    indptr, indices = (
        np.require(array, np.int32 if array.dtype == np.int32 else np.int64, ["C", "A"])
        for array in (indptr, indices)
    )
    offsets, heads = empty(len(indptr)), empty(min(int(indptr[-1]), len(indices)))
    descents = _copy(indptr, indices, offsets, heads)
    return None if descents < 0 else (offsets, heads, descents == 0)


@kernel
def _copy(indptr: Any, indices: Any, offsets: Int32s, heads: Int32s) -> int:
    """A few rows at a time, so that memory is read once and each loop is vector code."""
    n, m = len(offsets) - 1, len(heads)
    indptr, indices, offsets, heads = raw(indptr), raw(indices), raw(offsets), raw(heads)
    offsets[0] = descents = 0
    for low in range(0, n, _ROWS):
        high, bad = min(low + _ROWS, n), 0
        for v in range(low + 1, high + 1):
            offset = indptr[v]
            offsets[v] = offset
            bad |= offset | m - offset
        for v in range(low, high):
            bad |= offsets[v + 1] - offsets[v]
        if bad < 0:
            return -1
        first, end = offsets[low], offsets[high]
        for arc in range(first, end):
            head = indices[arc]
            heads[arc] = head
            bad |= head | n - 1 - head
        if bad < 0:
            return -1
        for arc in range(first + 1, end):
            descents += heads[arc] < heads[arc - 1]
        for v in range(low + 1, high):  # from one row to the next is no descent
            arc = offsets[v]
            if offsets[v - 1] < arc < end:
                descents -= heads[arc] < heads[arc - 1]
    return descents if offsets[n] == m else -1
