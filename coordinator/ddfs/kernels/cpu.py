"""Machine instructions that numba does not offer. They can be called only from kernels.

The atomic ones act on the first 32 bits of `array[index]`, so they serve arrays of records too.
numba's cache does not notice a change to this file: delete the `.nbi` files after editing it.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, config

from ddfs.kernels.jit import helper
from ddfs.support.arrays import Int32s

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
_cgutils: Any = cgutils
_config: Any = config
_types: Any = types
_I32 = ir.IntType(32)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = args[0]
    if isinstance(signature.args[0], types.Array):
        data = context.make_array(signature.args[0])(context, builder, data).data
    return builder.bitcast(builder.gep(data, [args[1]]), _I32.as_pointer())


@_intrinsic
def raw(_: Any, array: Any) -> Any:
    """A contiguous array of integers as a bare pointer: no length, no negative indices.

    numba spends three instructions and a register on those at every access. With
    NUMBA_BOUNDSCHECK=1 a flat array stays as it is, and its indices are checked.
    """
    if _config.BOUNDSCHECK and array.ndim == 1:
        return array(array), lambda context, builder, signature, args: args[0]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return _types.CPointer(array.dtype)(array), emit


def _prefetch(write: bool) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = _cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(int(write)), _I32(3), _I32(1)])

    return emit


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache. Any index is safe."""
    return types.void(array, types.intp), _prefetch(write=False)


@_intrinsic
def prefetch_to_write(_: Any, array: Any, index: Any) -> Any:
    """As `prefetch`, and take the cache line away from the other cores."""
    return types.void(array, types.intp), _prefetch(write=True)


@_intrinsic
def compare_and_swap(_: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    """Store `value` if the element is `expected`, and say whether it was."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.extract_value(builder.cmpxchg(address, args[2], args[3], "seq_cst"), 1)

    return types.boolean(array, types.intp, types.int32, types.int32), emit


def _read_modify_write(operation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.atomic_rmw(operation, address, args[2], "seq_cst")

    return emit


@_intrinsic
def fetch_add(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Add to the element and return what it was."""
    return types.int32(array, types.intp, types.int32), _read_modify_write("add")


@_intrinsic
def exchange(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Replace the element and return what it was."""
    return types.int32(array, types.intp, types.int32), _read_modify_write("xchg")


@_intrinsic
def load_acquire(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, args), "acquire", 4)

    return types.int32(array, types.intp), emit


@_intrinsic
def store_release(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store_atomic(args[2], _address(context, builder, signature, args), "release", 4)

    return types.void(array, types.intp, types.int32), emit


@_intrinsic
def yield_core(_: Any) -> Any:
    """Let another thread have this core: the one we wait for may not be running."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(_I32, [])
        builder.call(_cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])

    return types.void(), emit


@helper
def lock(locks: Int32s, index: int) -> None:
    while exchange(locks, index, 1):
        yield_core()


@helper
def unlock(locks: Int32s, index: int) -> None:
    store_release(locks, index, 0)


@_intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@_intrinsic
def bit_length(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sub(args[0].type(64), builder.ctlz(args[0], ir.IntType(1)(0)))

    return types.int64(types.int64), emit
