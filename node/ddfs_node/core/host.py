"""The vertices that one process holds, with their timers, injected faults and journal.

Pure: the caller brings the time and carries the packets. The caller should send the events of
`drain` to the journal no later than its frames to their receivers. Then nobody has seen the
effect of a step that the journal lacks, and redoing the journal's steps gives a vertex that its
neighbours cannot tell from the one that died.
"""

import heapq
from collections.abc import Container, Iterable, Mapping
from random import Random

from ddfs_node.core.events import DISCOVERED, STOPPED, Event
from ddfs_node.core.faults import Faults
from ddfs_node.core.link import MAX_NUMBER, Frame
from ddfs_node.core.placement import Placement
from ddfs_node.core.user_code import class_method
from ddfs_node.core.vertex import ProtocolError, Vertex
from ddfs_node.protocols.base import Protocol

_RELEASE, _ACKNOWLEDGE = -1, -2  # other timers hold the number of resends so far
_STEADY_RESENDS = 4  # random loss deserves quick tries; after these the peer is slow or away
_LONGEST_RESEND_SECONDS = 1.0


class Host:
    def __init__(
        self,
        protocol: type[Protocol],
        neighbours: Mapping[int, tuple[int, ...]],
        placement: Placement,
        faults: Faults,
        random: Random,
        *,
        record_marks: bool = False,
    ) -> None:
        self.vertices = {
            vertex: Vertex(protocol, vertex, links, record_marks=record_marks)
            for vertex, links in neighbours.items()
        }
        self.placement, self.faults, self.random = placement, faults, random
        self.traps: frozenset[int] = frozenset()  # freeze when one of these takes the token
        self.frozen = False
        self.patient = False  # resend only on request, since messages are held back on purpose
        self.dropped = 0
        self._stopped = False
        self._accepts = class_method(protocol, "accepts")
        self._injects, self._resend_seconds = faults.active, faults.resend_seconds
        self._events: list[Event] = []
        self._outbox: dict[int, list[Frame]] = {}
        self._acks: dict[int, list[Frame]] = {}
        self._timers: list[tuple[float, int, int, Frame]] = []
        self._timers_set = 0

    def restore(self, journal: Iterable[Event]) -> None:
        """Become the host that wrote this journal. Call `resend` next."""
        for event in journal:
            if event[0] == "step":
                self.vertices[event[2]].redo(event)

    def start(self, vertex: int, first: int, now: float) -> None:
        if not self.frozen:
            try:
                self._took(self.vertices[vertex].start(first, now), now)
            except ProtocolError as error:
                self._fail(vertex, error, now)

    def receive(self, frames: Iterable[Frame], now: float) -> None:
        for sender, receiver, number, message in frames:
            if self.frozen:
                return
            vertex = self.vertices.get(receiver)
            if vertex is None or sender not in vertex.links.seen or number >= MAX_NUMBER:
                self.dropped += 1
            elif message is None:
                vertex.links.acknowledge(sender, number)
            elif not self._accepts(message):
                self.dropped += 1
            else:
                # Duplicates are acknowledged too: the first acknowledgement may have been lost.
                ack = (receiver, sender, number, None)
                waiting = self._acks.setdefault(self.placement.host_of(sender), [])
                if not waiting:
                    self._set_timer(now + self.faults.ack_seconds, _ACKNOWLEDGE, ack)
                waiting.append(ack)
                try:
                    self._took(vertex.receive(sender, number, message, now), now)
                except ProtocolError as error:
                    self._fail(receiver, error, now)

    def resend(self, now: float, to_host: int | None = None) -> None:
        """Send again what is not acknowledged: to a host that is back, or to all."""
        if self.frozen:
            return
        if to_host is None:
            self._timers = [timer for timer in self._timers if timer[2] < 0]
            heapq.heapify(self._timers)
        for sender, vertex in self.vertices.items():
            for (receiver, number), message in vertex.links.unacknowledged.items():
                frame = (sender, receiver, number, message)
                if to_host is None:
                    self._set_timer(now + self._resend_seconds, 0, frame)
                if to_host in (None, self.placement.host_of(receiver)):
                    self._note("resent", frame, now)
                    self._transmit(frame, now)

    def keep_only(self, unreceived: Container[tuple[int, int, int]]) -> None:
        """After `restore`: the other messages are known to have arrived."""
        for sender, vertex in self.vertices.items():
            for receiver, number in list(vertex.links.unacknowledged):
                if (sender, receiver, number) not in unreceived:
                    vertex.links.acknowledge(receiver, number)

    def resend_one(self, sender: int, receiver: int, number: int, now: float) -> bool:
        """Say whether the message is still kept."""
        vertex = self.vertices.get(sender)
        if vertex is None or (receiver, number) not in vertex.links.unacknowledged:
            return False
        frame = (sender, receiver, number, vertex.links.unacknowledged[receiver, number])
        if not self.frozen:
            self._note("resent", frame, now)
            self._transmit(frame, now)
        return True

    def peers(self) -> set[int]:
        """The hosts at the far ends of our links."""
        host_of = self.placement.host_of
        return {host_of(far) for vertex in self.vertices.values() for far in vertex.links.seen}

    def next_timer(self) -> float | None:
        """When `advance` next has work."""
        while self._timers and not self.frozen:
            due, _, kind, frame = self._timers[0]
            if self._needed(kind, frame):
                return due
            heapq.heappop(self._timers)
        return None

    def advance(self, now: float) -> None:
        while (due := self.next_timer()) is not None and due <= now:
            _, _, kind, frame = heapq.heappop(self._timers)
            host = self.placement.host_of(frame[1])
            if kind == _RELEASE:
                self._outbox.setdefault(host, []).append(frame)
            elif kind == _ACKNOWLEDGE:
                self._acknowledge(host, now)
            else:
                wait = self._resend_seconds * 2 ** min(max(kind - _STEADY_RESENDS, 0), 8)
                wait = min(wait, max(self._resend_seconds, _LONGEST_RESEND_SECONDS))
                self._set_timer(now + wait, kind + 1, frame)
                if not self.patient:
                    self._note("resent", frame, now)
                    self._transmit(frame, now)

    def drain(self, *, journal: bool = False) -> tuple[list[Event], dict[int, list[Frame]]]:
        """The new events, and the frames for each host, the token's first.

        Events wait for frames to ride on, unless `journal` asks for them or the source stopped.
        """
        if not (self._outbox or journal or self.frozen or self._stopped):
            return [], {}
        events, outbox = self._events, self._outbox
        self._events, self._outbox, self._stopped = [], {}, False
        return events, {} if self.frozen else outbox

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
            frame = (vertex, receiver, number, message)
            self._transmit(frame, now)
            self._set_timer(now + self._resend_seconds, 0, frame)
            self._acknowledge(self.placement.host_of(receiver), now)

    def _fail(self, vertex: int, error: ProtocolError, now: float) -> None:
        self._events.append(("error", now, vertex, str(error), error.taking))
        self.frozen = True

    def _acknowledge(self, host: int, now: float) -> None:
        for ack in self._acks.pop(host, ()):
            self._transmit(ack, now)

    def _transmit(self, frame: Frame, now: float) -> None:
        if not self._injects:
            self._outbox.setdefault(self.placement.host_of(frame[1]), []).append(frame)
            return
        faults, random = self.faults, self.random
        if faults.partitions and faults.cuts(frame[0], frame[1], now):
            self._note("cut", frame, now)
        elif faults.loss and random.random() < faults.loss:
            self._note("lost", frame, now)
        else:
            self._set_timer(now + faults.delay(random, frame[3]), _RELEASE, frame)
            if faults.duplicate and random.random() < faults.duplicate:
                self._note("duplicated", frame, now)
                self._set_timer(now + faults.delay(random, frame[3]), _RELEASE, frame)

    def _note(self, what: str, frame: Frame, now: float) -> None:
        self._events.append((what, now, frame[0], frame[1], frame[2], frame[3] is None))

    def _set_timer(self, due: float, kind: int, frame: Frame) -> None:
        self._timers_set += 1
        heapq.heappush(self._timers, (due, self._timers_set, kind, frame))

    def _needed(self, kind: int, frame: Frame) -> bool:
        if kind == _RELEASE:
            return True
        if kind == _ACKNOWLEDGE:
            waiting = self._acks.get(self.placement.host_of(frame[1]))
            return waiting is not None and waiting[0] is frame
        return (frame[1], frame[2]) in self.vertices[frame[0]].links.unacknowledged
