"""A node's part in one run: its vertices, joined to the clock and the broker."""

import asyncio
from collections.abc import Iterator, Sequence
from random import Random

from ddfs_node.core import parts, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.events import taken_in
from ddfs_node.core.exchange import Exchange
from ddfs_node.core.gate import Gate
from ddfs_node.core.host import Host
from ddfs_node.core.link import Frame
from ddfs_node.core.report import encode_reports
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.core.wire import CHUNK_BYTES, MAX_PACKET_BYTES, Packet
from ddfs_node.core.worker import Worker
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.connection import Connection
from ddfs_node.runtime.guard import watch
from ddfs_node.runtime.world import World

_FRAMES_A_PACKET = 1500
_PROGRESS_SECONDS = 0.02  # steps that stay inside reach the journal this often
_MOST_UNCONFIRMED_BYTES = 2**21  # of the journal; then it waits for the coordinator to catch up


def _new_host(assignment: Assignment, protocol: type[Protocol]) -> Exchange:
    share = assignment.share
    if assignment.batched:
        return Worker(protocol, share.host_of, frozenset(share.homes))
    return Host(
        protocol,
        share.host_of,
        assignment.faults,
        Random(assignment.seed),
        record_marks=assignment.record_marks,
        via_broker=assignment.via_broker,
    )


class Session:
    def __init__(
        self,
        connection: Connection,
        topics: wire.Topics,
        run: str,
        term: int,
        assignment: Assignment,
        protocol: type[Protocol],
        world: World,
    ) -> None:
        """Exhaust `prepare` next."""
        self._connection, self._topics, self._run = connection, topics, run
        self._world, self._oldest_term = world, assignment.oldest_term
        self.term, self.number = term, assignment.share.host
        self.orphan_seconds = assignment.orphan_seconds
        self.inbox = topics.host(run, self.number, "+")
        self.host = _new_host(assignment, protocol)
        self.host.gate = Gate()  # until the first sync at least
        # The journal from where the coordinator is known to have it
        self._journal, self._confirmed = bytearray(), len(assignment.journal)
        self._journalled_at = 0.0
        self._started: set[int] = set()
        self._parts_sent = 0
        self._loop = asyncio.get_running_loop()
        self._epoch: float | None = None
        # A held session sends nothing until the coordinator has its whole journal.
        self._held = True
        self._missed_packets = assignment.latecomer or bool(assignment.journal)
        self._eager, self._gated = assignment.eager, assignment.gated
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = 0.0
        self._turn_is_due = False
        self._reports = bytearray()
        self._unreported: Iterator[bytes] | None = None

    def prepare(self, assignment: Assignment) -> Iterator[None]:
        """Make the vertices, and become the host that wrote the journal, a little at a time."""
        host = self.host
        for vertex, neighbours in assignment.share.rows():
            host.add(vertex, neighbours)
            yield
        try:
            for event, _ in wire.read_events(assignment.journal):
                host.redo(event)
                self._started.update(to for sender, to, _, _ in taken_in(event) if sender < 0)
                yield
        except LookupError:
            raise wire.WireError("the journal is of other vertices") from None
        host.keep_only(set(assignment.unreceived))
        host.traps = frozenset(assignment.traps)

    def hold(self) -> None:
        self._held = self._missed_packets = True

    def close(self) -> None:
        self._held = True
        if self._timer:
            self._timer.cancel()

    def take(self, sender: int, term: int, frames: Sequence[Frame], resend: bool) -> None:
        if term < self._oldest_term:
            return
        watch.beacon.run = self._run
        now = self._now()
        self.host.receive(frames, now)
        if resend:
            self.host.resend(now, to_host=sender)
        self._flush()

    def answer(self, request: Packet) -> Packet:
        """Every request may come twice."""
        watch.beacon.run = self._run
        match request:
            case ("sync", seconds, received):
                return self._sync(seconds, received)
            case ("start", vertex, first) if self.host.holds(vertex):
                if vertex not in self._started:
                    self._started.add(vertex)
                    self.host.start(vertex, first, self._now())
                self._flush(journal=True)
            case ("permit", delivery):
                self._gated = delivery is not None
                gate = self.host.gate = self.host.gate or Gate()
                gate.permit = delivery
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
        return ("held",) if self._held else ("did", self._journal_size)

    @property
    def _journal_size(self) -> int:
        return self._confirmed + len(self._journal)

    def _now(self) -> float:
        return 0.0 if self._epoch is None else self._world.clock() - self._epoch

    def _open(self) -> None:
        if self._epoch is not None and not self._gated:
            self.host.open_gate(self._now())

    def _sync(self, seconds: float | None, received: int) -> Packet:
        if received > self._journal_size:
            return ("unknown",)  # a late copy of our assignment has set us back
        if seconds is None:
            return ("done",)
        if self._epoch is None:
            self._epoch = self._world.clock() - seconds
        if received > self._confirmed:
            del self._journal[: received - self._confirmed]
            self._confirmed = received
        piece = bytes(self._journal[:CHUNK_BYTES])
        if self._held and not piece:
            self._held = False
            if self._missed_packets:
                self.host.resend(self._now())
                for peer in self.host.peers():
                    self._publish(peer, (), resend=True)
        self._open()
        self._flush(journal=True)
        return "journal", self._confirmed, self._journal_size, piece, self.host.dropped, self._held

    def _report(self, offset: int) -> Packet:
        """The run is over, or given up. Stand still, so that the reports match the journal."""
        if self._held:
            return ("held",)
        self.host.frozen = True
        self._flush(journal=True)
        self._unreported = self._unreported or encode_reports(self.host.protocols())
        end = offset + CHUNK_BYTES
        try:
            while len(self._reports) <= end and (more := next(self._unreported, None)) is not None:
                self._reports += more
        except ProtocolError as error:
            self._reports, self._unreported = bytearray(), None
            self._log(wire.pack(("error", self._now(), error.vertex, str(error), None)))
            return ("held",)
        piece, last = bytes(self._reports[offset:end]), len(self._reports) <= end
        return "reports", offset, last, piece, self.host.dropped, self._journal_size

    def _on_timer(self) -> None:
        self._timer = None
        self._flush()

    def _on_turn(self) -> None:
        self._turn_is_due = False
        self._flush(journal=True)

    def _work(self) -> bool:
        """Deliver what waits inside, for one turn. Say whether the journal should hear of it."""
        host = self.host
        if self._turn_is_due or len(self._journal) > _MOST_UNCONFIRMED_BYTES:
            return False
        has_time = self._world.begin_turn()
        host.work(self._now())
        while host.busy and has_time():
            host.work(self._now())
        if host.busy:
            self._turn_is_due = True
            self._loop.call_soon(self._on_turn)
        return host.busy or self._now() > self._journalled_at + _PROGRESS_SECONDS

    def _flush(self, *, journal: bool = False) -> None:
        if self._held:
            return
        watch.beacon.run = self._run
        host, now = self.host, self._now()
        host.advance(now)
        if host.busy:
            journal |= self._work()
            now = self._now()
        events, outbox = host.drain(journal=journal or self._gated or self._eager)
        if events:
            self._journalled_at = now
        entries = wire.pack_all(events) if events else b""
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
        run, offset = self._run, self._journal_size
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
