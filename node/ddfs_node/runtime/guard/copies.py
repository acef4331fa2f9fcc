"""Keep a shallow copy beside a mutable object, to tell whether it has changed and to undo that."""

import contextlib
import functools
import gc
import itertools
import pickle
import types
from collections import deque
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

_CONTAINERS = (dict, list, set, deque, bytearray)
# What these types hold in C cannot be replaced, though the objects among it may change.
_IMMUTABLE = (
    int, float, str, bytes, tuple, frozenset, staticmethod, classmethod, property,
    functools.partial, types.MethodType, types.BuiltinFunctionType, types.MethodWrapperType,
    types.MappingProxyType,
)  # fmt: skip
_IMMUTABLE_TYPE = 1 << 8  # a flag in `type.__flags__`
_ABSENT = object()


class Probe:
    """A probe stands for something that cannot be copied, such as an array or a closure's cell.

    It equals an earlier reading for as long as nothing has changed, so it can be compared with
    that reading just as a list is compared with its copy.
    """

    def __init__(self, read: Callable[[], Any], write: Callable[[Any], None] | None = None):
        self.read, self.write = read, write

    def __eq__(self, reading: object) -> bool:
        now = self.read()
        return now is reading or (type(now) is type(reading) and bool(now == reading))


class Copy(NamedTuple):
    """A copy pairs a container or a probe with what that held when the copy was made."""

    live: Any
    saved: Any
    label: str  # what the user's code calls it
    owner: Any = None  # the class, module or object whose attributes `live` holds, if any
    is_random: bool = False  # whether `live` probes a generator of random numbers

    @property
    def size(self) -> int:
        """About how many items a comparison goes through."""
        if isinstance(self.saved, bytes):
            return len(self.saved) // 4
        return len(self.saved) if isinstance(self.saved, _CONTAINERS) else 1

    @property
    def is_table(self) -> bool:
        """Whether this is a dict in its own right, whose order counts although `==` ignores it."""
        return self.owner is None and isinstance(self.live, dict)

    def differs(self) -> bool:
        try:
            return self.live != self.saved or (self.is_table and [*self.live] != [*self.saved])
        except Exception:  # An array has taken the place of another, and will not say.
            return True

    def changed_keys(self) -> list[Any]:
        """List the owner's attributes that were added, replaced or removed."""
        live, saved = self.live, self.saved
        keys = {**saved, **live}
        return [key for key in keys if live.get(key, _ABSENT) is not saved.get(key, _ABSENT)]

    def restore_key(self, key: Any) -> None:
        value = self.saved.get(key, _ABSENT)
        if isinstance(self.owner, type):  # The dict of a class is read-only.
            delattr(self.owner, key) if value is _ABSENT else setattr(self.owner, key, value)
        elif value is _ABSENT:
            del self.live[key]
        else:
            self.live[key] = value

    def restore(self) -> None:
        """Put back what was saved, unless that was only a reading."""
        live = self.live
        if isinstance(live, Probe):
            if live.write:
                live.write(self.saved)
        elif self.owner is not None:
            for key in self.changed_keys():
                self.restore_key(key)
        elif self.is_table:
            live.clear()
            for key, item in self.saved.items():
                live[key] = item
        else:
            live.clear()
            (live.update if isinstance(live, set) else live.extend)(self.saved)


def copies_of(value: Any, label: str) -> Iterator[Copy]:
    """Copy what an object holds outside its `__dict__`: its items, its slots, its insides in C."""
    kind = type(value)
    for slot in slots_of(kind):
        yield copy_of_attribute(value, slot.__name__, label)
    container = next((it for it in _CONTAINERS if issubclass(kind, it)), None)
    if container is not None:
        yield Copy(value, container(value), label)
    elif not (issubclass(kind, _IMMUTABLE) or all(map(_is_written_in_python, kind.__mro__[:-1]))):
        yield from _copy_of_insides(value, label)


def slots_of(kind: type) -> Iterator[types.MemberDescriptorType]:
    """Give the descriptor of each attribute that a class or its bases declare in `__slots__`."""
    for base in kind.__mro__:
        if vars(base).get("__slots__"):
            yield from (it for it in vars(base).values() if type(it) is types.MemberDescriptorType)


def _is_written_in_python(cls: type) -> bool:
    """Say whether this class adds nothing to its instances but a `__dict__` or slots."""
    return is_mutable_class(cls) and ("__slots__" in vars(cls) or cls.__dictoffset__ != 0)


def is_mutable_class(cls: type) -> bool:
    """Say whether a class's attributes can be set, as those of most classes in C cannot."""
    return not cls.__flags__ & _IMMUTABLE_TYPE


def copy_of_attribute(owner: Any, name: str, label: str) -> Copy:
    def read() -> Any:
        try:
            return getattr(owner, name)
        except (AttributeError, ValueError):  # The slot or the cell is empty.
            return None

    return Copy(Probe(read, functools.partial(setattr, owner, name)), read(), label)


def _copy_of_insides(value: Any, label: str) -> Iterator[Copy]:
    """Probe an object that is written in C, such as an array, a buffer or a generator."""
    # Pickling a counter is deprecated, and would warn.
    ways: list[Callable[[Any], Any]]
    ways = [_outline] if isinstance(value, itertools.count) else [pickle.dumps, _outline]
    for read in ways:
        probe = Probe(functools.partial(read, value))
        with contextlib.suppress(Exception):
            reading = probe.read()
            if probe == reading:  # This reads again. A way that gives two answers is of no use.
                is_random = "random" in type(value).__module__.split(".")
                yield Copy(probe, reading, label, is_random=is_random)
                return


def _outline(value: Any) -> Any:
    """Give what can be seen from outside of an object that cannot be pickled."""
    frame = getattr(value, "gi_frame", None)
    parts = [it for it in gc.get_referents(value) if not isinstance(it, types.FrameType)]
    count = value.qsize() if hasattr(value, "qsize") else None
    content = value.get(None) if isinstance(value, ContextVar) else None
    return repr(value), count, content, frame and frame.f_lasti, parts
