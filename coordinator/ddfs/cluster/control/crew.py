"""Keeps every seat of a run filled: assigns nodes, and rebuilds a dead one's host on another."""

import time
from collections.abc import Callable, Coroutine
from functools import partial
from itertools import pairwise
from typing import Any

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.seat import Member, Seat
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.graph.names import name_vertices
from ddfs.runs.plan import Plan
from ddfs_node.core import shapes, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.events import Event
from ddfs_node.core.vertex import Report, is_report
from ddfs_node.core.wire import CHUNK_BYTES, Packet

# A node that died while the broker was down leaves no will. It is missed when the others
# have all said hello again and this long has passed, which is above their longest retry.
_ROLL_CALL_SECONDS = 2.5


class Crew:
    def __init__(
        self,
        plan: Plan,
        channel: Channel,
        launcher: Launcher,
        spawn: Callable[[Coroutine[Any, Any, None]], object],
        on_event: Callable[[Event], None],
    ) -> None:
        self._plan, self._channel, self._launcher = plan, channel, launcher
        self._spawn, self._on_event = spawn, on_event
        self.seats = [Seat(h, plan.placement.held_by(h)) for h in range(plan.placement.hosts)]
        self.members: dict[str, Member] = {}
        self.vacant = dict.fromkeys(self.seats, time.monotonic())  # and since when
        self.traps = {crash.holder for crash in plan.crashes}  # not yet sprung
        self.gated = plan.options.schedule is not None
        self.pieces = 0  # of assignments and reports: a sign of progress
        self.epoch: float | None = None  # when the search began
        self._free: dict[Member, None] = {}
        self._unheard: set[Member] = set()
        self._last_hello = 0.0
        self._last_term = len(self.seats)
        self._syncing: dict[Seat, bool] = {}  # whether another round is due
        channel.listener = self._receive

    def seconds(self) -> float:
        return 0.0 if self.epoch is None else time.monotonic() - self.epoch

    def seat_of(self, vertex: int) -> Seat:
        return self.seats[self._plan.placement.host_of(vertex)]

    def describe(self, seat: Seat) -> str:
        holder = f" on {seat.member.name}" if seat.member else ""
        return name_vertices(self._plan.graph, seat.vertices) + holder

    def call_roll(self) -> None:
        self._unheard, self._last_hello = set(self.members.values()), time.monotonic()
        self._channel.broadcast("call")

    def close_roll(self) -> None:
        """Give up on the members that have not answered for long enough."""
        waited_seconds = time.monotonic() - self._last_hello
        if self._channel.connection.connected and waited_seconds > _ROLL_CALL_SECONDS:
            while self._unheard:
                self._lose(self._unheard.pop())

    def note_crash(self, seat: Seat) -> None:
        if self.epoch is not None:
            seconds = max(self.vacant[seat] - self.epoch, 0.0)
            self._on_event(("crash", seconds, seat.vertices[0], seat.vertices[-1]))

    async def ask(self, seat: Seat, request: Callable[[], Packet]) -> Packet:
        """The answer of whichever node holds the seat by then."""
        while True:
            await seat.loaded.wait()
            if reply := await self._ask_member(seat, request):
                return reply

    async def sync(self, seat: Seat) -> None:
        """Fetch the seat's whole journal, which also lets a held node send again."""
        while True:
            reply = await self.ask(seat, lambda: ("sync", self.seconds(), len(seat.journal)))
            if reply[0] == "piece":
                _, offset, size, piece, seat.dropped, held = reply
                self._extend(seat, offset, piece)
                seat.written = max(size, len(seat.journal))
                if not held and not seat.behind:
                    return

    def sync_soon(self, seat: Seat) -> None:
        async def rounds() -> None:
            while self._syncing[seat]:
                self._syncing[seat] = False
                await self.sync(seat)
            del self._syncing[seat]

        if self.epoch is not None:
            if seat not in self._syncing:
                self._spawn(rounds())
            self._syncing[seat] = True

    async def fetch_reports(self, seat: Seat) -> dict[int, Report]:
        data, size = bytearray(), 1
        while len(data) < size:
            reply = await self.ask(seat, partial(tuple, ("report", len(data))))
            if reply[0] == "piece" and reply[1] == len(data):
                _, _, size, piece, seat.dropped, _ = reply
                data += piece
                self.pieces += 1
        try:
            reports = [Report(*fields) for fields in wire.unpack(data, shapes.many(is_report))]
            highest = max(max(report.father or 0, *report.sons, 0) for report in reports)
            if highest >= self._plan.graph.n:
                raise wire.WireError("it names a vertex that is not in the graph")
            return dict(zip(seat.vertices, reports, strict=True))
        except ValueError as error:
            raise ClusterError(f"{self.describe(seat)} sent a bad report: {error}") from None

    def _receive(self, packet: Packet) -> None:
        if packet[0] == "frames":
            _, _, host, term, _, _, offset, piece = packet
            if host >= len(self.seats):
                self._channel.dropped += 1
            elif (seat := self.seats[host]).term == term:
                self._extend(seat, offset, piece)
                if seat.behind:
                    self.sync_soon(seat)
        elif packet[0] == "hello":
            self._greet(self.members.setdefault(packet[1], Member(packet[1], packet[2][:200])))
        elif packet[1] in self.members:
            self._lose(self.members[packet[1]])

    def _extend(self, seat: Seat, offset: int, piece: bytes) -> None:
        try:
            seat.extend(offset, piece, self._on_event)
        except wire.WireError:
            self._channel.dropped += 1

    def _greet(self, member: Member) -> None:
        self._launcher.joined(member.name)
        if member in self._unheard:
            self._unheard.remove(member)
            self._last_hello = time.monotonic()
        if member.seat is None:
            self._free[member] = None
            self._fill()
        else:
            self.vacant.pop(member.seat, None)
            self.sync_soon(member.seat)

    def _lose(self, member: Member) -> None:
        self._free.pop(member, None)
        if member.seat is not None:
            self.vacant.setdefault(member.seat, time.monotonic())
            self._fill()

    def _fill(self) -> None:
        while self.vacant and self._free:
            seat, member = next(iter(self.vacant)), next(iter(self._free))
            term = seat.term
            if seat.member is not None:
                self.note_crash(seat)
                term = self._last_term = self._last_term + 1
            del self.vacant[seat], self._free[member]
            seat.hand_over(member, term)
            self._spawn(self._load(seat, term))

    async def _load(self, seat: Seat, term: int) -> None:
        data = self._assignment(seat).encode()
        for offset in range(0, len(data), CHUNK_BYTES):
            request = ("load", offset, len(data), data[offset : offset + CHUNK_BYTES])
            if seat.term != term or not await self._ask_member(seat, partial(tuple, request)):
                return
            # A node that keeps dying and coming back is no progress, once the search is on.
            self.pieces += self.epoch is None
        seat.loaded.set()
        if self.epoch is not None:
            self._on_event(("recover", self.seconds(), seat.vertices[0], seat.vertices[-1]))
            self.sync_soon(seat)

    async def _ask_member(self, seat: Seat, request: Callable[[], Packet]) -> Packet | None:
        member, term = seat.member, seat.term
        assert member is not None
        seat.asked += 1
        try:
            reply = await self._channel.request(member.id, term, request, lambda: seat.term == term)
        finally:
            seat.asked -= 1
        if reply and reply[0] == "refused":
            raise ClusterError(f"{self.describe(seat)} failed: {reply[1]}")
        if reply and reply[0] == "unknown":  # it was cut off for so long that it let the run go
            self._lose(member)
            if seat.term == term:
                self._free[member] = None
                self._fill()
            return None
        return reply

    def _assignment(self, seat: Seat) -> Assignment:
        plan, first, end = self._plan, seat.vertices.start, seat.vertices.stop
        bounds = (plan.graph.indptr[first : end + 1] - plan.graph.indptr[first]).tolist()
        links = plan.graph.indices[plan.graph.indptr[first] : plan.graph.indptr[end]].tolist()
        return Assignment(
            protocol_key=plan.protocol.key,
            protocol_name=plan.protocol.name,
            placement=plan.placement,
            host=seat.number,
            neighbours=tuple(tuple(links[a:b]) for a, b in pairwise(bounds)),
            faults=plan.faults,
            seed=f"{plan.options.seed}/{seat.number}/{seat.term}",
            record_marks=plan.options.out is not None,
            gated=self.gated,
            traps=tuple(vertex for vertex in self.traps if vertex in seat.vertices),
            orphan_seconds=2 * plan.options.timeout_seconds,
            journal=bytes(seat.journal),
        )
