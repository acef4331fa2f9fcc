"""A vertex's variables as one value that can be compared and hashed."""

from enum import Enum
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from ddfs_node.core.user_code import Guard
from ddfs_node.protocols import Protocol

_BARE = frozenset((int, str, type(None)))  # no two of these types have equal values
_SPELT = frozenset((float, complex, bytes, range))  # 1.0 is not 1, nor -0.0 0.0
_TRUTH = object(), object()


class UnexplorableError(BaseException):
    """No fault of the protocol's, so it passes the handlers that would take it for one."""


def freeze(value: Any, guard: Guard | None, *, ordered: bool) -> Any:
    """Equal for two values only if they will behave alike, or, unless `ordered`, would if the
    order within their dicts and sets made no difference."""
    try:
        return _freeze(value, ordered, {}, guard)
    except RecursionError:
        raise UnexplorableError(
            "the protocol's variables are nested too deeply to explore"
        ) from None


def freeze_built_in(protocol: Protocol) -> Any:
    """As `freeze` without order, and quicker: these hold only flat lists and dicts."""
    return tuple(
        [
            frozenset(it.items()) if type(it) is dict else tuple(it) if type(it) is list else it
            for it in vars(protocol).values()
        ]
    )


def _freeze(
    value: Any, ordered: bool, seen: dict[int, tuple[int, Any]], guard: Guard | None
) -> Any:
    kind = type(value)
    if kind in _BARE:
        return value
    if kind is bool:
        return _TRUTH[value]
    if kind in _SPELT:
        return kind, repr(value)
    if kind is not tuple and kind is not frozenset and kind is not MethodType:
        if guard and guard.shares(value):  # two sentinels differ in nothing else
            return "the shared", id(value)
        if id(value) in seen:
            return "the same as", seen[id(value)][0]
        seen[id(value)] = len(seen), value  # holding it keeps its id from being used again
    if kind is dict:
        if _BARE.issuperset(map(type, value)) and _BARE.issuperset(map(type, value.values())):
            return kind, (tuple if ordered else frozenset)(value.items())
        parts = [
            (
                key if type(key) in _BARE else _freeze(key, ordered, seen, guard),
                _freeze(it, ordered, seen, guard),
            )
            for key, it in value.items()
        ]
        return kind, (tuple if ordered else frozenset)(parts)
    if kind in (list, tuple, set, frozenset):
        items = [it if type(it) in _BARE else _freeze(it, ordered, seen, guard) for it in value]
        return kind, (tuple if ordered or kind in (list, tuple) else frozenset)(items)
    if isinstance(value, Enum | type | ModuleType):
        return kind, value
    return kind, *(_freeze(part, ordered, seen, guard) for part in _parts(value))


def _parts(value: Any) -> list[Any]:
    """All that a copy of the object would hold."""
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, BuiltinFunctionType):
        return [value.__qualname__, value.__self__]
    try:
        if isinstance(value, FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [
                id(value.__code__),
                value.__defaults__,
                value.__kwdefaults__,
                vars(value),
                cells,
            ]
        if _is_plain(type(value)):
            return [object.__getstate__(value)]  # its own `__getstate__` may leave things out
        reduced = value.__reduce_ex__(4)
        parts = [reduced] if isinstance(reduced, str) else reduced[1:]
        if isinstance(value, dict) and len(parts) == 4:  # so that its order can be ignored
            return [*parts[:3], dict(value)]
        return [list(it) if hasattr(it, "__next__") else it for it in parts]
    except (TypeError, ValueError):
        raise UnexplorableError(
            f"the explorer cannot copy the {type(value).__name__} that the protocol keeps. "
            "Keep its state in numbers, strings, lists, dicts, sets and plain objects"
        ) from None


def _is_plain(kind: type) -> bool:
    """Whether it is written in Python throughout, and is no handle on something else."""
    if issubclass(kind, Protocol):
        return True
    in_python = all("__slots__" in vars(it) or it.__dictoffset__ for it in kind.__mro__[:-1])
    return in_python and not any(
        {"__reduce__", "__reduce_ex__"} & vars(it).keys() for it in kind.__mro__[:-1]
    )
