"""All that a protocol's code can reach besides its own vertex, and whether any of it changed.

Each mutable object is listed beside a shallow copy, so one comparison of two lists, made in C,
tells whether anything was written. That is cheap enough to do after every line.
"""

import contextlib
import dis
import functools
import gc
import io
import itertools
import numbers
import pickle
import re
import sys
import types
from collections import deque
from collections.abc import Callable, Iterable
from enum import Enum
from pathlib import PurePath
from typing import Any, NamedTuple

from ddfs_node.core.user_code import is_built_in, is_own
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.guard.forbidden import RANDOM

_CONSTANTS = (
    type(None), str, bytes, range, numbers.Number, Enum, re.Pattern, PurePath, io.IOBase,
    types.CodeType, types.FrameType, types.GenericAlias, types.UnionType,
    types.GetSetDescriptorType, types.MemberDescriptorType,
)  # fmt: skip
_BOOKKEEPING = ("typing", "logging", "_abc", "weakref", "_weakrefset")  # modules
_WRAPPERS = (
    tuple, frozenset, staticmethod, classmethod, property, functools.partial,
    types.MethodType, types.BuiltinFunctionType, types.MethodWrapperType, types.MappingProxyType,
)  # fmt: skip
_CACHE = type(functools.cache(abs))
# Python writes these into classes and modules by itself.
_INTERNAL = {"__slotnames__", "__warningregistry__", "__annotations__", "__guard__"}
# With these, code can write a name that it does not spell out.
_BY_STRING = {"globals", "setattr", "delattr", "vars", "__dict__", "exec"}
_MOST_ITEMS_A_LINE = 2000
_HEAP_TYPE = 1 << 9
_ABSENT = object()


class _Probe:
    """Stands for what cannot be copied. It equals a reading as long as nothing has changed."""

    def __init__(self, read: Callable[[], Any], write: Callable[[Any], None] | None = None):
        self.read, self.write = read, write

    def __eq__(self, reading: object) -> bool:
        now = self.read()
        return now is reading or (type(now) is type(reading) and bool(now == reading))


class _Entry(NamedTuple):
    live: Any
    copy: Any
    label: str
    owner: Any = None  # the class or the module, if `live` holds its attributes
    complaint: str | None = None


class Shared:
    def __init__(self, classes: Iterable[type], *, every_name: bool = False) -> None:
        self._classes, self._every_name = tuple(classes), every_name
        self.renew()

    def renew(self) -> None:
        self.names: set[str] = set()  # all that the user's code mentions
        self.files: set[str] = set()
        # A memo is no fault, but could carry a list from one vertex to the next.
        self.caches: list[Any] = []
        self._entries: list[_Entry] = []
        self.seen: dict[int, Any] = {}
        self._modules: list[dict[str, Any]] = []
        self._waiting: list[tuple[Any, str]] = [(cls, "") for cls in self._classes]
        while self._waiting:
            while self._waiting:
                self._visit(*self._waiting.pop())
            for module in self._modules:
                named = ((module[name], name) for name in sorted(self.names & module.keys()))
                self._waiting += [it for it in named if self._is_new(it[0])]
        small = [it for it in self._entries if _size(it.copy) <= _MOST_ITEMS_A_LINE]
        self._small = [it.live for it in small], [it.copy for it in small]
        self._all = [it.live for it in self._entries], [it.copy for it in self._entries]

    def differs(self, *, quickly: bool = False) -> bool:
        """`quickly` leaves out the large tables."""
        live, copies = self._small if quickly else self._all
        try:
            return live != copies
        except Exception:  # an array in place of another, which will not say
            return True

    def fault(self) -> str | None:
        """Name what was written, and undo it so that the next run starts clean."""
        complaints = [it for it in map(self._undo, self._entries) if it]
        self.renew()
        return complaints[0] if complaints else None

    def _undo(self, entry: _Entry) -> str | None:
        live, copy, label, owner, complaint = entry
        with contextlib.suppress(Exception):
            if live == copy:
                return None
        if isinstance(copy, dict) and not isinstance(live, _Probe):
            keys = [key for key in {**copy, **live} if self._counts(entry, key)]
            if not keys:
                return None
            for key in keys:
                _put(owner if isinstance(owner, type) else live, key, copy.get(key, _ABSENT))
            if owner is not None:
                label = f"{label}.{keys[0]}".lstrip(".")
        elif not isinstance(live, _Probe):
            live.clear()
            (live.update if isinstance(live, set) else live.extend)(copy)
        elif live.write:
            live.write(copy)
        return complaint or f"shared-state: it changes `{label}`, which all vertices share"

    def _counts(self, entry: _Entry, key: Any) -> bool:
        now = entry.live.get(key, _ABSENT)
        if now is entry.copy.get(key, _ABSENT):
            return False
        if entry.owner is None:
            return True
        if key in _INTERNAL or isinstance(now, types.ModuleType):
            return False
        # Another thread may write the other globals of a script.
        return self._every_name or key in self.names or not self.names.isdisjoint(_BY_STRING)

    def _is_new(self, value: Any) -> bool:
        return not (
            isinstance(value, _CONSTANTS)
            or id(value) in self.seen
            or type(value).__module__ in _BOOKKEEPING
            or any(value is it for it in (sys.modules, sys.stdout, sys.stderr))
        )

    def _visit(self, value: Any, label: str) -> None:
        if not self._is_new(value):
            return
        self.seen[id(value)] = value
        if isinstance(value, types.ModuleType):
            self._module(vars(value), value.__name__)
        elif isinstance(value, type):
            self._class(value)
        elif isinstance(value, types.FunctionType):
            self._function(value)
        elif isinstance(value, _CACHE):
            self.caches.append(value)
            self._waiting.append((value.__wrapped__, label))
        else:
            self._object(value, label)

    def _module(self, variables: dict[str, Any], label: str) -> None:
        if id(variables) not in self.seen:
            self.seen[id(variables)] = variables
            self._modules.append(variables)
            self.files.add(str(variables.get("__file__")))
            self._entries.append(_Entry(variables, dict(variables), label, variables))

    def _class(self, cls: type) -> None:
        if not cls.__flags__ & _HEAP_TYPE:
            return
        self._entries.append(_Entry(vars(cls), dict(vars(cls)), cls.__name__, cls))
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        if issubclass(cls, Protocol) and (cls is Protocol or is_built_in(cls)):
            self._waiting += [(cls.__base__, ""), (cls.fields, f"{cls.__name__}.fields")]
        elif issubclass(cls, Protocol) or is_own(file or "<no file>"):
            self._waiting += [(base, "") for base in cls.__bases__]
            for name, value in vars(cls).items():
                internal = name.startswith("_") and name.endswith("_")
                if name not in _INTERNAL and (not internal or hasattr(value, "__get__")):
                    self._waiting.append((value, f"{cls.__name__}.{name}"))

    def _function(self, function: types.FunctionType) -> None:
        name, code = function.__name__, function.__code__
        if wrapped := vars(function).get("__wrapped__"):
            self._waiting.append((wrapped, name))
        if not is_own(code.co_filename):
            return
        self._code(code)
        self._module(function.__globals__, "")
        self._waiting.append((vars(function), name))
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        self._waiting += [(it, f"{name}(…=)") for it in defaults]
        for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if variable != "__class__":
                self._attribute(cell, "cell_contents", variable)

    def _code(self, code: types.CodeType) -> None:
        self.names.update(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, types.CodeType):
                self._code(constant)
            elif isinstance(constant, str):
                self.names.add(constant)
        for name in _imports(code):
            self._waiting += [(sys.modules.get(it), "") for it in (name, name.partition(".")[0])]

    def _attribute(self, owner: Any, name: str, label: str) -> None:
        def read() -> Any:
            try:
                return getattr(owner, name)
            except (AttributeError, ValueError):  # an empty slot or cell
                return None

        probe = _Probe(read, functools.partial(setattr, owner, name))
        self._entries.append(_Entry(probe, read(), label))
        self._waiting.append((read(), label))

    def _object(self, value: Any, label: str) -> None:
        kind = type(value)
        plain = next((it for it in (dict, list, set, deque, bytearray) if issubclass(kind, it)), 0)
        if isinstance(plain, type):
            self._entries.append(_Entry(value, plain(value), label))
        elif not isinstance(value, _WRAPPERS):
            self._opaque(value, label)
        if isinstance(value, types.BuiltinFunctionType):
            owner = value.__self__
            parts = [] if isinstance(owner, types.ModuleType) else [owner]
        else:
            parts = [getattr(value, "__dict__", None), *gc.get_referents(value)]
        self._waiting += [(part, label) for part in parts]

    def _opaque(self, value: Any, label: str) -> None:
        """Slots, and the insides of what is written in C: an array, an iterator, a generator."""
        bases = type(value).__mro__[:-1]
        for base in bases:
            for name, slot in vars(base).items() if "__slots__" in vars(base) else ():
                if isinstance(slot, types.MemberDescriptorType):
                    self._attribute(value, name, label)
        if all(base.__dictoffset__ or "__slots__" in vars(base) for base in bases):
            return
        for read in (pickle.dumps, _outline)[isinstance(value, itertools.count) :]:
            probe = _Probe(functools.partial(read, value))
            with contextlib.suppress(Exception):
                if probe == (reading := probe.read()):
                    drawn = "random" in type(value).__module__.split(".")
                    self._entries.append(_Entry(probe, reading, label, None, RANDOM * drawn))
                    return


def _outline(value: Any) -> Any:
    frame = getattr(value, "gi_frame", None)
    parts = [it for it in gc.get_referents(value) if not isinstance(it, types.FrameType)]
    count = value.qsize() if hasattr(value, "qsize") else None
    return repr(value), count, frame and frame.f_lasti, parts


@functools.lru_cache(1024)
def _imports(code: types.CodeType) -> list[str]:
    return [it.argval for it in dis.get_instructions(code) if it.opname == "IMPORT_NAME"]


def _size(copy: Any) -> int:
    if isinstance(copy, bytes):
        return len(copy) // 4
    return len(copy) if isinstance(copy, dict | list | set | deque) else 1


def _put(place: Any, key: Any, value: Any) -> None:
    if not isinstance(place, type):
        place.pop(key) if value is _ABSENT else place.__setitem__(key, value)
    elif value is _ABSENT:
        delattr(place, key)
    else:
        setattr(place, key, value)
