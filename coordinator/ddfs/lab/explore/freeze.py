"""Freezing copies a vertex's variables into one immutable value that can be hashed and compared.

The model checker uses that value as a key, to recognise a state that it has met before. Two keys
must be equal only if the vertices will behave alike, or a fault could be missed. Python's `==` is
too loose for that, so a key also records types (1, 1.0 and True differ), aliasing (one list under
two names is not two equal lists) and, unless told not to, the order within dicts and sets.
"""

from collections.abc import Hashable
from enum import Enum
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from ddfs_node.core.user_code import Guard, guard_of, quietly
from ddfs_node.protocols import Protocol

# A value of these types is its own key, since it equals no value of the other two.
_OWN_KEY = frozenset((int, str, type(None)))
# These are keyed by their text, since `==` takes 1.0 for 1, and -0.0 for 0.0.
_KEYED_BY_REPR = frozenset((float, complex, bytes, range))
_BOOL_KEYS = {False: object(), True: object()}


class UnexplorableError(BaseException):
    """A vertex keeps something that cannot be frozen.

    That is a limit of ours. As a `BaseException` it passes the handlers that would report it as a
    fault of the protocol.
    """


def freeze(cls: type[Protocol], value: Any, *, ordered: bool = True) -> Hashable:
    """Return the key of a value that belongs to a vertex of the user's protocol `cls`.

    Without `ordered`, values that differ only in the order within dicts and sets get equal keys.
    """
    # Taking an object apart may run the user's code, such as a `__reduce__`.
    return quietly(cls, partial(_freeze_whole, value, guard_of(cls), ordered))


def freeze_built_in(protocol: Protocol) -> Hashable:
    """Return the key of a vertex of a built-in protocol, ignoring the order within its dicts.

    This is quicker than `freeze`, and enough because these hold only flat lists and dicts.
    """
    parts = []
    for value in vars(protocol).values():
        if type(value) is dict:
            value = frozenset(value.items())
        elif type(value) is list:
            value = tuple(value)
        parts.append(value)
    return tuple(parts)


def _freeze_whole(value: Any, guard: Guard | None, ordered: bool) -> Hashable:
    try:
        return _Freezer(guard, ordered).key_of(value)
    except RecursionError:
        raise UnexplorableError(
            "the protocol's variables are nested too deeply to explore"
        ) from None


class _Freezer:
    """A freezer walks through one value, and remembers the objects that it has passed.

    Its methods use loops, since a comprehension would add a stack frame at each level of nesting.
    """

    __slots__ = ("_guard", "_kept_alive", "_numbers", "_ordered")

    def __init__(self, guard: Guard | None, ordered: bool) -> None:
        self._guard = guard  # knows the objects that all vertices share, such as a module's globals
        self._ordered = ordered
        self._numbers: dict[int, int] = {}  # by `id`, each object's number in the order of the walk
        self._kept_alive: list[Any] = []  # so that no `id` is used again during the walk

    def key_of(self, value: Any) -> Hashable:
        kind: Any = type(value)
        if kind in _OWN_KEY:
            own_key: Hashable = value
            return own_key
        if kind is bool:
            return _BOOL_KEYS[value]
        if kind in _KEYED_BY_REPR:
            return kind, repr(value)
        if kind is not tuple and kind is not frozenset and kind is not MethodType:
            # For all other objects identity matters: two sentinels differ in nothing else.
            if self._guard and self._guard.shares(value):
                return "the shared", id(value)
            if id(value) in self._numbers:
                return "the same as", self._numbers[id(value)]
            self._numbers[id(value)] = len(self._numbers)
            self._kept_alive.append(value)
        if kind is dict:
            return kind, self._dict_key(value)
        if kind in (list, tuple, set, frozenset):
            return kind, self._items_key(value, self._ordered or kind in (list, tuple))
        if isinstance(value, Enum | type | ModuleType):
            return kind, value
        return kind, self._items_key(_parts(value), True)

    def _dict_key(self, mapping: dict[Any, Any]) -> Hashable:
        pairs = []
        for name, item in mapping.items():
            # Most entries are their own keys, and this test saves a call for each.
            if type(name) not in _OWN_KEY:
                name = self.key_of(name)
            if type(item) not in _OWN_KEY:
                item = self.key_of(item)
            pairs.append((name, item))
        return tuple(pairs) if self._ordered else frozenset(pairs)

    def _items_key(self, items: Any, ordered: bool) -> Hashable:
        keys = []
        for item in items:
            keys.append(item if type(item) in _OWN_KEY else self.key_of(item))
        return tuple(keys) if ordered else frozenset(keys)


def _parts(value: Any) -> list[Any]:
    """Return all that a copy of this object would hold."""
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, BuiltinFunctionType):
        return [value.__qualname__, value.__self__]
    try:
        if isinstance(value, FunctionType):
            return _function_parts(value)
        if _is_plain(type(value)):
            return [object.__getstate__(value)]  # its own `__getstate__` may leave things out
        return _pickled_parts(value)
    except (TypeError, ValueError):
        raise UnexplorableError(
            f"the explorer cannot copy the {type(value).__name__} that the protocol keeps. "
            "Keep its state in numbers, strings, lists, dicts, sets and plain objects"
        ) from None


def _function_parts(function: FunctionType) -> list[Any]:
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    defaults = function.__defaults__, function.__kwdefaults__
    return [id(function.__code__), *defaults, vars(function), captured]


def _pickled_parts(value: Any) -> list[Any]:
    """Return what `pickle` would save of an object, less the function that rebuilds it."""
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):  # the name of a global
        return [reduced]
    _rebuild, *parts = reduced
    if isinstance(value, dict) and len(parts) == 4:
        # The entries come as an iterator. As a dict, their order can be ignored.
        arguments, state, list_items, _entries = parts
        return [arguments, state, list_items, dict(value)]
    return [list(part) if hasattr(part, "__next__") else part for part in parts]


def _is_plain(kind: type) -> bool:
    """Say whether a class is written in Python throughout, and is no handle on something else."""
    if issubclass(kind, Protocol):
        return True
    for base in kind.__mro__[:-1]:  # all but `object`
        in_python = "__slots__" in vars(base) or base.__dictoffset__
        pickles_itself = "__reduce__" in vars(base) or "__reduce_ex__" in vars(base)
        if pickles_itself or not in_python:
            return False
    return True
