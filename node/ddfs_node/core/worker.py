"""Many vertices in one process, with only what crosses the network in the journal.

One step's sends are a *bundle*, and bundles are delivered first in, first out. With no injected
fault nothing else decides the order. So what came from outside, and how many bundles were
delivered in between, is enough to rebuild the worker. Only links to other hosts are numbered.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from random import Random

from ddfs_node.core.events import DISCOVERED, STALE, STOPPED, Batch, Event, Letter
from ddfs_node.core.exchange import Exchange
from ddfs_node.core.faults import Faults
from ddfs_node.core.link import DUPLICATE, LATE, Frame, Links
from ddfs_node.core.user_code import ProtocolError, is_built_in
from ddfs_node.core.vertex import create, react, react_checked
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
        self._neighbours: dict[int, tuple[int, ...]] = {}  # out of reach of a user's code
        self._stops: dict[int, int] = {}
        self._queue: deque[tuple[int, Sequence[Send]]] = deque()
        self._last_sender, self._now = 0, 0.0
        self._begin_batch()

    def add(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        self._protocols[vertex] = create(self.cls, vertex, neighbours)
        self._last_sender = vertex
        if self._checked:
            self._neighbours[vertex] = neighbours
        if not self._far.isdisjoint(neighbours):
            self.links[vertex] = Links(tuple(filter(self._far.__contains__, neighbours)))

    def holds(self, vertex: int) -> bool:
        return vertex in self._protocols

    def protocols(self) -> Iterator[tuple[int, Protocol]]:
        return iter(self._protocols.items())

    def redo(self, event: Event) -> None:
        if isinstance(event, Batch):
            for letter in event.taken:
                self._admit(*letter)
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
                self._take(-1, vertex, 0, ("START", first), now)
            except ProtocolError as error:
                self._give_up(error)

    def drain(self, *, journal: bool = False) -> tuple[list[Event], dict[int, list[Frame]]]:
        self._end_batch()
        return super().drain(journal=journal)

    def _take(self, sender: int, receiver: int, number: int, message: Message, now: float) -> None:
        if self._bundles:
            self._end_batch()
        self._now = now
        self._admit(sender, receiver, number, message)

    def _admit(self, sender: int, receiver: int, number: int, message: Message) -> None:
        if sender < 0:
            self._step(sender, receiver, message)
            self._steps += 1
        else:
            arrival = self.links[receiver].arrive(sender, number)
            if arrival == DUPLICATE:
                return
            self._overtaken += arrival == LATE
            self._queue.append((sender, ((receiver, message),)))
            self._sent -= 1  # its sender has counted it, and its delivery will again
        self._taken.append((sender, receiver, number, message))

    def _deliver(self, most: int) -> None:
        """The inner loop. For a built-in protocol it is `_step`, written out."""
        queue, find, checked = self._queue, self._protocols.get, self._checked
        discovered, traps, sends = self._discovered, self.traps, self._sends
        bundles, sent, sender, left = 0, 0, -1, len(sends)
        while bundles < most and queue:
            sender, bundle = queue[0]  # it stays there if a handler fails
            for vertex, message in bundle:
                protocol = find(vertex)
                if protocol is None:
                    sends.append(
                        (sender, vertex, self.links[sender].send(vertex, message), message)
                    )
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
                        if vertex in traps:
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
        self._steps += sent - (len(sends) - left)
        if sender in self._protocols:
            self._last_sender = sender

    def _step(self, sender: int, vertex: int, message: Message) -> None:
        protocol = self._protocols[vertex]
        if self._checked:
            neighbours = self._neighbours[vertex]
            answer, flags = react_checked(self.cls, protocol, vertex, neighbours, sender, message)
        else:
            answer, flags = react(protocol, sender, message)
        if answer:
            self._queue.append((vertex, answer))
        self._stale += bool(flags & STALE)
        if flags & DISCOVERED:
            self._discovered.append(vertex)
            self.frozen |= vertex in self.traps
        if flags & STOPPED:
            self._note_stop(vertex)

    def _note_stop(self, vertex: int) -> None:
        self._stops[vertex] = self._protocols[vertex].stops
        self._sources.append(vertex)

    def _give_up(self, error: ProtocolError) -> None:
        self._end_batch()  # first, since the error is believed once its causes are
        self._fail(self._last_sender if error.vertex is None else error.vertex, error, self._now)

    def _begin_batch(self) -> None:
        self._taken: list[Letter] = []
        self._sends: list[Letter] = []
        self._discovered: list[int] = []
        self._sources: list[int] = []
        self._bundles = self._steps = self._sent = self._stale = self._overtaken = 0
        self._queued = len(self._queue)

    def _end_batch(self) -> None:
        if self._taken or self._bundles:
            batch = Batch(
                "batch",
                self._now,
                self._last_sender,
                taken=tuple(self._taken),
                bundles=self._bundles,
                sends=tuple(self._sends),
                queued=len(self._queue) - self._queued,
                steps=self._steps,
                sent=self._sent,
                stale=self._stale,
                overtaken=self._overtaken,
                discovered=tuple(self._discovered),
                stopped=tuple(self._sources),
            )
            self._events.append(batch)
            self._stopped |= bool(self._sources)
            self._begin_batch()
