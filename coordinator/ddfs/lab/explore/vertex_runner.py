"""A vertex runner runs a protocol's real code for one vertex, from any state that it has been in.

The model checker tries many inputs on one state, but a user's object cannot safely be copied. So a
state is remembered as a *history*, the inputs that led to it, and an object in that state is made
by giving a new object those inputs again. That relies on the protocol being deterministic, which
the runner can test.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from operator import itemgetter

from msgspec import Struct

from ddfs.lab.explore.budget import Budget
from ddfs.lab.explore.freeze import freeze
from ddfs.lab.explore.inputs import Input
from ddfs.runs.execution import by_link
from ddfs_node.core.fields import NOBODY
from ddfs_node.core.user_code import ProtocolError, guard_of, is_built_in, quietly
from ddfs_node.core.vertex_code import ClassCode, make_code
from ddfs_node.protocols import Protocol, Send

# The test of determinism replays a whole history, so on long ones its cost would be quadratic.
_LONGEST_HISTORY_RUN_TWICE = 64
_REPLAYED_INPUTS_PER_UNIT_OF_WORK = 20
_RECEIVER = itemgetter(0)  # of a send


class InputHistory(Struct, eq=False):
    """A history is a linked list of one vertex's inputs. A new vertex has the empty one.

    A history equals only itself, so it can serve as the key of a state that is like no other.
    """

    previous: "InputHistory | None" = None
    last_input: Input | None = None
    length: int = 0

    def inputs(self) -> list[Input]:
        """Return the inputs, the oldest first."""
        inputs = []
        history: InputHistory | None = self
        while history is not None and history.last_input is not None:
            inputs.append(history.last_input)
            history = history.previous
        inputs.reverse()
        return inputs


class VertexRunner:
    """A runner keeps one live instance of the protocol, and replaces it when another is needed."""

    def __init__(
        self, cls: type[Protocol], vertex: int, neighbours: tuple[int, ...], budget: Budget
    ) -> None:
        self._cls = cls
        self._built_in = is_built_in(cls)
        self._guard = guard_of(cls)
        self._vertex = vertex
        self._neighbours = neighbours
        self._budget = budget
        self._live = make_code(cls, vertex, neighbours)
        self._live_history: InputHistory | None = None  # None if the instance may not be reused

    @property
    def protocol(self) -> Protocol:
        """The live instance is in the state that the last `deliver` left it in."""
        return self._live.state

    def reuse_for(self, history: InputHistory) -> None:
        """Note that the live instance has this history, so that going on from it saves a replay."""
        # While the instance waits, other instances could push its memos out of a bounded cache.
        if self._guard is None or self._guard.keeps_all_in_attributes(self._cls):
            self._live_history = history

    def deliver(self, history: InputHistory, given: Input) -> list[Send]:
        """Give an input to a vertex with this history, and return what the vertex sends.

        Raises `ProtocolError` if the protocol's code fails.
        """
        if self._live_history is not history:
            self._live.state = self.replay(history)
        self._live_history = None
        return self._live.react(given.sender, given.message).sends

    def replay(self, history: InputHistory) -> Protocol:
        """Return a new instance of the protocol that has been given the inputs of this history."""
        self._budget.spend(history.length / _REPLAYED_INPUTS_PER_UNIT_OF_WORK)
        return quietly(self._cls, partial(self._new_instance, history.inputs()), self._vertex)

    def check_determinism(
        self, history: InputHistory, key: Hashable | None, sends: Sequence[Send]
    ) -> None:
        """Run a history again, and raise `ProtocolError` unless the outcome is the same.

        `key` is the frozen state that the live instance reached by it, and `sends` is what the last
        input sent. This catches the sources of chance that the guard does not know.
        """
        if history.length > _LONGEST_HISTORY_RUN_TWICE:
            return
        twin = self.replay(history.previous or history)
        last = history.last_input
        twin_sends: list[Send] = []
        if last is not None:
            last_step = partial(ClassCode(twin).react, last.sender, last.message)
            twin_sends = quietly(self._cls, last_step, self._vertex).sends
        same_sends = by_link(twin_sends, _RECEIVER) == by_link(sends, _RECEIVER)
        if not (same_sends and self._looks_like_live(twin, key)):
            raise self._nondeterminism_error(last)

    def _looks_like_live(self, twin: Protocol, live_key: Hashable | None) -> bool:
        """Compare a twin with the live instance, as far as their variables are plain data."""
        if live_key is not None and (twin_key := freeze(self._cls, twin)) is not None:
            return twin_key == live_key
        ours, theirs = vars(self.protocol), vars(twin)
        if ours.keys() != theirs.keys():
            return False
        for name in ours:
            first, second = (freeze(self._cls, it[name], ordered=False) for it in (ours, theirs))
            if first is not None and second is not None and first != second:
                return False
        return True

    def _new_instance(self, inputs: list[Input]) -> Protocol:
        protocol = self._cls(self._vertex, self._neighbours)
        for sender, _receiver, message in inputs:
            if self._built_in and sender != NOBODY:
                protocol.receive(sender, message)  # the same effect as below, and quicker
            else:
                quietly(self._cls, partial(ClassCode(protocol).react, sender, message))
        return protocol

    def _nondeterminism_error(self, last_input: Input | None) -> ProtocolError:
        if last_input is None:
            method = "__init__"
        elif last_input.sender == NOBODY:
            method = "start"
        else:
            method = "receive"
        code = getattr(getattr(self._cls, method), "__code__", None)
        where = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        text = f"nondeterministic: `{method}` acts in two ways on the same inputs{where}"
        return ProtocolError(text, self._vertex)
