"""Notice when a protocol writes to anything that all vertices can reach, and undo the write.

In the simulator all vertices live in one process, so a global or a class attribute would carry
news between them that no message carried. On a cluster the same protocol would then fail.

Python has no hook for a write, and read-only proxies would change how honest code behaves. So this
module walks everything that the protocol's class can reach, and takes a snapshot: each mutable
object is listed beside a shallow copy. One comparison of the two lists, which runs in C, then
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

# The walk stops at values of these types, which cannot carry news from one vertex to another.
_CONSTANTS = (
    type(None), str, bytes, range, numbers.Number, Enum, re.Pattern, PurePath, io.IOBase,
    types.CodeType, types.FrameType, types.GenericAlias, types.UnionType,
    types.GetSetDescriptorType, types.MemberDescriptorType,
)  # fmt: skip
# The walk also stops at objects from these modules, which change by themselves when they are used.
_BOOKKEEPING_MODULES = ("typing", "logging", "_abc", "weakref", "_weakrefset")
# These need no copy, but the walk goes on to what they hold.
_IMMUTABLE_WRAPPERS = (
    tuple, frozenset, staticmethod, classmethod, property, functools.partial,
    types.MethodType, types.BuiltinFunctionType, types.MethodWrapperType, types.MappingProxyType,
)  # fmt: skip
_MUTABLE_CONTAINERS = (dict, list, set, deque, bytearray)
_CACHE = type(functools.cache(abs))  # The type of a cached function has no public name.
# Python and the loader write these into classes and modules by themselves.
_INTERNAL_NAMES = {"__slotnames__", "__warningregistry__", "__annotations__", "__guard__"}
# With these, code can write a name that it does not spell out.
_INDIRECT_WRITERS = {"globals", "setattr", "delattr", "vars", "__dict__", "exec"}
_MOST_ITEMS_PER_LINE = 2000  # A larger object is compared only at the end of a call.
_HEAP_TYPE = 1 << 9  # Without this flag a class is static in C, and cannot be changed.
_ABSENT = object()


class _Probe:
    """A probe stands in the snapshot for something that cannot be copied, such as an iterator.

    Its "copy" is an earlier reading. Comparing the probe with that takes a new reading, so that
    probes and plain containers can be checked by the same comparison of two lists.
    """

    def __init__(self, read: Callable[[], Any], write: Callable[[Any], None] | None = None):
        self.read, self.write = read, write

    def __eq__(self, reading: object) -> bool:
        now = self.read()
        return now is reading or (type(now) is type(reading) and bool(now == reading))


class _Entry(NamedTuple):
    """An entry of the snapshot is one shared object, with a copy of what it held."""

    live: Any
    copy: Any
    label: str  # An error message calls the object by this name.
    owner: Any = None  # If `live` is a namespace, this is its class or its module's dictionary.
    complaint: str | None = None  # This replaces the usual message about a write.


class _Comparison(NamedTuple):
    """A comparison holds entries as two parallel lists, which one `!=` can compare."""

    live: list[Any]
    copies: list[Any]

    @classmethod
    def of(cls, entries: list[_Entry]) -> "_Comparison":
        return cls([entry.live for entry in entries], [entry.copy for entry in entries])


class _Found(NamedTuple):
    """The walk has found this value, and has yet to visit it."""

    value: Any
    label: str = ""


class Shared:
    """This is the snapshot of all that some classes' code can reach besides its own instance."""

    def __init__(self, classes: Iterable[type], *, every_name: bool = False) -> None:
        """With `every_name`, a write to a name counts even if the classes never mention it."""
        self._classes, self._every_name = tuple(classes), every_name
        self.take_snapshot()

    def take_snapshot(self) -> None:
        """Walk from the classes, and take all that they reach as it is now."""
        self.names: set[str] = set()  # The user's code mentions these names and strings.
        self.files: set[str] = set()  # These are the files of the modules that it reaches.
        self.seen: dict[int, Any] = {}  # Keeping each object alive keeps its `id` from reuse.
        self._caches: list[Any] = []
        self._entries: list[_Entry] = []
        self._modules: list[dict[str, Any]] = []
        self._to_visit = [_Found(cls) for cls in self._classes]
        while self._to_visit:
            while self._to_visit:
                self._visit(*self._to_visit.pop())
            self._find_mentioned_globals()
        small = [entry for entry in self._entries if _size(entry.copy) <= _MOST_ITEMS_PER_LINE]
        self._small, self._all = _Comparison.of(small), _Comparison.of(self._entries)

    def clear_caches(self) -> None:
        """Empty each `functools.cache`, which is allowed but could pass a list between vertices."""
        for cache in self._caches:
            cache.cache_clear()

    def differs(self, *, quickly: bool = False) -> bool:
        """Say whether anything differs from the snapshot. `quickly` leaves out large objects."""
        comparison = self._small if quickly else self._all
        try:
            return comparison.live != comparison.copies
        except Exception:  # One NumPy array has replaced another, and `==` gives no truth value.
            return True

    def undo_writes(self) -> str | None:
        """Undo every write, so that the next run starts clean, and describe the first of them."""
        complaints = [complaint for complaint in map(self._undo, self._entries) if complaint]
        self.take_snapshot()
        return complaints[0] if complaints else None

    def _undo(self, entry: _Entry) -> str | None:
        """Restore one object as far as possible, and describe the write if there was one."""
        live, copy, label = entry.live, entry.copy, entry.label
        with contextlib.suppress(Exception):
            if live == copy:
                return None
        if isinstance(live, _Probe):
            if live.write:
                live.write(copy)
        elif isinstance(copy, dict):
            keys = [key for key in {**copy, **live} if self._was_written(entry, key)]
            if not keys:
                return None
            # A class's namespace is read-only, and must be changed through the class.
            target = entry.owner if isinstance(entry.owner, type) else live
            for key in keys:
                _restore(target, key, copy.get(key, _ABSENT))
            if entry.owner is not None:
                label = f"{label}.{keys[0]}".lstrip(".")
        elif isinstance(live, set):
            live.clear()
            live.update(copy)
        else:
            live.clear()
            live.extend(copy)
        return entry.complaint or f"shared-state: it changes `{label}`, which all vertices share"

    def _was_written(self, entry: _Entry, key: Any) -> bool:
        """Say whether a key of a dictionary has changed, and the protocol can be to blame."""
        now = entry.live.get(key, _ABSENT)
        if now is entry.copy.get(key, _ABSENT):
            return False
        if entry.owner is None:
            return True
        # An import writes a module into its package's namespace.
        if key in _INTERNAL_NAMES or isinstance(now, types.ModuleType):
            return False
        # Another thread may write those globals of a script that the protocol never mentions.
        writes_indirectly = not self.names.isdisjoint(_INDIRECT_WRITERS)
        return self._every_name or key in self.names or writes_indirectly

    def _find_mentioned_globals(self) -> None:
        """Follow only the globals that the code mentions, or the walk would cover all Python."""
        for module in self._modules:
            for name in sorted(self.names & module.keys()):
                if self._needs_visit(module[name]):
                    self._to_visit.append(_Found(module[name], name))

    def _needs_visit(self, value: Any) -> bool:
        return not (
            isinstance(value, _CONSTANTS)
            or id(value) in self.seen
            or type(value).__module__ in _BOOKKEEPING_MODULES
            or any(value is excused for excused in (sys.modules, sys.stdout, sys.stderr))
        )

    def _visit(self, value: Any, label: str) -> None:
        """Add a value to the snapshot if it can change, and queue the values that it holds."""
        if not self._needs_visit(value):
            return
        self.seen[id(value)] = value
        if isinstance(value, types.ModuleType):
            self._visit_globals(vars(value), value.__name__)
        elif isinstance(value, type):
            self._visit_class(value)
        elif isinstance(value, types.FunctionType):
            self._visit_function(value)
        elif isinstance(value, _CACHE):
            self._caches.append(value)
            self._to_visit.append(_Found(value.__wrapped__, label))
        else:
            self._visit_object(value, label)

    def _visit_globals(self, variables: dict[str, Any], label: str) -> None:
        if id(variables) not in self.seen:
            self.seen[id(variables)] = variables
            self._modules.append(variables)
            self.files.add(str(variables.get("__file__")))
            self._entries.append(_Entry(variables, dict(variables), label, owner=variables))

    def _visit_class(self, cls: type) -> None:
        """Copy a class's attributes. The walk goes into them only if the class is the user's."""
        if not cls.__flags__ & _HEAP_TYPE:
            return
        self._entries.append(_Entry(vars(cls), dict(vars(cls)), cls.__name__, owner=cls))
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        if issubclass(cls, Protocol) and (cls is Protocol or is_built_in(cls)):
            self._to_visit += [_Found(cls.__base__), _Found(cls.fields, f"{cls.__name__}.fields")]
        elif issubclass(cls, Protocol) or is_own(file or "<no file>"):
            self._to_visit += [_Found(base) for base in cls.__bases__]
            for name, value in vars(cls).items():
                # A name such as `__init__` holds code. Others of that form hold the private
                # tables of Python, of an enum or of a dataclass.
                is_special = name.startswith("_") and name.endswith("_")
                is_method = is_special and hasattr(value, "__get__")
                if name not in _INTERNAL_NAMES and (is_method or not is_special):
                    self._to_visit.append(_Found(value, f"{cls.__name__}.{name}"))

    def _visit_function(self, function: types.FunctionType) -> None:
        """Go into the globals, attributes, default arguments and closure of a user's function."""
        name, code = function.__name__, function.__code__
        if wrapped := vars(function).get("__wrapped__"):  # A library's decorator may hide one.
            self._to_visit.append(_Found(wrapped, name))
        if not is_own(code.co_filename):
            return
        self._visit_code(code)
        self._visit_globals(function.__globals__, "")
        self._to_visit.append(_Found(vars(function), name))
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        self._to_visit += [_Found(default, f"{name}(…=)") for default in defaults]
        for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if variable != "__class__":  # Python adds this cell for `super()`.
                self._visit_attribute(cell, "cell_contents", variable)

    def _visit_code(self, code: types.CodeType) -> None:
        """Collect the names that the code mentions, and queue the modules that it imports."""
        self.names.update(code.co_names)
        for constant in code.co_consts:
            if isinstance(constant, types.CodeType):
                self._visit_code(constant)
            elif isinstance(constant, str):  # `getattr` can make a name of any string.
                self.names.add(constant)
        for module in _imported_modules(code):
            package = module.partition(".")[0]
            self._to_visit += [_Found(sys.modules.get(module)), _Found(sys.modules.get(package))]

    def _visit_attribute(self, owner: Any, name: str, label: str) -> None:
        """Add a probe for an attribute that is in no dictionary: a slot, or a closure's cell."""

        def read() -> Any:
            try:
                return getattr(owner, name)
            except (AttributeError, ValueError):  # The slot or the cell is empty.
                return None

        probe = _Probe(read, functools.partial(setattr, owner, name))
        self._entries.append(_Entry(probe, read(), label))
        self._to_visit.append(_Found(read(), label))

    def _visit_object(self, value: Any, label: str) -> None:
        for container in _MUTABLE_CONTAINERS:
            if issubclass(type(value), container):
                self._entries.append(_Entry(value, container(value), label))
                break
        else:
            if not isinstance(value, _IMMUTABLE_WRAPPERS):
                self._visit_slots(value, label)
                self._visit_state_in_c(value, label)
        if isinstance(value, types.BuiltinFunctionType):
            # A bound method such as `SEEN.add` leads to its object. A module's function does not.
            owner = value.__self__
            parts = [] if isinstance(owner, types.ModuleType) else [owner]
        else:
            # Only the garbage collector can list what an object of any type refers to.
            parts = [getattr(value, "__dict__", None), *gc.get_referents(value)]
        self._to_visit += [_Found(part, label) for part in parts]

    def _visit_slots(self, value: Any, label: str) -> None:
        for base in type(value).__mro__:
            if "__slots__" in vars(base):
                for name, member in vars(base).items():
                    if isinstance(member, types.MemberDescriptorType):
                        self._visit_attribute(value, name, label)

    def _visit_state_in_c(self, value: Any, label: str) -> None:
        """Add a probe for an object that keeps its state in C: an array, an iterator, a generator.

        A pickle is the only general view of such state. An outline serves where there is none.
        """
        bases = [base for base in type(value).__mro__ if base is not object]
        if all(base.__dictoffset__ or "__slots__" in vars(base) for base in bases):
            return  # All its state is in a dictionary or in slots, which the walk covers.
        readers: list[Callable[[Any], Any]] = [pickle.dumps, _outline]
        if isinstance(value, itertools.count):
            readers = [_outline]  # Python 3.12 warns when a `count` is pickled.
        for read in readers:
            probe = _Probe(functools.partial(read, value))
            with contextlib.suppress(Exception):
                reading = probe.read()
                if probe == reading:  # A reader is of use only if it gives the same answer twice.
                    # A random generator, such as NumPy's, changes because a number was drawn.
                    is_random = "random" in type(value).__module__.split(".")
                    complaint = RANDOM if is_random else None
                    self._entries.append(_Entry(probe, reading, label, complaint=complaint))
                    return


def _outline(value: Any) -> Any:
    """Return what can be seen from outside of an object that cannot be pickled."""
    frame = getattr(value, "gi_frame", None)
    position_in_generator = frame and frame.f_lasti
    length_of_queue = value.qsize() if hasattr(value, "qsize") else None
    parts = [part for part in gc.get_referents(value) if not isinstance(part, types.FrameType)]
    return repr(value), length_of_queue, position_in_generator, parts


@functools.lru_cache(1024)
def _imported_modules(code: types.CodeType) -> list[str]:
    instructions = dis.get_instructions(code)
    return [each.argval for each in instructions if each.opname == "IMPORT_NAME"]


def _size(copy: Any) -> int:
    """Estimate the cost of comparing a copy, in items of a container."""
    if isinstance(copy, bytes):
        return len(copy) // 4
    return len(copy) if isinstance(copy, dict | list | set | deque) else 1


def _restore(target: Any, key: Any, value: Any) -> None:
    """Give a class's attribute or a dictionary's key its old value, or remove a new one."""
    if isinstance(target, type):
        if value is _ABSENT:
            delattr(target, key)
        else:
            setattr(target, key, value)
    elif value is _ABSENT:
        target.pop(key)
    else:
        target[key] = value
