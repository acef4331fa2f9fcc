"""A vertex runner runs a protocol's real code for one vertex, from any state that it has been in.

The model checker tries many inputs on one state, but a user's object cannot safely be copied. So a
state is remembered as a *history*, the inputs that led to it, and an object in that state is made
by giving a new object those inputs again. That relies on the protocol being deterministic, which
the runner can test.
"""

from collections.abc import Hashable, Sequence
from functools import partial

from msgspec import Struct

from ddfs.lab.explore.budget import Budget
from ddfs.lab.explore.freeze import freeze
from ddfs.lab.explore.inputs import NO_SENDER, Input
from ddfs_node.core.user_code import ProtocolError, is_built_in, quietly
from ddfs_node.core.vertex import Vertex, react
from ddfs_node.protocols import Protocol, Send

# The test of determinism replays a whole history, so on long ones its cost would be quadratic.
_LONGEST_HISTORY_RUN_TWICE = 64
_REPLAYED_INPUTS_PER_UNIT_OF_WORK = 20


class History(Struct, eq=False):
    """A history is a linked list of one vertex's inputs. `History()` is that of a new vertex."""

    previous: "History | None" = None
    last_input: Input | None = None
    length: int = 0

    def inputs(self) -> list[Input]:
        """Return the inputs, the oldest first."""
        inputs = []
        history: History | None = self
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
        self._vertex = vertex
        self._neighbours = neighbours
        self._budget = budget
        self._live = Vertex(cls, vertex, neighbours)
        self._live_history: History | None = None  # None if the live instance may not be reused

    @property
    def protocol(self) -> Protocol:
        """The live instance is in the state that the last `deliver` left it in."""
        return self._live.protocol

    def reuse_for(self, history: History) -> None:
        """Note that the live instance has this history, so that going on from it saves a replay."""
        self._live_history = history

    def deliver(self, history: History, given: Input) -> list[Send]:
        """Give an input to a vertex with this history, and return what the vertex sends.

        Raises `ProtocolError` if the protocol's code fails.
        """
        live = self._live
        if self._live_history is not history:
            live.protocol = self.replay(history)
        self._live_history = None
        if self._built_in:
            sends, _flags = react(live.protocol, given.sender, given.message)
            return sends
        # A user's code runs as in a real node: under the guard, and with its messages checked.
        numbered_sends = live.step(0.0, given.sender, 0, given.message, 0)[6]
        live.links.unacknowledged.clear()  # nothing here would ever acknowledge them
        return [(receiver, message) for receiver, _number, message in numbered_sends]

    def replay(self, history: History) -> Protocol:
        """Return a new instance of the protocol that has been given the inputs of this history."""
        self._budget.spend(history.length / _REPLAYED_INPUTS_PER_UNIT_OF_WORK)
        return quietly(self._cls, partial(self._new_instance, history.inputs()), self._vertex)

    def check_determinism(self, history: History, key: Hashable, sends: Sequence[Send]) -> None:
        """Run a history again, and raise `ProtocolError` unless the outcome is the same.

        `key` is the frozen state that the first run reached, and `sends` is what its last input
        sent. This catches the sources of chance that the guard on a user's code does not know.
        """
        if history.length > _LONGEST_HISTORY_RUN_TWICE:
            return
        twin = self.replay(history.previous or history)
        last = history.last_input
        twin_sends: list[Send] = []
        if last is not None:
            last_step = partial(react, twin, last.sender, last.message)
            twin_sends, _flags = quietly(self._cls, last_step, self._vertex)
        if twin_sends != list(sends) or freeze(self._cls, twin) != key:
            raise self._nondeterminism_error(last)

    def _new_instance(self, inputs: list[Input]) -> Protocol:
        protocol = self._cls(self._vertex, self._neighbours)
        for sender, _receiver, message in inputs:
            if self._built_in and sender != NO_SENDER:
                protocol.receive(sender, message)  # the same effect as below, and quicker
            else:
                quietly(self._cls, partial(react, protocol, sender, message))
        return protocol

    def _nondeterminism_error(self, last_input: Input | None) -> ProtocolError:
        if last_input is None:
            method = "__init__"
        elif last_input.sender == NO_SENDER:
            method = "start"
        else:
            method = "receive"
        code = getattr(getattr(self._cls, method), "__code__", None)
        where = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        text = f"nondeterministic: `{method}` acts in two ways on the same inputs{where}"
        return ProtocolError(text, self._vertex)
