"""Notice when a protocol's code changes something that is not its own vertex's.

Vertices in one process would talk through such a variable, and those of a cluster could not.

A *memo* is a result that `functools.cache`, `lru_cache` or `cached_property` keeps. Making one is
no fault, and the guard never empties a cache. A memo that is kept for one vertex, as that of a
cached method is, belongs to that vertex. Any other is handed to every vertex that asks, so it must
not be changed.
"""

import functools
import gc
import types
from collections.abc import Callable, Iterable
from typing import Any

from ddfs_node.runtime.guard.copies import Copy
from ddfs_node.runtime.guard.forbidden import RANDOM
from ddfs_node.runtime.guard.snapshot import Snapshot

# Python writes these into classes, modules and the members of an enum by itself.
_INTERNAL = {"__slotnames__", "__warningregistry__", "__annotations__", "__guard__", "_inverted_"}
# With these, code can write a name that it does not spell out.
_BY_STRING = {"globals", "setattr", "delattr", "vars", "__dict__", "exec"}


class Shared:
    """This holds all that some classes' code can reach, besides the vertex that it runs for.

    A change to a module or a class counts only if that code mentions the attribute's name. With
    `every_name` any change counts, which suits the top level of a file that is yet to be read.
    """

    def __init__(self, classes: Iterable[type], *, every_name: bool = False) -> None:
        self._classes, self._every_name = tuple(classes), every_name
        self.reached = Snapshot()
        self._common_memos: list[tuple[Any, str]] = []  # each with its label
        self.renew()
        # We see what is asked of a cache only if it wraps a function that is written in Python.
        seen_into = self.reached.memoised.values()
        # Whether a cache may hold a memo for one vertex, which the vertex's variables do not show
        self.has_hidden_memos = any(cache not in seen_into for cache in self.reached.caches)
        for cache in self.reached.caches:
            for memo in _memos_in(cache):
                self._add_common_memo(getattr(cache, "__name__", "cache"), memo)

    def renew(self) -> None:
        """Take things as they are now for unchanged."""
        self.reached.clear()
        for cls in self._classes:
            self.reached.add(cls)
        self._memos = Snapshot(outside=self.reached.seen)
        for memo, label in self._common_memos:
            self._memos.add(memo, label)

    def differs(self, *, quickly: bool = False) -> bool:
        """`quickly` leaves out large tables and memos, which are compared once in each call."""
        return self.reached.differs(quickly=quickly) or (not quickly and self._memos.differs())

    def receiver_of_memo(self, frame: types.FrameType) -> Callable[[Any], None] | None:
        """Note that a function is called, and give what must be told its result, if anything."""
        decorator = self.reached.memoised.get(id(frame.f_code))
        if decorator is None:
            return None
        closure = frame.f_code.co_freevars
        if not self._is_private(it for name, it in frame.f_locals.items() if name not in closure):
            return functools.partial(self._add_common_memo, frame.f_code.co_name)
        if not isinstance(decorator, functools.cached_property):  # That writes into the object.
            self.has_hidden_memos = True
        return None

    def _is_private(self, arguments: Iterable[Any]) -> bool:
        """Say whether only one vertex can ask for the memo of a call with these arguments.

        That is so if one of them is compared by its identity, and is not shared.
        """
        for argument in arguments:
            kind: Any = type(argument)
            if kind is tuple:
                if self._is_private(argument):
                    return True
            elif argument is not None and kind.__hash__ is object.__hash__:
                is_shared = id(argument) in self.reached.seen or id(argument) in self._memos.seen
                if not (is_shared or isinstance(argument, type)):
                    return True
        return False

    def _add_common_memo(self, function_name: str, memo: Any) -> None:
        known, label = len(self._memos.copies), f"{function_name}(…)"
        self._memos.add(memo, label)
        if len(self._memos.copies) > known:  # Otherwise nothing in it can change.
            self._common_memos.append((memo, label))

    def undo_and_blame(self) -> str | None:
        """Undo what the protocol wrote, so that the next run starts clean, and word that fault."""
        changed = filter(Copy.differs, [*self.reached.copies, *self._memos.copies])
        complaints = [it for it in map(self._undo, changed) if it]
        self.renew()
        return complaints[0] if complaints else None

    def _undo(self, copy: Copy) -> str | None:
        label = copy.label
        if copy.owner is not None:
            keys = [key for key in copy.changed_keys() if self._counts(copy, key)]
            if not keys:
                return None
            for key in keys:
                copy.restore_key(key)
            label = f"{label}.{keys[0]}".lstrip(".")
        else:
            copy.restore()
        if copy.is_random:
            return RANDOM
        return f"shared-state: it changes `{label}`, which all vertices share"

    def _counts(self, copy: Copy, key: Any) -> bool:
        """Say whether the change of this attribute is the protocol's own doing."""
        owner = copy.owner
        if key in _INTERNAL or isinstance(copy.live.get(key), types.ModuleType):
            return False
        is_module = owner is copy.live  # A module is known only by the dict of its variables.
        if is_module or isinstance(owner, type):
            # Another thread may write the other globals of a script.
            names = self.reached.names
            return self._every_name or key in names or not names.isdisjoint(_BY_STRING)
        # Filling an object's `cached_property` for the first time is no fault, but replacing it is.
        is_memo = isinstance(getattr(type(owner), str(key), None), functools.cached_property)
        return not is_memo or key in copy.saved


def _memos_in(cache: Any) -> list[Any]:
    """List what a `functools` cache holds already, with some keys and other parts of it."""
    parts = [part for part in gc.get_referents(cache) if part is not vars(cache)]
    # A bounded cache lists its results before its table. An unbounded one has them in the table.
    table = [part for part in parts if type(part) is dict][-1]
    return [*table.values(), *(part for part in parts if part is not table)]
