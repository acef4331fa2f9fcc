"""The vertices that one process holds, with every step in the journal and every link numbered."""

from collections import deque
from collections.abc import Callable, Container, Iterator
from random import Random

from ddfs_node.core.events import DISCOVERED, STOPPED, Event, Step
from ddfs_node.core.exchange import Exchange
from ddfs_node.core.faults import Faults
from ddfs_node.core.frames import Frame
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.core.vertex import Vertex
from ddfs_node.protocols.base import Message, Protocol


class Host(Exchange):
    def __init__(
        self,
        protocol: type[Protocol],
        host_of: Callable[[int], int],
        faults: Faults,
        random: Random,
        *,
        record: bool = False,
        via_broker: bool = True,
    ) -> None:
        """Unless `via_broker`, a frame between two of its vertices meets its faults inside."""
        super().__init__(protocol, host_of, faults, random)
        self.vertices: dict[int, Vertex] = {}
        self._record = record
        self._inside: deque[Frame] = deque()
        # Frames for these vertices go to `_inside`, and not to the broker.
        self._near: Container[int] = () if via_broker else self.vertices
        # Frames for these cannot go astray, so they need no timer and no acknowledgement.
        self._safe: Container[int] = () if faults.active else self._near

    def add(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        added = Vertex(self.cls, vertex, neighbours, record=self._record)
        self.vertices[vertex], self.links[vertex] = added, added.links

    def holds(self, vertex: int) -> bool:
        return vertex in self.vertices

    def states(self) -> Iterator[tuple[int, Protocol]]:
        return ((number, vertex.code.state) for number, vertex in self.vertices.items())

    def redo(self, event: Event) -> None:
        if isinstance(event, Step):
            self.vertices[event.vertex].redo(event)

    @property
    def busy(self) -> bool:
        return bool(self._inside) and not self.frozen

    def work(self, now: float) -> None:
        self.receive((self._inside.popleft(),), now)
        if self._injects:
            self.advance(now)

    def start(self, vertex: int, first: int, now: float) -> None:
        if not self.frozen:
            try:
                self._carry_out(self.vertices[vertex].start(first, now), now)
            except ProtocolError as error:
                self._fail(vertex, error, now)

    def _take(self, sender: int, receiver: int, number: int, message: Message, now: float) -> None:
        try:
            self._carry_out(self.vertices[receiver].receive(sender, number, message, now), now)
        except ProtocolError as error:
            self._fail(receiver, error, now)

    def _carry_out(self, step: Step | None, now: float) -> None:
        """Journal a step, and send its messages."""
        if step is None:
            return
        self._events.append(step)
        if step.flags & DISCOVERED and step.vertex in self.breakpoints:
            self.frozen = True
        if step.flags & STOPPED:
            self._stopped = True
        for position, sent in enumerate(step.sends):
            frame = Frame(step.vertex, sent.receiver, sent.number, sent.message)
            if sent.receiver in self._safe:
                self._inside.append(frame)
            else:
                self._send(frame, now, position)

    def _confirm(self, ack: Frame, now: float) -> None:
        if ack.receiver in self._safe:
            self.links[ack.receiver].acknowledge(ack.sender, ack.number)
        else:
            super()._confirm(ack, now)

    def _release(self, frame: Frame) -> None:
        if frame.receiver in self._near:
            self._inside.append(frame)
        else:
            super()._release(frame)
