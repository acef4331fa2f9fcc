"""The states that one vertex can be in, each kept once, and the moves between them."""

import copy
from collections import deque
from collections.abc import Hashable
from enum import Enum
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any, cast

from ddfs.errors import InputError
from ddfs_node.core.vertex import Vertex
from ddfs_node.protocols import Message, Protocol, Send

_ATOMS = {int, str, bool, float, bytes, range, type(None)}


class State:
    """One vertex at one moment. Equal states are one object, so they compare at once."""

    __slots__ = ("discovered", "moves", "protocol", "stops")

    def __init__(self, protocol: Protocol) -> None:
        self.protocol, self.discovered, self.stops = protocol, protocol.discovered, protocol.stops
        self.moves: dict[int, tuple[State, tuple[int, ...]]] = {}  # the explorer's memo


class States:
    def __init__(self, protocol: type[Protocol], vertex: int, neighbours: tuple[int, ...]) -> None:
        self._runner = Vertex(protocol, vertex, neighbours)
        self._known: dict[Hashable, State] = {}
        self.initial = self._keep(self._runner.protocol)

    def after(self, state: State, sender: int, message: Message) -> tuple[State, list[Send]]:
        """Take a message, or with the sender -1 the START, on a copy of the state."""
        runner, neighbours = self._runner, state.protocol.neighbours
        runner.protocol = copy.deepcopy(state.protocol, {id(neighbours): neighbours})
        step = runner.step(0.0, sender, 0, message, 0)
        runner.links.unacknowledged.clear()
        return self._keep(runner.protocol), [(receiver, sent) for receiver, _, sent in step[6]]

    def _keep(self, protocol: Protocol) -> State:
        key = _freeze(protocol, protocol.order_blind, {})
        if key not in self._known:
            self._known[key] = State(protocol)
        return self._known[key]


def _freeze(value: Any, order_blind: bool, seen: dict[int, tuple[int, Any]]) -> Hashable:
    """A value that is equal for two objects only if they will behave alike."""
    kind = type(value)
    if kind in _ATOMS or isinstance(value, Enum | type | BuiltinFunctionType):
        return cast(Hashable, value)
    if isinstance(value, FunctionType) and not value.__closure__:
        return value.__code__
    if not isinstance(value, tuple | frozenset | MethodType):
        if id(value) in seen:
            return "the same as", seen[id(value)][0]
        seen[id(value)] = len(seen), value  # holding it keeps its id from being used again
    unordered = order_blind and isinstance(value, dict | set | frozenset)
    if isinstance(value, dict):
        parts: Any = value.items()
    elif isinstance(value, list | tuple | set | frozenset | deque | bytearray):
        parts = value
    elif isinstance(value, MethodType):
        parts = value.__func__.__qualname__, value.__self__
    else:
        parts = _attributes(value)
    frozen = [part if type(part) in _ATOMS else _freeze(part, order_blind, seen) for part in parts]
    return cast(Hashable, (kind, frozenset(frozen) if unordered else tuple(frozen)))


def _attributes(value: Any) -> list[Any]:
    """All that a copy of the object would hold."""
    try:
        if isinstance(value, FunctionType):
            raise TypeError
        return [list(it) if hasattr(it, "__next__") else it for it in value.__reduce_ex__(4)[1:]]
    except TypeError:
        raise InputError(
            f"the explorer cannot copy the {type(value).__name__} that the protocol keeps. "
            "Keep its state in numbers, strings, lists, dicts, sets and plain objects"
        ) from None
