"""Machine instructions that numba does not offer. They can be called only from kernels.

Here is what each means, as it runs uncompiled; `intrinsics` has the machine code. The atomic ones
act on the first 32 bits of `array[index]`, so they serve arrays of records too.
"""

import threading
import time
from typing import Any

from ddfs.kernels.jit import helper, instruction
from ddfs.kernels.uncompiled import Numbers, Records
from ddfs.support.arrays import Int32s

_bus = threading.Lock()


def _cells(array: Any) -> Any:
    return array.first if isinstance(array, Records) else array


@instruction
def raw(array: Any) -> Any:
    """A contiguous array of integers as a bare pointer: no length, no negative indices.

    numba spends three instructions and a register on those at every access. With
    NUMBA_BOUNDSCHECK=1 a flat array stays as it is, and its indices are checked.
    """
    return array if len(array.shape) == 1 else Numbers(array.array.reshape(-1))


@instruction
def raw_row(array: Any, row: int) -> Any:
    """`raw(array[row])`."""
    return Numbers(array.array[row])


@instruction
def prefetch(array: Any, index: int) -> None:
    """Start loading `array[index]` into the cache. Any index is safe."""


@instruction
def prefetch_to_write(array: Any, index: int) -> None:
    """As `prefetch`, and take the cache line away from the other cores."""


@instruction
def compare_and_swap(array: Any, index: int, expected: int, value: int) -> bool:
    """Store `value` if the element is `expected`, and say whether it was."""
    with _bus:
        if found := bool(_cells(array)[index] == expected):
            _cells(array)[index] = value
    return found


@instruction
def fill_if_zero(words: Any, index: int, value: int) -> int:
    """A compare-and-swap of all 64 bits, from 0. Returns what the word was."""
    with _bus:
        if not (old := int(words[index])):
            words[index] = value
    return old


@instruction
def fetch_add(array: Any, index: int, value: int) -> int:
    """Add to the element and return what it was."""
    with _bus:
        old: int = _cells(array)[index]
        _cells(array)[index] = old + value
    return old


@instruction
def exchange(array: Any, index: int, value: int) -> int:
    """Replace the element and return what it was."""
    with _bus:
        old: int = _cells(array)[index]
        _cells(array)[index] = value
    return old


@instruction
def load_acquire(array: Any, index: int) -> int:
    return int(_cells(array)[index])


@instruction
def store_release(array: Any, index: int, value: int) -> None:
    with _bus:
        _cells(array)[index] = value


@instruction
def yield_core() -> None:
    """Let another thread have this core: the one we wait for may not be running."""
    time.sleep(0)


@helper
def lock(locks: Int32s, index: int) -> None:
    while exchange(locks, index, 1):
        yield_core()


@helper
def unlock(locks: Int32s, index: int) -> None:
    store_release(locks, index, 0)


@instruction
def high_product(a: int, b: int, shift: int) -> int:
    """The low 64 bits of a * b, taken as unsigned and shifted right."""
    return a * b % 2**64 >> shift


@instruction
def call(function: Any, state: int, out: Any) -> int:
    """Call a `Routine` that was an argument. Compiled, it is the address of a C function."""
    return int(function(state, out))


@instruction
def trailing_zeros(word: int) -> int:
    return (word & -word).bit_length() - 1 if word else 64


@instruction
def bit_length(word: int) -> int:
    return (word % 2**64).bit_length()
