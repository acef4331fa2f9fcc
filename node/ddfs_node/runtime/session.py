"""A node's part in one run: it joins a host's vertices to the clock and the broker.

The host in `core/` is pure. A session gives it packets and the time, sets its timers, publishes
what it sends, keeps the end of its journal, and answers the coordinator's requests.

A new or reconnected session is *held*: it publishes nothing until a `Sync` shows that the
coordinator has its whole journal. Otherwise a neighbour could see the effect of a step that no
successor of this node would know of.
"""

import asyncio
from collections.abc import Iterator, Sequence
from random import Random
from typing import cast

from ddfs_node.core import parts, replies, requests, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.events import CodeFailed
from ddfs_node.core.exchange import Exchange
from ddfs_node.core.frames import Delivery, Frame
from ddfs_node.core.gate import Gate
from ddfs_node.core.host import Host
from ddfs_node.core.packets import Frames, Part
from ddfs_node.core.report import encode_tree_reports, encode_values
from ddfs_node.core.share import Share
from ddfs_node.core.topics import Topics
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.core.wire import CHUNK_BYTES, MAX_PACKET_BYTES, WINDOW_PIECES
from ddfs_node.core.worker import Worker
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.connection import Connection
from ddfs_node.runtime.guard import watch
from ddfs_node.runtime.world import World

_FRAMES_A_PACKET = 1500
_PROGRESS_SECONDS = 0.02  # steps that send nothing to other hosts reach the journal this often
# With this much journal unconfirmed, the host waits for the coordinator to catch up.
_MOST_UNCONFIRMED_BYTES = 2**21


def make_host(assignment: Assignment, share: Share, protocol: type[Protocol]) -> Exchange:
    """Make the kind of host that the assignment asks for, with no vertices yet."""
    if assignment.batched:
        return Worker(protocol, share.host_of, frozenset(share.homes))
    return Host(
        protocol,
        share.host_of,
        assignment.faults,
        Random(assignment.seed),
        record=assignment.record_marks,
        via_broker=assignment.via_broker,
    )


class Session:
    def __init__(
        self,
        connection: Connection,
        topics: Topics,
        run: str,
        term: int,
        assignment: Assignment,
        host: Exchange,
        world: World,
    ) -> None:
        """The session is ready for packets once `prepare` has been exhausted."""
        self._connection, self._topics, self._run = connection, topics, run
        self._world, self._oldest_term = world, assignment.oldest_term
        self.term, self.number = term, assignment.share.host
        self.orphan_seconds = assignment.orphan_seconds
        self.inbox = topics.host(run, self.number, "+")
        self.host = host
        self.host.gate = Gate()  # messages wait until the first `Sync` of the search at least
        self._confirmed = len(assignment.journal)  # the bytes that the coordinator is known to have
        self._journal = bytearray()  # the bytes after those
        self._fetched = 0  # where the answers to `Sync` have reached in the journal
        self._journalled_at = 0.0
        self._started: set[int] = set()  # the vertices that have taken START
        self._parts_sent = 0
        self._loop = asyncio.get_running_loop()
        self._epoch: float | None = None  # when the search began, on our clock
        self._held = True
        self._missed_packets = assignment.latecomer or bool(assignment.journal)
        self._eager, self._gated = assignment.eager, assignment.gated
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = 0.0
        self._turn_is_due = False
        self._reports = bytearray()  # those that have been encoded so far
        self._unreported: Iterator[bytes] | None = None

    def prepare(self, assignment: Assignment, share: Share) -> Iterator[None]:
        """Make the vertices and redo their journal. It yields often, so the node can answer."""
        host = self.host
        for vertex, neighbours in share.rows():
            host.add(vertex, neighbours)
            yield
        try:
            for event, _ in wire.read_events(assignment.journal):
                host.redo(event)
                self._started.update(it.receiver for it in event.taken if it.is_start)
                yield
        except LookupError:
            raise wire.WireError("the journal is of other vertices") from None
        host.keep_only(set(assignment.unreceived))
        host.breakpoints = frozenset(assignment.breakpoints)

    def hold(self) -> None:
        """Stand still until the next `Sync`, since the connection was lost."""
        self._held = self._missed_packets = True

    def close(self) -> None:
        self._held = True
        if self._timer:
            self._timer.cancel()

    def take(self, packet: Frames) -> None:
        """Take another host's frames, unless a rollback or a new round has ended its term."""
        if packet.term < self._oldest_term:
            return
        watch.beacon.run = self._run
        now = self._now()
        self.host.receive(packet.frames, now)
        if packet.wants_resend:
            self.host.resend(now, to_host=packet.host)
        self._flush()

    def answer(self, request: requests.Body) -> replies.Body:
        """Carry out a request. A second copy of it does no harm."""
        watch.beacon.run = self._run
        match request:
            case requests.Sync():
                return self._sync(request)
            case requests.Start() if self.host.holds(request.vertex):
                self._start(request)
            case requests.Permit():
                self._permit(request.delivery)
            case requests.Resend():
                now = self._now()
                gone = [it for it in request.deliveries if not self.host.resend_one(it, now)]
                self._flush()
                if gone:
                    return replies.Acknowledged(tuple(gone))
            case requests.ReportTree():
                return self._report(request.offset, encode_tree_reports(self.host.states()))
            case requests.ReportValues():
                encoded = encode_values(self.host.states(), request.names)
                return self._report(request.offset, encoded)
        return replies.Held() if self._held else replies.Performed(self._journal_size)

    @property
    def _journal_size(self) -> int:
        return self._confirmed + len(self._journal)

    def _now(self) -> float:
        """Give the seconds since the search began."""
        return 0.0 if self._epoch is None else self._world.clock() - self._epoch

    def _start(self, request: requests.Start) -> None:
        if request.vertex not in self._started:
            self._started.add(request.vertex)
            self.host.start(request.vertex, request.first, self._now())
        self._flush(journal=True)

    def _permit(self, delivery: Delivery | None) -> None:
        self._gated = delivery is not None
        gate = self.host.gate = self.host.gate or Gate()
        gate.permit = delivery
        self._open_gate_if_free()
        self.host.receive((), self._now())  # the permitted message may be waiting already
        self._flush()

    def _open_gate_if_free(self) -> None:
        if self._epoch is not None and not self._gated:
            self.host.open_gate(self._now())

    def _sync(self, request: requests.Sync) -> replies.Body:
        if request.received > self._journal_size:
            return replies.Unknown()  # a late copy of our assignment has set us back
        if request.seconds is None:
            return replies.Done()
        if self._epoch is None:
            self._epoch = self._world.clock() - request.seconds
        # A coordinator that has gained only what it fetched has missed what we sent unasked.
        is_catching_up = self._confirmed < request.received <= self._fetched
        if request.received > self._confirmed:
            del self._journal[: request.received - self._confirmed]
            self._confirmed = request.received
        offset, piece = self._fetch_journal(WINDOW_PIECES if is_catching_up else 1)
        if self._held and not piece:
            self._release()
        self._open_gate_if_free()
        self._flush(journal=True)
        return replies.JournalPiece(
            offset, self._journal_size, piece, self.host.dropped, self._held
        )

    def _fetch_journal(self, most_pieces: int) -> tuple[int, bytes]:
        """Publish the first pieces of the unconfirmed journal, but give the last for the reply."""
        data = bytes(self._journal[: most_pieces * CHUNK_BYTES])
        pieces = [(self._confirmed + start, piece) for start, piece in parts.cut(data)]
        for offset, piece in pieces[:-1]:
            packet = Frames(self._run, self.number, self.term, (), False, offset, piece)
            self._connection.send(self._topics.coordinator(self._run), wire.encode(packet))
        self._fetched = max(self._fetched, self._confirmed + len(data))
        return pieces[-1] if pieces else (self._confirmed, b"")

    def _release(self) -> None:
        """Stop being held. If packets may have been lost meanwhile, both sides resend."""
        self._held = False
        if self._missed_packets:
            self.host.resend(self._now())
            for peer in self.host.peers():
                self._publish(peer, (), wants_resend=True)

    def _report(self, offset: int, encoded: Iterator[bytes]) -> replies.Body:
        """Give a piece of the reports. The host freezes, so that they match its journal."""
        if self._held:
            return replies.Held()
        self.host.frozen = True
        self._flush(journal=True)
        self._unreported = self._unreported or encoded
        end = offset + CHUNK_BYTES
        try:
            while len(self._reports) <= end and (more := next(self._unreported, None)) is not None:
                self._reports += more
        except ProtocolError as error:
            vertex = cast(int, error.vertex)  # the encoders name it
            self._reports, self._unreported = bytearray(), None
            self._publish_journal(wire.pack(CodeFailed(self._now(), vertex, str(error))))
            return replies.Held()
        piece, last = bytes(self._reports[offset:end]), len(self._reports) <= end
        return replies.ReportPiece(offset, last, piece, self.host.dropped, self._journal_size)

    def _on_timer(self) -> None:
        self._timer = None
        self._flush()

    def _on_turn(self) -> None:
        self._turn_is_due = False
        self._flush(journal=True)

    def _work_for_a_turn(self) -> bool:
        """Deliver what waits inside the host. Return whether the journal should be sent now."""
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
        """Let the host work, publish what it has, and set the timer for its next work.

        New events wait for a frame to ride with, unless `journal` asks for them now.
        """
        if self._held:
            return
        watch.beacon.run = self._run
        host, now = self.host, self._now()
        host.advance(now)
        if host.busy:
            if self._work_for_a_turn():
                journal = True
            now = self._now()
        events, outbox = host.drain(journal=journal or self._gated or self._eager)
        if events:
            self._journalled_at = now
        entries = wire.pack_all(events) if events else b""
        if entries and (len(entries) > CHUNK_BYTES or not outbox):
            self._publish_journal(entries)
            entries = b""
        for receiver, frames in outbox.items():
            for start in range(0, len(frames), _FRAMES_A_PACKET):
                self._publish(receiver, frames[start : start + _FRAMES_A_PACKET], entries)
                entries = b""  # they ride with the first packet only
        due = host.next_timer()
        if due is not None and (self._timer is None or due < self._timer_due):
            if self._timer:
                self._timer.cancel()
            self._timer, self._timer_due = self._loop.call_later(due - now, self._on_timer), due

    def _publish_journal(self, entries: bytes) -> None:
        for _, piece in parts.cut(entries):
            self._publish(None, (), piece)

    def _publish(
        self,
        host: int | None,
        frames: Sequence[Frame],
        entries: bytes = b"",
        *,
        wants_resend: bool = False,
    ) -> None:
        """Send frames and journal entries to a host, or with None to the coordinator alone.

        A packet that is too long for the broker is divided: first the entries from the frames,
        then the frames into halves, and at last the bytes of a single frame into parts.
        """
        run, offset = self._run, self._journal_size
        payload = wire.encode(
            Frames(run, self.number, self.term, tuple(frames), wants_resend, offset, entries)
        )
        if host is None:
            topic = self._topics.coordinator(run)
        else:
            topic = self._topics.host(run, host, "logged" if entries else "plain")
        if len(payload) <= MAX_PACKET_BYTES:
            self._connection.send(topic, payload)
            self._journal += entries
        elif entries:
            self._publish_journal(entries)
            self._publish(host, frames)
        elif len(frames) > 1:
            half = len(frames) // 2
            self._publish(host, frames[:half])
            self._publish(host, frames[half:])
        else:
            self._parts_sent += 1
            for start, piece in parts.cut(payload):
                part = Part(run, self.term, self._parts_sent, start, len(payload), piece)
                self._connection.send(topic, wire.encode(part))
