"""The machine code of the instructions in `cpu`.

numba's cache does not notice a change to this file: delete the `.nbi` files after editing it.
"""

import sys
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, config

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
_cgutils: Any = cgutils
_config: Any = config
_types: Any = types
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_YIELD = "SwitchToThread" if sys.platform == "win32" else "sched_yield"


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = args[0]
    if isinstance(signature.args[0], types.Array):
        data = context.make_array(signature.args[0])(context, builder, data).data
    return builder.bitcast(builder.gep(data, [args[1]]), _I32.as_pointer())


@_intrinsic
def raw(_: Any, array: Any) -> Any:
    if _config.BOUNDSCHECK and array.ndim == 1:
        return array(array), lambda context, builder, signature, args: args[0]

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return _types.CPointer(array.dtype)(array), emit


@_intrinsic
def raw_row(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = context.make_array(array)(context, builder, args[0])
        return builder.gep(
            whole.data, [builder.mul(args[1], builder.extract_value(whole.shape, 1))]
        )

    return _types.CPointer(array.dtype)(array, types.intp), emit


def _prefetch(write: bool) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = _cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _I32(int(write)), _I32(3), _I32(1)])

    return emit


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    return types.void(array, types.intp), _prefetch(write=False)


@_intrinsic
def prefetch_to_write(_: Any, array: Any, index: Any) -> Any:
    return types.void(array, types.intp), _prefetch(write=True)


@_intrinsic
def compare_and_swap(_: Any, array: Any, index: Any, expected: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.extract_value(builder.cmpxchg(address, args[2], args[3], "seq_cst"), 1)

    return types.boolean(array, types.intp, types.int32, types.int32), emit


@_intrinsic
def fill_if_zero(_: Any, words: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, args), _I64.as_pointer())
        return builder.extract_value(builder.cmpxchg(address, _I64(0), args[2], "seq_cst"), 0)

    return types.int64(words, types.intp, types.int64), emit


def _read_modify_write(operation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.atomic_rmw(operation, address, args[2], "seq_cst")

    return emit


@_intrinsic
def fetch_add(_: Any, array: Any, index: Any, value: Any) -> Any:
    return types.int32(array, types.intp, types.int32), _read_modify_write("add")


@_intrinsic
def exchange(_: Any, array: Any, index: Any, value: Any) -> Any:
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
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        kind = ir.FunctionType(_I32, [])
        builder.call(_cgutils.get_or_insert_function(builder.module, kind, _YIELD), [])

    return types.void(), emit


@_intrinsic
def high_product(_: Any, a: Any, b: Any, shift: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.lshr(builder.mul(args[0], args[1]), args[2])

    return types.int64(types.int64, types.int64, types.int64), emit


@_intrinsic
def call(_: Any, function: Any, state: Any, out: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(out)(context, builder, args[2]).data
        kind = ir.FunctionType(_I64, [_I64, data.type])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), [args[1], data])

    return types.int64(types.int64, types.int64, out), emit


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
