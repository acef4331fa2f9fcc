"""Keeps every host of a run alive on some node, and its journal in the ledger.

Nothing here waits for an announcement. What to ask of a seat follows from what is known of it,
and a seat that answers nothing is vacant. A hello or a will only brings that forward.
"""

from collections import Counter
from collections.abc import Callable

from ddfs.cluster.control.attendance import Attendance
from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.host_journal import BLOCK_BYTES
from ddfs.cluster.control.ledger import Ledger
from ddfs.cluster.control.requests import Requests
from ddfs.cluster.control.roster import Roster, Seat, Vacancy
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.runs.options import Delivery
from ddfs.runs.plan import Plan
from ddfs.runs.reports import Reports
from ddfs_node.core import wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.events import Event, host_event
from ddfs_node.core.wire import CHUNK_BYTES, Packet

_VISIBLE_SECONDS = 1.0


class Hosts:
    def __init__(
        self,
        plan: Plan,
        channel: Channel,
        launcher: Launcher,
        ledger: Ledger,
        on_event: Callable[[Event], None],
        now: float,
        earlier: "Hosts | None",
    ) -> None:
        self._plan, self._channel, self._launcher = plan, channel, launcher
        self._on_event = on_event
        self.roster = Roster(plan.graph, plan.placement, now)
        self.ledger = ledger
        self.requests = Requests(channel, self._choose)
        self.now = now
        self.seconds: Callable[[], float] | None = None  # of the search, once that has begun
        self.traps: set[int] = set()  # vertices that are to freeze on taking the token
        self.gated = False
        self.collecting = False
        self.watched = False  # by a person, who wants each step at once and each death to last
        self.unkillable = False  # a node has refused to die
        self.unloaded = set(self.roster.seats)
        self.unconfirmed = set(self.roster.seats)  # not known to be running
        self.reported: dict[Seat, Reports] = {}
        self.pieces = 0  # of assignments and reports: a sign of progress
        self.takeovers = self.rollbacks = 0
        self.fruitless: Counter[Seat] = Counter()  # reloads since the last committed step
        self.acknowledged: set[Delivery] = set()  # as their senders said, when asked to resend
        self._recovering: set[Seat] = set()
        self.attendance = Attendance(plan, channel, launcher, self.roster, self.requests, self.sync)
        if earlier is not None:
            self._follow(earlier.roster)
        self._first_terms = [seat.tenure.term for seat in self.roster.seats]

    def _follow(self, earlier: Roster) -> None:
        for name in self._launcher.take_deaths():
            earlier.bury(name, self.now)
        for member in self.roster.follow(earlier):
            self._launcher.kill(member.name)
        dead = len(self.roster.dead)
        self._launcher.want(len(self.roster.seats) - dead * (not self._plan.options.restart))
        self.consider_all()

    @property
    def lag_seconds(self) -> float:
        return self._channel.lag_seconds

    def sync(self, seat: Seat) -> None:
        """Fetch all that the seat has done up to now."""
        seat.tenure.wants_sync = True
        self.requests.consider(seat)

    def ask(self, seat: Seat, request: Packet) -> None:
        """The request lapses with the term. Its caller asks again if it sees no effect."""
        seat.tenure.errands[request[0]] = request
        self.requests.consider(seat)

    def is_settled(self, seat: Seat) -> bool:
        """All that was asked of it is answered."""
        present = seat.tenure.running and seat not in self.roster.vacant
        return present and self.requests.is_idle(seat)

    def consider_all(self) -> None:
        for seat in self.roster.seats:
            self.requests.consider(seat)

    def set_gates(self, *, closed: bool) -> None:
        self.gated = closed
        for seat in self.roster.seats:
            self.ask(seat, ("permit", wire.PERMIT_NOTHING if closed else None))

    def kill(self, seat: Seat) -> None:
        if seat.member is not None and self._launcher.owns_nodes:
            self._launcher.kill(seat.member.name)
        else:
            self.ask(seat, ("die",))

    def roll_back(self) -> None:
        """Load every seat afresh with the committed steps."""
        self.rollbacks += 1
        self.acknowledged.clear()
        self.ledger.roll_back()
        self.roster.renew_all()
        for seat in self.roster.seats:
            self._reload(seat)

    def note_crash(self, seat: Seat, vacancy: Vacancy) -> None:
        """A node that died as the round before ended is noted at the start of this one."""
        if vacancy.cause != "new":
            seconds = max(self.seconds() - (self.now - vacancy.since), 0.0) if self.seconds else 0.0
            self._on_event(host_event("crash", seconds, seat.vertices))

    def receive(self, packet: Packet) -> None:
        roster = self.roster
        if packet[0] == "frames":
            _, _, host, term, _, _, offset, piece = packet
            if term < roster.oldest_term:
                self._channel.dismiss(host, term)
            elif host >= len(roster.seats):
                self._channel.dropped += 1
            elif (seat := roster.seats[host]).tenure.term == term:
                roster.hear(seat, self.now)
                self._extend(seat, offset, piece)
            elif term < seat.tenure.term:
                self._channel.dismiss(host, term)
        elif packet[0] == "reply":
            if packet[3][0] == "busy":
                self._note_busy(self.requests.seat_of(packet[2]), packet[3][1])
            elif request := self.requests.answered(packet[2]):
                roster.hear(request.seat, self.now)
                request.seat.answered_at = self.now
                self._take_reply(request.seat, packet[3])
        elif packet[0] == "hello":
            member = roster.greet(packet[1], packet[2])
            self._launcher.joined(member.name)
            if member.seat is None:
                self.attendance.put_off_the_call(self.now)
            else:  # it holds still after a new connection
                self.sync(member.seat)
        elif packet[1] in roster.members:
            member = roster.members[packet[1]]
            roster.lose(member, Vacancy(self.now, "died"))
            if member.seat is not None:  # it may only have lost its connection
                self.sync(member.seat)

    def fill(self) -> None:
        for name in self._launcher.take_deaths():
            self.roster.bury(name, self.now)
        while filled := self.roster.fill(self.now - _VISIBLE_SECONDS * self.watched):
            seat, vacancy = filled
            if vacancy.cause != "new" and self.seconds is not None:
                self.takeovers += 1
                self.note_crash(seat, vacancy)
                self._recovering.add(seat)
            self._reload(seat)

    def tick(self) -> None:
        self.attendance.tick(self.now)
        self.requests.repeat(self.now)

    def _reload(self, seat: Seat) -> None:
        if seat.tenure.term != self._first_terms[seat.number]:
            self.fruitless[seat] += 1
        self.unloaded.add(seat)
        self.unconfirmed.add(seat)
        self.reported.pop(seat, None)
        self.requests.withdraw(seat)

    def _choose(self, seat: Seat) -> Callable[[], Packet] | None:
        """What to ask of a seat next."""
        tenure, journal = seat.tenure, self.ledger.journals[seat.number]
        if tenure.broken or not self.roster.can_ask(seat):
            return None
        if not tenure.loaded:
            data = tenure.assignment = tenure.assignment or self._assignment(seat).encode()
            at = tenure.sent_bytes
            return lambda: ("load", at, len(data), data[at : at + CHUNK_BYTES])
        seconds = self.seconds
        urgent = journal.behind or (seconds is not None and not tenure.running)
        if urgent or (tenure.wants_sync and not tenure.errands):
            tenure.wants_sync, tenure.synced_at = False, journal.size
            return lambda: ("sync", seconds() if seconds else None, journal.size)
        if tenure.errands:
            errand = tenure.errands.pop(next(iter(tenure.errands)))
            return lambda: errand
        if self.collecting and tenure.reported_at is None:
            return lambda: ("report", len(tenure.report_data))
        return None

    def _take_reply(self, seat: Seat, reply: Packet) -> None:
        tenure, journal = seat.tenure, self.ledger.journals[seat.number]
        match reply:
            case ("done",) if tenure.assignment is not None:
                tenure.sent_bytes += CHUNK_BYTES
                self.pieces += self.fruitless[seat] <= 1  # or it could put the timeout off for long
                if tenure.sent_bytes >= len(tenure.assignment):
                    self._note_loaded(seat)
            case ("journal", offset, size, piece, dropped, held):
                tenure.dropped, tenure.running = dropped, not held
                if not held:
                    self.unconfirmed.discard(seat)
                self._extend(seat, offset, piece)
                journal.written = max(size, journal.size)
            case ("reports", offset, last, piece, dropped, journal_size):
                tenure.dropped = dropped
                journal.written = max(journal.written, journal_size)
                if offset == len(tenure.report_data):
                    tenure.report_data += piece
                    self.pieces += 1
                    if last:
                        self.reported[seat] = self._read_reports(seat)
                        tenure.reported_at = journal_size
            case ("did", size):
                journal.written = max(journal.written, size)
            case ("held",):
                tenure.running = False
            case ("acknowledged", deliveries):
                self.acknowledged.update(deliveries)
            case ("unknown",):  # it heard nothing for so long that it let the run go
                self.takeovers += 1
                self.roster.renew(seat)
                self._reload(seat)
            case ("error", vertex, text) if self._plan.placement.holds(seat.number, vertex):
                tenure.broken = True
                seconds = self.seconds() if self.seconds else 0.0
                self._on_event(("error", seconds, vertex, text, None))
            case ("unkillable",):
                self.unkillable = True
            case ("refused", reason):
                tenure.broken = True
                raise ClusterError(f"{self.roster.describe(seat)} failed: {reason}")

    def _note_busy(self, seat: Seat | None, prepared: int) -> None:
        if seat is not None:
            self.roster.hear(seat, self.now)
            self.pieces += prepared > seat.tenure.prepared and self.fruitless[seat] <= 1
            seat.tenure.prepared = prepared

    def _note_loaded(self, seat: Seat) -> None:
        seat.tenure.loaded, seat.tenure.assignment = True, None
        self.unloaded.discard(seat)
        if seat in self._recovering and self.seconds is not None:
            self._recovering.remove(seat)
            self._on_event(host_event("recover", self.seconds(), seat.vertices))

    def _extend(self, seat: Seat, offset: int, piece: bytes) -> None:
        try:
            self.ledger.extend(seat.number, offset, piece)
        except wire.WireError:
            self._channel.dropped += 1
        journal = self.ledger.journals[seat.number]
        if journal.size > seat.tenure.synced_at + BLOCK_BYTES:
            self.sync(seat)  # then the node can forget that much, and need not wait for us
        elif journal.behind:
            self.requests.consider(seat)

    def _read_reports(self, seat: Seat) -> Reports:
        try:
            return Reports.decode(seat.vertices, seat.tenure.report_data, self._plan.graph.n)
        except ValueError as error:
            raise ClusterError(f"{self.roster.describe(seat)} sent a bad report: {error}") from None

    def _assignment(self, seat: Seat) -> Assignment:
        plan = self._plan
        journal, unreceived = self.ledger.handover(seat.number)
        return Assignment(
            protocol_key=plan.protocol.key,
            protocol_name=plan.protocol.name,
            share=plan.placement.share(seat.number),
            faults=plan.faults,
            seed=f"{plan.options.seed}/{seat.number}/{seat.tenure.term}",
            record_marks=plan.options.out is not None or self.watched,
            gated=self.gated,
            traps=tuple(vertex for vertex in self.traps if self.roster.seat_of(vertex) is seat),
            orphan_seconds=self.attendance.orphan_seconds,
            journal=journal,
            unreceived=unreceived,
            oldest_term=self.roster.oldest_term,
            latecomer=seat.tenure.term != self._first_terms[seat.number],
            eager=self.watched,
            via_broker=plan.options.via_broker,
            batched=self.ledger.batched,
        )
