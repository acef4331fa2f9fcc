"""A snapshot lists every mutable object that a user's code can reach from some starting points.

It follows containers and attributes, and from the user's functions also their closures, their
default arguments and the globals that they name. It does not enter a library's functions, whose
private variables are the library's business.

Each object is listed beside a shallow copy. So one comparison of two lists, made in C, tells
whether anything was written, and that is cheap enough to do after every line.
"""

import dis
import functools
import gc
import io
import re
import sys
import types
from collections.abc import Container
from enum import EnumType
from numbers import Number
from pathlib import PurePath
from typing import Any

from ddfs_node.core.user_code import is_built_in, is_own
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.guard.copies import Copy, copies_of, copy_of_attribute, is_mutable_class

# An object of exactly one of these types cannot change. One of a subclass may have attributes.
_CONSTANTS = frozenset((
    type(None), bool, int, float, complex, str, bytes, range, re.Pattern,
    types.CodeType, types.FrameType, types.GenericAlias, types.UnionType,
    types.GetSetDescriptorType, types.MemberDescriptorType,
))  # fmt: skip
# These modules' objects change as they are used, and give a handler nothing of that.
_BOOKKEEPING = ("typing", "logging", "_abc")
_CACHE = type(functools.cache(abs))
# A container up to this size is compared after every line, and a larger one only after the call.
_LARGEST_QUICK_SIZE = 2000


class Snapshot:
    """`outside` holds the `id` of each object that another snapshot looks after."""

    def __init__(self, outside: Container[int] = ()) -> None:
        self._outside = outside
        self.clear()

    def clear(self) -> None:
        self.copies: list[Copy] = []
        self.seen: dict[int, Any] = {}  # every object that was reached, by its `id`
        self.names: set[str] = set()  # every name and string that the user's code mentions
        self.files: set[str] = set()  # those of the modules that were reached
        self.own_classes: set[type] = set()
        self.caches: list[Any] = []  # what `functools.cache` and `lru_cache` have made
        # Each of those and each `cached_property`, by the `id` of the code that it wraps
        self.memoised: dict[int, Any] = {}
        # A module's variables, or a class's reserved ones. Only those that are named are followed.
        self._namespaces: list[dict[str, Any]] = []
        self._waiting: list[tuple[Any, str]] = []
        self._all: tuple[list[Any], list[Any]] = [], []  # the live objects, and their copies
        self._small: tuple[list[Any], list[Any]] = [], []
        self._tables: list[dict[Any, Any]] = []  # the dicts, whose order `==` would not compare
        self._orders: list[list[Any]] = []

    def add(self, value: Any, label: str = "") -> None:
        """Copy all that can be reached from this value, which the user's code knows as `label`."""
        known = len(self.copies)
        self._waiting.append((value, label))
        while self._waiting:
            while self._waiting:
                self._visit(*self._waiting.pop())
            for namespace in self._namespaces:
                named = [(namespace[name], name) for name in sorted(self.names & namespace.keys())]
                self._waiting += [it for it in named if self._is_new(it[0])]
        for copy in self.copies[known:]:
            is_small = copy.size <= _LARGEST_QUICK_SIZE
            for live, saved in (self._all, self._small) if is_small else (self._all,):
                live.append(copy.live)
                saved.append(copy.saved)
            if copy.is_table:
                self._tables.append(copy.live)
                self._orders.append(list(copy.saved))

    def differs(self, *, quickly: bool = False) -> bool:
        """Say whether anything has changed. `quickly` leaves out large containers and orders."""
        live, saved = self._small if quickly else self._all
        try:
            return live != saved or (not quickly and list(map(list, self._tables)) != self._orders)
        except Exception:  # An array has taken the place of another, and will not say.
            return True

    def restore(self) -> None:
        """Undo every change that can be undone."""
        if self.differs():
            for copy in filter(Copy.differs, self.copies):
                copy.restore()

    def _is_new(self, value: Any) -> bool:
        kind = type(value)
        if kind in _CONSTANTS or id(value) in self.seen or id(value) in self._outside:
            return False
        # A file is part of the environment, and may serve as a log. A buffer is a variable.
        is_file = issubclass(kind, io.IOBase) and not issubclass(kind, io.StringIO | io.BytesIO)
        is_plain_number = issubclass(kind, Number) and not kind.__dictoffset__  # as NumPy's are
        return not (
            is_file
            or is_plain_number
            or issubclass(kind, PurePath)
            or kind.__module__ in _BOOKKEEPING
            or any(value is it for it in (sys.modules, sys.stdout, sys.stderr))
        )

    def _visit(self, value: Any, label: str) -> None:
        if not self._is_new(value):
            return
        self.seen[id(value)] = value
        if isinstance(value, types.ModuleType):
            self._visit_module(vars(value), value.__name__)
        elif isinstance(value, type):
            self._visit_class(value)
        elif _is_library_function(value):
            pass
        elif isinstance(value, types.FunctionType):
            self._visit_function(value)
        elif isinstance(value, _CACHE):
            self.caches.append(value)
            self._waiting.append((vars(value), label))
            self._visit_memoised(value, value.__wrapped__, label)
        elif isinstance(value, functools.cached_property):
            self._visit_memoised(value, value.func, label)
        else:
            self._visit_object(value, label)

    def _visit_module(self, variables: dict[str, Any], label: str) -> None:
        if id(variables) in self.seen or id(variables) in self._outside:
            return
        self.seen[id(variables)] = variables
        self._namespaces.append(variables)
        self.files.add(str(variables.get("__file__")))
        self.copies.append(Copy(variables, dict(variables), label, owner=variables))

    def _visit_class(self, cls: type) -> None:
        if not is_mutable_class(cls):
            return
        self.copies.append(Copy(vars(cls), dict(vars(cls)), cls.__name__, owner=cls))
        if issubclass(cls, Protocol) and (cls is Protocol or is_built_in(cls)):
            # Our own methods change nothing shared, but a subclass could change their `fields`.
            self._waiting += [(cls.__base__, ""), (cls.fields, f"{cls.__name__}.fields")]
            return
        if not (issubclass(cls, Protocol) or _is_own_module(cls.__module__)):
            return
        self.own_classes.add(cls)
        self._waiting += [(base, "") for base in (type(cls), *cls.__bases__)]
        members = dict(vars(cls))
        if isinstance(cls, EnumType):
            members |= cls.__members__
        # Python and `enum` keep tables of their own under names such as `__x__` and `_x_`.
        reserved = {}
        for name, member in members.items():
            if name.startswith("_") and name.endswith("_") and not hasattr(member, "__get__"):
                reserved[name] = member
            else:
                self._waiting.append((member, f"{cls.__name__}.{name}"))
        reserved.pop("__guard__", None)  # The loader has put the guard itself there.
        self._namespaces.append(reserved)

    def _visit_memoised(self, decorator: Any, function: Any, label: str) -> None:
        if code := getattr(getattr(function, "__func__", function), "__code__", None):
            self.memoised[id(code)] = decorator
        self._waiting.append((function, label))

    def _visit_function(self, function: types.FunctionType) -> None:
        name, code = function.__name__, function.__code__
        if wrapped := vars(function).get("__wrapped__"):
            self._waiting.append((wrapped, name))
        if not is_own(code.co_filename):
            return
        self._visit_code(code)
        self._visit_module(function.__globals__, "")
        # An import inside the function may name a module of the function's own package.
        package = function.__globals__.get("__package__") or ""
        self._waiting += [(module, "") for module in _modules_along(package)]
        self._waiting.append((vars(function), name))
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        self._waiting += [(it, f"{name}(…=)") for it in defaults]
        for variable, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if variable != "__class__":
                self.copies.append(copy := copy_of_attribute(cell, "cell_contents", variable))
                self._waiting.append((copy.saved, variable))

    def _visit_code(self, code: types.CodeType) -> None:
        self.names.update(code.co_names)
        constants = list(code.co_consts)
        while constants:
            constant = constants.pop()
            if isinstance(constant, types.CodeType):
                self._visit_code(constant)
            elif isinstance(constant, tuple | frozenset):
                constants += constant
            elif isinstance(constant, str):
                self.names.add(constant)
        for name in _imports(code):
            self.names.update(name.split("."))
            self._waiting += [(module, "") for module in _modules_along(name)]

    def _visit_object(self, value: Any, label: str) -> None:
        self.copies += copies_of(value, label)
        if isinstance(value, types.BuiltinFunctionType):
            owner = value.__self__
            parts = [] if isinstance(owner, types.ModuleType) else [owner]
        else:
            attributes = getattr(value, "__dict__", None)
            if type(attributes) is dict and id(attributes) not in self.seen:
                self.seen[id(attributes)] = attributes
                self.copies.append(Copy(attributes, dict(attributes), label, owner=value))
            parts = [*(attributes or {}).values(), *gc.get_referents(value)]
        self._waiting += [(part, label) for part in parts]


def _is_library_function(value: Any) -> bool:
    """Say whether a library defines this callable under its own name.

    Such a one may be an object that compiles or caches things when it is first called, as most of
    NetworkX's functions are. An object that the user makes from a library's class has no such name.
    """
    if not callable(value) or hasattr(type(value), "__getattr__"):  # That may be the user's code.
        return False
    if isinstance(value, types.BuiltinFunctionType | types.MethodType):
        return False  # `random.random` is a method of a generator that all vertices share.
    module, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if not (isinstance(module, str) and isinstance(name, str)) or _is_own_module(module):
        return False
    return vars(sys.modules[module]).get(name) is value


def _is_own_module(name: str) -> bool:
    """Say whether a module is the user's. One with no file, such as a notebook, may well be."""
    file = getattr(sys.modules.get(name), "__file__", None)
    return is_own(file) if file else name not in sys.builtin_module_names


def _modules_along(dotted_name: str) -> list[types.ModuleType | None]:
    """Give the module of this name and the package at the top of it, if they are imported."""
    return [sys.modules.get(name) for name in (dotted_name, dotted_name.partition(".")[0])]


@functools.lru_cache(1024)
def _imports(code: types.CodeType) -> list[str]:
    return [it.argval for it in dis.get_instructions(code) if it.opname == "IMPORT_NAME"]
