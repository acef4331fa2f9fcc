"""A user's three functions on states, as one C function that a cached kernel can call."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types

from ddfs.kernels.unstored import FAILED, MOST_SUCCESSORS

_numba: Any = numba
_types: Any = types


class NotCompilableError(Exception):
    """Its arguments are the function's place among the three, and what numba said."""


def c_function(expand: Callable[..., Any], *functions: Any) -> Any:
    """`expand(successors, goal, prune)` gives the function of a state and an array."""
    out = _types.int64[::1]
    signatures = _types.int64(_types.int64, out), *[_types.boolean(_types.int64)] * 2
    compiled = []
    for place, (function, signature) in enumerate(zip(functions, signatures, strict=True)):
        # Compiled afresh even if it is compiled already: a write past `out` must be noticed.
        try:
            source = getattr(function, "py_func", function)
            compiled.append(_numba.njit(signature, boundscheck=True)(source))
        except (_numba.core.errors.NumbaError, TypeError) as error:
            raise NotCompilableError(place, str(error)) from error
    whole, carray = _numba.njit(expand(*compiled)), _numba.carray

    def guarded(state: int, pointer: Any) -> int:
        try:
            return int(whole(state, carray(pointer, MOST_SUCCESSORS)))
        except Exception:  # a C function would print it, and return 0
            return FAILED

    return _numba.cfunc(_types.int64(_types.int64, _types.CPointer(_types.int64)))(guarded)
