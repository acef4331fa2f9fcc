"""Many vertices in one process, with only what crosses the network in the journal.

One step's sends are a *bundle*, and bundles are delivered first in, first out. With no injected
fault nothing else decides the order. So what came from outside, and how many bundles were
delivered in between, is enough to rebuild the worker. Only links to other hosts are numbered.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from random import Random

from ddfs_node.core.events import DISCOVERED, STALE, STOPPED, Batch, Event
from ddfs_node.core.exchange import Exchange
from ddfs_node.core.faults import Faults
from ddfs_node.core.fields import NOBODY
from ddfs_node.core.frames import Envelope, Frame, start_message
from ddfs_node.core.link import DUPLICATE, LATE, Links
from ddfs_node.core.user_code import ProtocolError, is_built_in
from ddfs_node.core.vertex_code import ClassCode, VertexCode, make_code
from ddfs_node.protocols.base import Message, Protocol, Send

_LONGEST_STRIDE = 256  # bundles between two looks at the clock


class Worker(Exchange):
    def __init__(
        self, protocol: type[Protocol], host_of: Callable[[int], int], far: frozenset[int]
    ) -> None:
        """`far` are the neighbours that other hosts hold."""
        super().__init__(protocol, host_of, Faults(), Random(0))
        self._far, self._checked = far, not is_built_in(protocol)
        self._protocols: dict[int, Protocol] = {}
        self._codes: dict[int, VertexCode] = {}  # only for a user's protocol
        self._stops: dict[int, int] = {}
        self._queue: deque[tuple[int, Sequence[Send]]] = deque()
        self._last_sender, self._now = 0, 0.0
        self._begin_batch()

    def add(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        if self._checked:
            code = self._codes[vertex] = make_code(self.cls, vertex, neighbours)
            self._protocols[vertex] = code.state
        else:  # the inner loop calls it directly, and a million adapters would only take memory
            self._protocols[vertex] = self.cls(vertex, neighbours)
        self._last_sender = vertex
        if not self._far.isdisjoint(neighbours):
            self.links[vertex] = Links(tuple(filter(self._far.__contains__, neighbours)))

    def holds(self, vertex: int) -> bool:
        return vertex in self._protocols

    def states(self) -> Iterator[tuple[int, Protocol]]:
        return iter(self._protocols.items())

    def redo(self, event: Event) -> None:
        if isinstance(event, Batch):
            for envelope in event.taken:
                self._admit(envelope)
            self._deliver(event.bundles)
            self._begin_batch()

    @property
    def busy(self) -> bool:
        return bool(self._queue) and not self.frozen

    def work(self, now: float) -> None:
        """The stride grows with the batch. A user's handler may be slow, so then it stays 1."""
        self._now, known = now, len(self._sends)
        try:
            self._deliver(1 if self._checked else min(self._bundles + 1, _LONGEST_STRIDE))
        except ProtocolError as error:
            self._give_up(error)
        for frame in self._sends[known:]:
            self._send(frame, now)

    def start(self, vertex: int, first: int, now: float) -> None:
        if not (self.frozen or self._protocols[vertex].discovered):
            try:
                self._take(NOBODY, vertex, 0, start_message(first), now)
            except ProtocolError as error:
                self._give_up(error)

    def drain(self, *, journal: bool = False) -> tuple[list[Event], dict[int, list[Frame]]]:
        self._end_batch()
        return super().drain(journal=journal)

    def _take(self, sender: int, receiver: int, number: int, message: Message, now: float) -> None:
        if self._bundles:
            self._end_batch()
        self._now = now
        self._admit(Envelope(sender, receiver, number, message))

    def _admit(self, envelope: Envelope) -> None:
        """Take START at once, or queue a message from another host as a bundle of its own."""
        sender, receiver, message = envelope.sender, envelope.receiver, envelope.message
        if envelope.is_start:
            self._step(sender, receiver, message)
            self._steps += 1
        else:
            arrival = self.links[receiver].arrive(sender, envelope.number)
            if arrival == DUPLICATE:
                return
            if arrival == LATE:
                self._overtaken += 1
            self._queue.append((sender, ((receiver, message),)))
            self._sent -= 1  # its sender has counted it, and its delivery will again
        self._taken.append(envelope)

    def _deliver(self, most: int) -> None:
        """Deliver up to `most` bundles. This is the inner loop, nine tenths of a large search.

        For a built-in protocol it is `_step` written out, with no call to `VertexCode`.
        """
        queue, find, checked = self._queue, self._protocols.get, self._checked
        discovered, breakpoints, sends = self._discovered, self.breakpoints, self._sends
        bundles, sent, sender, sent_out_before = 0, 0, NOBODY, len(sends)
        while bundles < most and queue:
            sender, bundle = queue[0]  # it stays there if a handler fails
            for vertex, message in bundle:
                protocol = find(vertex)
                if protocol is None:
                    number = self.links[sender].send(vertex, message)
                    sends.append(Envelope(sender, vertex, number, message))
                    continue
                if checked:
                    self._step(sender, vertex, message)
                    continue
                if protocol.discovered:
                    if message[0] == "TOKEN":
                        self._stale += protocol.is_stale(sender, message)
                    answer = protocol.receive(sender, message)
                else:
                    answer = protocol.receive(sender, message)
                    if protocol.discovered:
                        discovered.append(vertex)
                        if vertex in breakpoints:
                            self.frozen, most = True, 0
                if answer:
                    queue.append((vertex, answer))
                if protocol.stops and protocol.stops != self._stops.get(vertex):
                    self._note_stop(vertex)
            queue.popleft()
            bundles += 1
            sent += len(bundle)
        self._bundles += bundles
        self._sent += sent
        self._steps += sent - (len(sends) - sent_out_before)
        if sender in self._protocols:
            self._last_sender = sender

    def _step(self, sender: int, vertex: int, message: Message) -> None:
        code = self._codes[vertex] if self._checked else ClassCode(self._protocols[vertex])
        reaction = code.react(sender, message)
        if reaction.sends:
            self._queue.append((vertex, reaction.sends))
        if reaction.flags & STALE:
            self._stale += 1
        if reaction.flags & DISCOVERED:
            self._discovered.append(vertex)
            if vertex in self.breakpoints:
                self.frozen = True
        if reaction.flags & STOPPED:
            self._note_stop(vertex)

    def _note_stop(self, vertex: int) -> None:
        self._stops[vertex] = self._protocols[vertex].stops
        self._stopped_vertices.append(vertex)

    def _give_up(self, error: ProtocolError) -> None:
        self._end_batch()  # first, since the error is believed once its causes are
        self._fail(self._last_sender if error.vertex is None else error.vertex, error, self._now)

    def _begin_batch(self) -> None:
        self._taken: list[Envelope] = []
        self._sends: list[Envelope] = []
        self._discovered: list[int] = []
        self._stopped_vertices: list[int] = []
        self._bundles = self._steps = self._sent = self._stale = self._overtaken = 0
        self._queued = len(self._queue)

    def _end_batch(self) -> None:
        if self._taken or self._bundles:
            batch = Batch(
                seconds=self._now,
                vertex=self._last_sender,
                taken=tuple(self._taken),
                bundles=self._bundles,
                sent=tuple(self._sends),
                queue_growth=len(self._queue) - self._queued,
                steps=self._steps,
                messages=self._sent,
                stale=self._stale,
                overtaken=self._overtaken,
                discovered=tuple(self._discovered),
                stopped=tuple(self._stopped_vertices),
            )
            self._events.append(batch)
            if self._stopped_vertices:
                self._stopped = True
            self._begin_batch()
