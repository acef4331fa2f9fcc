"""Indices from outside, checked before a kernel sees them."""

import numpy as np

from ddfs.errors import InputError


def check_shapes(indptr: np.ndarray, indices: np.ndarray, n: int) -> None:
    if indptr.shape != (n + 1,) or indptr.dtype.kind not in "iu":
        raise InputError(f"indptr must be {n + 1:,} integers, one more than there are vertices")
    if indptr[0] != 0 or not 0 <= indptr[-1] <= indices.size:
        raise _falling(indices)
    check_range(indices[:0], n)


def check_rows(indptr: np.ndarray, indices: np.ndarray, n: int) -> None:
    check_shapes(indptr, indices, n)
    if (indptr[1:] < indptr[:-1]).any():
        raise _falling(indices)
    check_range(indices[: indptr[-1]], n)


def _falling(indices: np.ndarray) -> InputError:
    return InputError(f"indptr must rise from 0 to at most {indices.size:,}, the entries stored")


def check_range(indices: np.ndarray, n: int) -> None:
    if indices.ndim != 1 or indices.dtype.kind not in "iu":
        raise InputError(f"indices must be a flat array of integers, not {indices.dtype}")
    for index in (indices.min(), indices.max()) if len(indices) else ():
        if not 0 <= index < n:
            raise InputError(f"the index {index} is outside the vertices 0 to {n - 1}")
