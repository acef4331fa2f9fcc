"""The vertices that one process holds, with every step in the journal and every link numbered."""

from collections import deque
from collections.abc import Callable, Iterator
from random import Random

from ddfs_node.core.events import DISCOVERED, STOPPED, Event
from ddfs_node.core.exchange import Exchange
from ddfs_node.core.faults import Faults
from ddfs_node.core.link import Frame
from ddfs_node.core.vertex import ProtocolError, Vertex
from ddfs_node.protocols.base import Message, Protocol


class Host(Exchange):
    def __init__(
        self,
        protocol: type[Protocol],
        host_of: Callable[[int], int],
        faults: Faults,
        random: Random,
        *,
        record_marks: bool = False,
        via_broker: bool = True,
    ) -> None:
        """Unless `via_broker`, a frame between two of its vertices meets its faults inside."""
        super().__init__(protocol, host_of, faults, random)
        self.vertices: dict[int, Vertex] = {}
        self._record_marks = record_marks
        self._inside: deque[Frame] = deque()
        self._near = {} if via_broker else self.links  # the vertices that `_inside` serves
        self._safe = {} if faults.active else self._near  # no frame to these can go astray

    def add(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        added = Vertex(self.cls, vertex, neighbours, record_marks=self._record_marks)
        self.vertices[vertex], self.links[vertex] = added, added.links

    def holds(self, vertex: int) -> bool:
        return vertex in self.vertices

    def protocols(self) -> Iterator[tuple[int, Protocol]]:
        return ((number, vertex.protocol) for number, vertex in self.vertices.items())

    def redo(self, event: Event) -> None:
        if event[0] == "step":
            self.vertices[event[2]].redo(event)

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
                self._took(self.vertices[vertex].start(first, now), now)
            except ProtocolError as error:
                self._fail(vertex, error, now)

    def _take(self, sender: int, receiver: int, number: int, message: Message, now: float) -> None:
        try:
            self._took(self.vertices[receiver].receive(sender, number, message, now), now)
        except ProtocolError as error:
            self._fail(receiver, error, now)

    def _took(self, step: Event | None, now: float) -> None:
        if step is None:
            return
        self._events.append(step)
        _, _, vertex, _, _, _, sends, flags, _, _ = step
        if flags & DISCOVERED and vertex in self.traps:
            self.frozen = True
        if flags & STOPPED:
            self._stopped = True
        for receiver, number, message in sends:
            if receiver in self._safe:
                self._inside.append((vertex, receiver, number, message))
            else:
                self._send((vertex, receiver, number, message), now)

    def _confirm(self, ack: Frame, now: float) -> None:
        if ack[1] in self._safe:
            self.links[ack[1]].acknowledge(ack[0], ack[2])
        else:
            super()._confirm(ack, now)

    def _release(self, frame: Frame) -> None:
        if frame[1] in self._near:
            self._inside.append(frame)
        else:
            super()._release(frame)
