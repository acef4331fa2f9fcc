"""Questions about CSR arrays whose offsets and indices are known to be in range."""

import numpy as np

from ddfs.kernels.cpu import raw
from ddfs.kernels.jit import kernel
from ddfs.support.arrays import Bools, Int32s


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
    for v in range(len(cursor)):
        for arc in range(cursor[v], indptr[v + 1]):
            w = indices[arc]
            if w < v or cursor[w] == indptr[w + 1] or indices[cursor[w]] != v:
                return False
            cursor[w] += 1
    return True


def sources(indices: Int32s, n: int) -> Int32s:
    """The vertices with no incoming arc."""
    source = np.ones(n, np.bool_)
    _strike(indices, source)
    return np.flatnonzero(source).astype(np.int32)


@kernel
def _strike(heads: Int32s, source: Bools) -> None:
    for arc in range(len(heads)):
        source[np.uint32(raw(heads)[arc])] = False
