"""Questions about CSR arrays. Only `checked_copy` takes any that may be out of range."""

from typing import Any

import numpy as np

from ddfs.kernels.cpu import prefetch, raw
from ddfs.kernels.jit import kernel
from ddfs.kernels.memory import empty
from ddfs.kernels.team import Team
from ddfs.support.arrays import Int32s, Int64s
from ddfs.support.cores import usable_cores

_ROWS = 256
_PARALLEL_FROM = 1 << 19  # arcs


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
    offsets[0] = 0
    # The copy is bound by one core's share of the memory's bandwidth.
    with Team(min(usable_cores(), 2) if len(heads) >= _PARALLEL_FROM else 1) as team:
        descents = team.split(_copy, 0, len(indptr) - 1, indptr, indices, offsets, heads)
    if min(descents) < 0 or offsets[-1] != len(heads):
        return None
    return offsets, heads, not any(descents)


@kernel
def _copy(start: int, stop: int, indptr: Any, indices: Any, offsets: Int32s, heads: Int32s) -> int:
    """A few rows at a time, so that memory is read once. Returns the descents, or -1.

    The counts are kept to 32 bits, which doubles the lanes of the vector code.
    """
    n, m = np.int32(len(offsets) - 1), np.int32(len(heads))
    indptr, indices, offsets, heads = raw(indptr), raw(indices), raw(offsets), raw(heads)
    first, faults, descents = indptr[start] + 0, np.int32(0), np.int32(0)
    for low in range(start, stop, _ROWS):
        high = min(low + _ROWS, stop)
        for v in range(low, high):
            offset = offsets[v + 1] = indptr[v + 1]
            faults = np.int32(faults + ((offset < indptr[v]) | (offset > m)))
        end = offsets[high] + 0
        if faults or not 0 <= first <= end <= m:
            return -1
        for arc in range(first, end):
            head = heads[arc] = indices[arc]
            faults = np.int32(faults + ((head < 0) | (head >= n)))
        for arc in range(first + 1, end):
            descents = np.int32(descents + (heads[arc] < heads[arc - 1]))
        before = first
        for v in range(low + 1, high):  # from one row to the next is no descent
            arc = offsets[v]
            if before < arc < end:
                descents = np.int32(descents - (heads[arc] < heads[arc - 1]))
            before = arc
            prefetch(indices, arc + end - first)  # this loop leaves the memory idle
            prefetch(heads, arc + end - first)
        first = end
    return -1 if faults else int(descents)
