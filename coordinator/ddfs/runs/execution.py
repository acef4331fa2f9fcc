"""A protocol's vertices in one process, and the messages in flight between them.

Nothing happens by itself: the caller chooses each delivery. That serves all who have an order of
deliveries already, namely replay, transcripts, invariants, forced schedules and the explorer's
counterexamples. The vertices are those that a node runs, so messages get the same numbers.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import TypeVar

from ddfs_node.core.events import Sent, Step
from ddfs_node.core.frames import Delivery, Envelope
from ddfs_node.core.vertex import Vertex
from ddfs_node.protocols import Protocol

Entry = TypeVar("Entry")


class Execution:
    """A failure of the protocol's code raises `ProtocolError`."""

    def __init__(
        self,
        protocol: type[Protocol],
        neighbours: Sequence[tuple[int, ...]],
        *,
        record: bool = False,
        rerun: bool = False,
        vertices: dict[int, Vertex] | None = None,
    ) -> None:
        """`make_code` explains `record` and `rerun`. `vertices` are for a caller that has some."""
        self._protocol, self._neighbours = protocol, neighbours
        self._record, self._rerun = record, rerun
        self._vertices = {} if vertices is None else vertices
        self.in_flight: dict[Delivery, Envelope] = {}  # the oldest first
        self.sent = 0

    def vertex(self, number: int) -> Vertex:
        """Give a vertex, which is made when it is first needed."""
        if number not in self._vertices:
            self._vertices[number] = Vertex(
                self._protocol,
                number,
                self._neighbours[number],
                record=self._record,
                rerun=self._rerun,
            )
        return self._vertices[number]

    def start(self, root: int, first: int = 0, seconds: float = 0.0) -> Step | None:
        """Give START to a vertex. One that is discovered takes no step."""
        return self._put_in_flight(self.vertex(root).start(first, seconds))

    def deliver(self, envelope: Envelope, seconds: float = 0.0) -> Step | None:
        """Give a message to its receiver, which takes no step if it has had that one before.

        The message need not be in flight. A caller that cares looks in `in_flight` first.
        """
        sender, receiver, number = envelope.sender, envelope.receiver, envelope.number
        if self.in_flight.pop(envelope.delivery, None) is not None:
            self._vertices[sender].links.acknowledge(receiver, number)
        step = self.vertex(receiver).receive(sender, number, envelope.message, seconds)
        return self._put_in_flight(step)

    def redo(self, step: Step) -> Step | None:
        """Give a vertex the input of a recorded step, and return the step that it takes now."""
        if step.is_start:
            return self._put_in_flight(self.vertex(step.vertex).redo(step))
        (envelope,) = step.taken
        return self.deliver(envelope, step.seconds)

    def _put_in_flight(self, step: Step | None) -> Step | None:
        for envelope in step.sent if step else ():
            self.in_flight[envelope.delivery] = envelope
            self.sent += 1
        return step


def by_link(entries: Iterable[Entry], link_of: Callable[[Entry], int]) -> tuple[Entry, ...]:
    """Put the sends or the marks of one step in an order in which two runs can be compared.

    Their order counts only on one link. A protocol that loops over a set of objects gives its links
    in another order each time, and is deterministic all the same.
    """
    return tuple(sorted(entries, key=link_of))


def sends_by_link(step: Step) -> tuple[Sent, ...]:
    return by_link(step.sends, attrgetter("receiver"))
