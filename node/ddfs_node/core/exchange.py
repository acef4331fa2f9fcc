"""A host's ends of its links: numbers, acknowledgements, resends and injected faults.

It does no I/O: the caller brings the time and carries the packets. The caller should send the
events of `drain` to the journal no later than its frames to their receivers. Then nobody has seen
the effect of a step that the journal lacks, and redoing the journal gives a host that its
neighbours cannot tell from the one that died.

`Host` and `Worker` put vertices behind it.
"""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Iterator
from random import Random

from ddfs_node.core.events import CodeFailed, Cut, Duplicated, Event, Lost, Resent
from ddfs_node.core.faults import Faults
from ddfs_node.core.frames import Delivery, Frame
from ddfs_node.core.gate import Gate
from ddfs_node.core.link import MAX_NUMBER, Links
from ddfs_node.core.user_code import ProtocolError, class_method
from ddfs_node.protocols.base import Message, Protocol

# A timer is (due, a count that breaks ties, purpose, frame): a plain tuple, which a heap orders
# fastest. Its purpose is one of these two, or else the number of times the frame has been resent.
_RELEASE, _ACKNOWLEDGE = -1, -2
_STEADY_RESENDS = 4  # random loss deserves quick tries; after these the peer is slow or away
_LONGEST_RESEND_SECONDS = 1.0


class Exchange(ABC):
    def __init__(
        self,
        protocol: type[Protocol],
        host_of: Callable[[int], int],
        faults: Faults,
        random: Random,
    ) -> None:
        self.cls, self.host_of, self.faults, self.random = protocol, host_of, faults, random
        self.links: dict[int, Links] = {}
        # For `--crash`: the host freezes when one of these is discovered, and waits to be killed.
        self.breakpoints: frozenset[int] = frozenset()
        self.frozen = False
        self.gate: Gate | None = None  # with one, frames are resent only on request
        self.dropped = 0  # malformed and foreign frames
        self._stopped = False  # whether a vertex has stopped since the last `drain`
        self._accepts = class_method(protocol, "accepts")
        self._injects, self._resend_seconds = faults.active, faults.resend_seconds
        self._events: list[Event] = []
        self._outbox: dict[int, list[Frame]] = {}
        self._acks: dict[int, list[Frame]] = {}
        self._timers: list[tuple[float, int, int, Frame]] = []
        self._timers_set = 0

    @abstractmethod
    def add(self, vertex: int, neighbours: tuple[int, ...]) -> None: ...

    @abstractmethod
    def holds(self, vertex: int) -> bool: ...

    @abstractmethod
    def states(self) -> Iterator[tuple[int, Protocol]]:
        """Give each vertex's number and state."""

    @abstractmethod
    def redo(self, event: Event) -> None:
        """Take the next event of an earlier host's journal. Call `resend` after the last."""

    @property
    @abstractmethod
    def busy(self) -> bool:
        """Whether messages wait inside, for `work`."""

    @abstractmethod
    def work(self, now: float) -> None:
        """Deliver a few of the messages that wait inside."""

    @abstractmethod
    def start(self, vertex: int, first: int, now: float) -> None: ...

    @abstractmethod
    def _take(self, sender: int, receiver: int, number: int, message: Message, now: float) -> None:
        """Hand a message to its vertex. It may be a duplicate."""

    def receive(self, frames: Iterable[Frame], now: float) -> None:
        for frame in self.gate.admit(frames) if self.gate else frames:
            if self.frozen:
                return
            sender, receiver = frame.sender, frame.receiver
            number, message = frame.number, frame.message
            links = self.links.get(receiver)
            if links is None or sender not in links.seen or number >= MAX_NUMBER:
                self.dropped += 1
            elif message is None:
                links.acknowledge(sender, number)
            elif not self._accepts(message):
                self.dropped += 1
            else:
                # Duplicates are acknowledged too: the first acknowledgement may have been lost.
                self._confirm(Frame(receiver, sender, number, None), now)
                self._take(sender, receiver, number, message, now)

    def open_gate(self, now: float) -> None:
        gate, self.gate = self.gate, None
        if gate is not None:
            self.receive(gate.waiting.values(), now)

    def resend(self, now: float, to_host: int | None = None) -> None:
        """Send again what is not acknowledged: to a host that is back, or to all."""
        if self.frozen:
            return
        if to_host is None:
            self._timers = [
                (due, order, purpose, frame)
                for due, order, purpose, frame in self._timers
                if purpose in (_RELEASE, _ACKNOWLEDGE)
            ]
            heapq.heapify(self._timers)
        for sender, links in self.links.items():
            for (receiver, number), message in links.unacknowledged.items():
                frame = Frame(sender, receiver, number, message)
                if to_host is None:
                    self._set_timer(now + self._resend_seconds, 0, frame)
                if to_host in (None, self.host_of(receiver)):
                    self._note(Resent, frame, now)
                    self._transmit(frame, now)

    def keep_only(self, unreceived: Container[Delivery]) -> None:
        """After `redo`, forget the messages that are known to have arrived."""
        for sender, links in self.links.items():
            for receiver, number in list(links.unacknowledged):
                if Delivery(sender, receiver, number) not in unreceived:
                    links.acknowledge(receiver, number)

    def resend_one(self, delivery: Delivery, now: float) -> bool:
        """Send one message again. Return False if it was acknowledged, and so is gone."""
        sender, receiver, number = delivery.sender, delivery.receiver, delivery.number
        links = self.links.get(sender)
        if links is None or (receiver, number) not in links.unacknowledged:
            return False
        frame = Frame(sender, receiver, number, links.unacknowledged[receiver, number])
        if not self.frozen:
            self._note(Resent, frame, now)
            self._transmit(frame, now)
        return True

    def peers(self) -> set[int]:
        """The hosts at the far ends of our links."""
        return {self.host_of(far) for links in self.links.values() for far in links.seen}

    def next_timer(self) -> float | None:
        """When `advance` next has work."""
        while self._timers and not self.frozen:
            due, _, purpose, frame = self._timers[0]
            if self._needed(purpose, frame):
                return due
            heapq.heappop(self._timers)
        return None

    def advance(self, now: float) -> None:
        while (due := self.next_timer()) is not None and due <= now:
            _, _, purpose, frame = heapq.heappop(self._timers)
            if purpose == _RELEASE:
                self._release(frame)
            elif purpose == _ACKNOWLEDGE:
                self._acknowledge(self.host_of(frame.receiver), now)
            else:
                wait = self._resend_seconds * 2 ** min(max(purpose - _STEADY_RESENDS, 0), 8)
                wait = min(wait, max(self._resend_seconds, _LONGEST_RESEND_SECONDS))
                self._set_timer(now + wait, purpose + 1, frame)
                if self.gate is None:
                    self._note(Resent, frame, now)
                    self._transmit(frame, now)

    def drain(self, *, journal: bool = False) -> tuple[list[Event], dict[int, list[Frame]]]:
        """Take the new events, and the frames for each host in the order of their sending.

        Events wait for frames to ride on, unless `journal` asks for them or a vertex stopped.
        """
        if not (self._outbox or journal or self.frozen or self._stopped):
            return [], {}
        events, outbox = self._events, self._outbox
        self._events, self._outbox, self._stopped = [], {}, False
        return events, {} if self.frozen else outbox

    def _send(self, frame: Frame, now: float, position: int = 0) -> None:
        """Send a new message, and let waiting acknowledgements ride in its packet."""
        self._transmit(frame, now, position)
        self._set_timer(now + self._resend_seconds, 0, frame)
        self._acknowledge(self.host_of(frame.receiver), now)

    def _confirm(self, ack: Frame, now: float) -> None:
        """Keep an acknowledgement until a packet goes its way, or its timer is due."""
        waiting = self._acks.setdefault(self.host_of(ack.receiver), [])
        if not waiting:
            self._set_timer(now + self.faults.ack_seconds, _ACKNOWLEDGE, ack)
        waiting.append(ack)

    def _fail(self, vertex: int, error: ProtocolError, now: float) -> None:
        self._events.append(CodeFailed(now, vertex, str(error), error.taking))
        self.frozen = True

    def _acknowledge(self, host: int, now: float) -> None:
        for ack in self._acks.pop(host, ()):
            self._transmit(ack, now)

    def _transmit(self, frame: Frame, now: float, position: int = 0) -> None:
        """Put a frame through the injected faults.

        `position` is a new message's among the sends of its step. An acknowledgement or a resend
        is sent by itself, and so comes first.
        """
        if not self._injects:
            self._release(frame)
            return
        faults, random = self.faults, self.random
        if faults.partitions and faults.cuts(frame.sender, frame.receiver, now):
            self._note(Cut, frame, now)
        elif faults.loss and random.random() < faults.loss:
            self._note(Lost, frame, now)
        else:
            self._set_timer(now + faults.delay(random, position), _RELEASE, frame)
            if faults.duplicate and random.random() < faults.duplicate:
                self._note(Duplicated, frame, now)
                self._set_timer(now + faults.delay(random, position), _RELEASE, frame)

    def _release(self, frame: Frame) -> None:
        self._outbox.setdefault(self.host_of(frame.receiver), []).append(frame)

    def _note(self, what: type[Lost | Cut | Duplicated | Resent], frame: Frame, now: float) -> None:
        is_ack = frame.message is None
        self._events.append(what(now, frame.sender, frame.receiver, frame.number, is_ack))

    def _set_timer(self, due: float, purpose: int, frame: Frame) -> None:
        self._timers_set += 1
        heapq.heappush(self._timers, (due, self._timers_set, purpose, frame))

    def _needed(self, purpose: int, frame: Frame) -> bool:
        """Whether a timer still has work. Timers are never cancelled, only skipped."""
        if purpose == _RELEASE:
            return True
        if purpose == _ACKNOWLEDGE:
            waiting = self._acks.get(self.host_of(frame.receiver))
            return waiting is not None and waiting[0] is frame
        return (frame.receiver, frame.number) in self.links[frame.sender].unacknowledged
