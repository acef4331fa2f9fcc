"""Freezing copies a vertex's variables into one immutable value that can be hashed and compared.

The model checker uses that value as a key, to recognise a state that it has met before. Two keys
must be equal only if the vertices will behave alike, or a fault could be missed. So only *plain
data* is frozen, which is what this file lists as known to be readable whole. For anything else
there is no key, and the model checker knows the vertex by the inputs that it has had.

Python's `==` is too loose for a key, so a key also records types (1, 1.0 and True differ), aliasing
(one list under two names is not two equal lists) and, unless told not to, the order within dicts
and sets.
"""

import contextlib
import dataclasses
from abc import ABC
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Hashable
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any, Generic

from ddfs_node.core.user_code import Guard, guard_of, is_built_in
from ddfs_node.protocols import BUILT_IN, Protocol
from ddfs_node.runtime.guard.copies import is_mutable_class, slots_of

# A value of these types is its own key, since it equals no value of the other two.
_OWN_KEY = frozenset((int, str, type(None)))
# These are keyed by their text, since `==` takes 1.0 for 1, and -0.0 for 0.0.
_KEYED_BY_REPR = frozenset((bool, float, complex, bytes, range))
# These bases of a user's class hide nothing in its instances. We read the items of a tuple.
_PLAIN_BASES = frozenset((object, tuple, ABC, Generic, Protocol))
# The names of each built-in protocol's lists and dicts, all of which its `__init__` makes
_CONTAINERS = {
    cls: [name for name, value in vars(cls(0, ())).items() if type(value) in (list, dict)]
    for cls in BUILT_IN.values()
}


class _NotPlainError(Exception):
    """The value holds something that may have more state than we can read."""


def freeze(cls: type[Protocol], value: Any, *, ordered: bool = True) -> Hashable | None:
    """Return the key of a value that a vertex of the user's protocol holds, if it is plain data.

    Without `ordered`, values that differ only in the order within dicts and sets get equal keys.
    """
    guard = guard_of(cls)
    if guard is None:
        return None
    try:
        return (_Freezer(guard, ordered).key_of(value),)  # The key of None must not be None.
    except (_NotPlainError, RecursionError):
        return None


def freeze_built_in(protocol: Protocol) -> Hashable:
    """Return the key of a vertex of a built-in protocol, ignoring the order within its dicts.

    This is quicker than `freeze`, and enough because these hold only flat lists and dicts, and
    never act on the order of a dict.
    """
    variables = vars(protocol).copy()
    for name in _CONTAINERS[type(protocol)]:
        value = variables[name]
        variables[name] = frozenset(value.items()) if type(value) is dict else tuple(value)
    return tuple(variables.values())


class _Freezer:
    """A freezer walks through one value, and remembers the objects that it has passed.

    It goes by each object's exact type, since a subclass may keep more. Its methods use loops,
    since a comprehension would add a stack frame at each level of nesting.
    """

    __slots__ = ("_guard", "_numbers", "_ordered")

    def __init__(self, guard: Guard, ordered: bool) -> None:
        self._guard = guard
        self._ordered = ordered
        self._numbers: dict[int, int] = {}  # by `id`, each object's number in the order of the walk

    def key_of(self, value: Any) -> Hashable:
        kind: Any = type(value)
        if kind in _OWN_KEY:
            own_key: Hashable = value
            return own_key
        if kind in _KEYED_BY_REPR:
            return kind, repr(value)
        if kind is tuple:
            return kind, self._items_key(value)
        if kind is frozenset:
            return kind, self._set_key(value)
        if kind is MethodType:
            return kind, self.key_of(value.__func__), self.key_of(value.__self__)
        # For all other objects identity matters: two sentinels differ in nothing else.
        if self._is_constant(value):
            return "the constant", id(value)
        if id(value) in self._numbers:
            return "the same as", self._numbers[id(value)]
        self._numbers[id(value)] = len(self._numbers)
        return kind, self._contents_key(kind, value)

    def _is_constant(self, value: Any) -> bool:
        """Say whether this is a global that the guard watches, or a class such as `list`."""
        return self._guard.shares(value) or (type(value) is type and not is_mutable_class(value))

    def _contents_key(self, kind: type, value: Any) -> Hashable:
        if kind is list or kind is bytearray:
            return self._items_key(value)
        if kind is dict:
            return self._dict_key(value)
        if kind is set:
            return self._set_key(value)
        if kind is deque:
            return value.maxlen, self._items_key(value)
        if kind is defaultdict:
            return self.key_of(value.default_factory), self._dict_key(value)
        if kind is Counter or kind is OrderedDict:
            return self._dict_key(value), self._attributes_key(value)
        if kind is SimpleNamespace:
            return self._attributes_key(value)
        if kind is FunctionType and value.__closure__ is None:  # such as `lambda: 0`
            defaults = self._items_key((value.__defaults__, value.__kwdefaults__))
            # Equal code in two files reads different globals.
            return value.__code__, id(value.__globals__), defaults, self._attributes_key(value)
        if self._is_plain_class(kind):
            items = tuple.__iter__(value) if issubclass(kind, tuple) else ()
            return self._items_key(items), self._slots_key(value), self._attributes_key(value)
        raise _NotPlainError

    def _is_plain_class(self, kind: type) -> bool:
        """Say whether this is the user's own class, and has only bases that we can read."""
        for base in kind.__mro__[1:]:
            is_known = base in _PLAIN_BASES or is_built_in(base)
            if not (is_known or self._guard.keeps_all_in_attributes(base)):
                return False
        return self._guard.keeps_all_in_attributes(kind)

    def _attributes_key(self, value: Any) -> Hashable:
        if not type(value).__dictoffset__:
            return None
        return self.key_of(object.__getattribute__(value, "__dict__"))

    def _slots_key(self, value: Any) -> Hashable:
        keys = []
        for slot in slots_of(type(value)):
            with contextlib.suppress(AttributeError):  # The slot may be empty.
                keys.append((slot, self.key_of(slot.__get__(value))))
        return tuple(keys)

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

    def _set_key(self, items: Any) -> Hashable:
        for item in items:
            if type(item) not in _OWN_KEY and not self._has_fixed_hash(item):
                raise _NotPlainError  # The order of such a set changes from copy to copy.
        keys = self._items_key(items)
        return keys if self._ordered else frozenset(keys)

    def _has_fixed_hash(self, item: Any) -> bool:
        """Say whether every copy of a vertex would have this item at the same place in a set."""
        kind: Any = type(item)
        if kind.__hash__ in (tuple.__hash__, frozenset.__hash__):
            return all(map(self._has_fixed_hash, item))
        if dataclasses.is_dataclass(kind) and kind.__hash__ is not object.__hash__:
            fields = [getattr(item, field.name) for field in dataclasses.fields(item)]
            return all(map(self._has_fixed_hash, fields))
        return kind in _OWN_KEY or kind in _KEYED_BY_REPR or self._is_constant(item)

    def _items_key(self, items: Any) -> tuple[Hashable, ...]:
        keys = []
        for item in items:
            keys.append(item if type(item) in _OWN_KEY else self.key_of(item))
        return tuple(keys)
