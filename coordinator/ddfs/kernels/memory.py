"""Arrays for kernels to fill.

The first write to a fresh page is a fault, and on a path or a grid the faults cost more than the
search. NumPy asks Linux for huge pages from 4 MiB on, but they cover only what is aligned to them.
So a large array is cut out of a larger one at such a boundary. The rest is never touched.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_HUGE_PAGE_BYTES = 2 << 20
_CACHE_LINE_BYTES = 64
_STAGGER_BYTES = 5 * _CACHE_LINE_BYTES
_turns = itertools.count()


def empty(length: int, dtype: DTypeLike = np.int32) -> NDArray[Any]:
    size = length * np.dtype(dtype).itemsize
    if size < _HUGE_PAGE_BYTES // 4:
        return np.empty(length, dtype)
    block = np.empty(size + 2 * _HUGE_PAGE_BYTES, np.uint8)
    # Arrays that all began on the boundary would compete for the same sets of the cache.
    start = -block.ctypes.data % _HUGE_PAGE_BYTES + next(_turns) % 13 * _STAGGER_BYTES
    return block[start : start + size].view(dtype)


def full(length: int, value: int, dtype: DTypeLike = np.int32) -> NDArray[Any]:
    array = empty(length, dtype)
    array.fill(value)
    return array
