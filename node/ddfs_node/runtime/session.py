"""A node's part in one run: a Host, joined to the clock and the broker."""

import asyncio
from collections.abc import Callable, Sequence
from random import Random

from ddfs_node.core import parts, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.host import Host
from ddfs_node.core.link import Frame
from ddfs_node.core.vertex import ProtocolError, report_of
from ddfs_node.core.wire import CHUNK_BYTES, MAX_PACKET_BYTES, Packet
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.connection import Connection

_FRAMES_A_PACKET = 1500
_MAX_WAITING_FRAMES = 100_000  # any beyond these are resent


class Session:
    def __init__(
        self,
        connection: Connection,
        topics: wire.Topics,
        run: str,
        term: int,
        assignment: Assignment,
        protocol: type[Protocol],
        clock: Callable[[], float],
    ) -> None:
        self._connection, self._topics, self._run = connection, topics, run
        self._clock, self._oldest_term = clock, assignment.oldest_term
        self.term, self.number = term, assignment.host
        self.orphan_seconds = assignment.orphan_seconds
        self.inbox = topics.host(run, self.number, "+")
        placement = assignment.placement
        self.host = Host(
            protocol,
            dict(zip(placement.held_by(self.number), assignment.neighbours, strict=True)),
            placement,
            assignment.faults,
            Random(assignment.seed),
            record_marks=assignment.record_marks,
        )
        self._journal = bytearray(assignment.journal)
        events = wire.decode_events(self._journal)[0]
        self.host.restore(events)
        self.host.keep_only(set(assignment.unreceived))
        self._started = {event[2] for event in events if event[0] == "step" and event[3] < 0}
        self._parts_sent = 0
        self.host.traps = frozenset(assignment.traps)
        self._loop = asyncio.get_running_loop()
        self._epoch: float | None = None
        # A held session sends nothing until the coordinator has its whole journal.
        self._held = True
        self._missed_packets = assignment.latecomer or bool(events)
        self._eager = assignment.eager
        self._gated = self.host.patient = assignment.gated
        self._waiting: dict[tuple[int, int, int], Frame] = {}  # before the first sync, or gated
        self._permit: tuple[int, int, int] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = 0.0
        self._reports, self._reported_at = b"", -1

    def hold(self) -> None:
        self._held = self._missed_packets = True

    def close(self) -> None:
        self._held = True
        if self._timer:
            self._timer.cancel()

    def take(self, sender: int, term: int, frames: Sequence[Frame], resend: bool) -> None:
        if term < self._oldest_term:
            return
        if self._gated or self._epoch is None:
            frames = self._admit(frames)
        now = self._now()
        self.host.receive(frames, now)
        if resend:
            self.host.resend(now, to_host=sender)
        self._flush()

    def answer(self, request: Packet) -> Packet:
        """Every request may come twice."""
        match request:
            case ("sync", seconds, received):
                return self._sync(seconds, received)
            case ("start", vertex, first) if vertex in self.host.vertices:
                if vertex not in self._started:
                    self._started.add(vertex)
                    self.host.start(vertex, first, self._now())
                self._flush(journal=True)
            case ("permit", delivery):
                self._permit, self._gated = delivery, delivery is not None
                self.host.patient = self._gated
                self._open()
                self.take(self.number, self.term, (), resend=False)
            case ("resend", deliveries):
                now = self._now()
                done = [
                    (s, r, k) for s, r, k in deliveries if not self.host.resend_one(s, r, k, now)
                ]
                self._flush()
                if done:
                    return "acknowledged", done
            case ("report", offset):
                return self._report(offset)
        return ("held",) if self._held else ("did", len(self._journal))

    def _now(self) -> float:
        return 0.0 if self._epoch is None else self._clock() - self._epoch

    def _admit(self, frames: Sequence[Frame]) -> list[Frame]:
        """Let acknowledgements and the permitted message through, and keep the rest waiting."""
        admitted = []
        for frame in frames:
            if frame[3] is None:
                admitted.append(frame)
            elif len(self._waiting) < _MAX_WAITING_FRAMES:
                self._waiting[frame[:3]] = frame
        if self._permit in self._waiting:
            admitted.append(self._waiting.pop(self._permit))
        return admitted

    def _open(self) -> None:
        if self._waiting and not self._gated:
            waiting, self._waiting = self._waiting, {}
            self.host.receive(waiting.values(), self._now())

    def _sync(self, seconds: float | None, received: int) -> Packet:
        if received > len(self._journal):
            return ("unknown",)  # a late copy of our assignment has set us back
        if seconds is None:
            return ("done",)
        if self._epoch is None:
            self._epoch = self._clock() - seconds
        piece = bytes(self._journal[received : received + CHUNK_BYTES])
        if self._held and not piece:
            self._held = False
            if self._missed_packets:
                self.host.resend(self._now())
                for peer in self.host.peers():
                    self._publish(peer, (), resend=True)
        self._open()
        self._flush(journal=True)
        return "journal", received, len(self._journal), piece, self.host.dropped, self._held

    def _report(self, offset: int) -> Packet:
        """The run is over, or given up. Stand still, so that the reports match the journal."""
        if self._held:
            return ("held",)
        self.host.frozen = True
        self._flush(journal=True)
        if self._reported_at != len(self._journal):
            reports = []
            for number, vertex in self.host.vertices.items():
                try:
                    reports.append(report_of(vertex.protocol))
                except ProtocolError as error:
                    self._log(wire.pack(("error", self._now(), number, str(error), None)))
                    return ("held",)
            self._reports, self._reported_at = wire.pack(reports), len(self._journal)
        piece = self._reports[offset : offset + CHUNK_BYTES]
        return "reports", offset, len(self._reports), piece, self.host.dropped, len(self._journal)

    def _on_timer(self) -> None:
        self._timer = None
        self._flush()

    def _flush(self, *, journal: bool = False) -> None:
        if self._held:
            return
        host, now = self.host, self._now()
        host.advance(now)
        events, outbox = host.drain(journal=journal or self._gated or self._eager)
        entries = b"".join(map(wire.pack, events))
        if entries and (len(entries) > CHUNK_BYTES or not outbox):
            self._log(entries)
            entries = b""
        for receiver, frames in outbox.items():
            for start in range(0, len(frames), _FRAMES_A_PACKET):
                self._publish(receiver, frames[start : start + _FRAMES_A_PACKET], entries)
                entries = b""
        due = host.next_timer()
        if due is not None and (self._timer is None or due < self._timer_due):
            if self._timer:
                self._timer.cancel()
            self._timer, self._timer_due = self._loop.call_later(due - now, self._on_timer), due

    def _log(self, entries: bytes) -> None:
        for start in range(0, len(entries), CHUNK_BYTES):
            self._publish(None, (), entries[start : start + CHUNK_BYTES])

    def _publish(
        self, host: int | None, frames: Sequence[Frame], entries: bytes = b"", resend: bool = False
    ) -> None:
        """Send to a host, or with None to the coordinator alone."""
        run, offset = self._run, len(self._journal)
        packet = wire.encode("frames", run, self.number, self.term, frames, resend, offset, entries)
        if host is None:
            topic = self._topics.coordinator(run)
        else:
            topic = self._topics.host(run, host, "logged" if entries else "plain")
        if len(packet) <= MAX_PACKET_BYTES:
            self._connection.send(topic, packet)
            self._journal += entries
        elif entries:
            self._log(entries)
            self._publish(host, frames)
        elif len(frames) > 1:
            half = len(frames) // 2
            self._publish(host, frames[:half])
            self._publish(host, frames[half:])
        else:
            self._parts_sent += 1
            for part in parts.cut(packet):
                packet = wire.encode("part", run, self.term, self._parts_sent, *part)
                self._connection.send(topic, packet)
