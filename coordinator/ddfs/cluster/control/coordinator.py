"""One search on a cluster, as a state machine: packets and the time go in, requests come out.

The coordinator follows the search through the committed journal, and relays no protocol
message. After every input it looks at what is missing and asks for that, so it is right
however many packets were lost and wherever an earlier coordinator left off.
"""

from collections import deque
from collections.abc import Callable, Collection
from itertools import islice
from typing import Literal

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.deadlines import Deadlines
from ddfs.cluster.control.hosts import Hosts
from ddfs.cluster.control.ledger import Ledger
from ddfs.cluster.control.repair import Repair
from ddfs.cluster.control.roster import Member, Seat
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError, InputError
from ddfs.graph.names import name_vertices
from ddfs.runs.options import Delivery
from ddfs.runs.plan import FailedProtocolError, Plan
from ddfs.runs.reports import Reports
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs.support.text import listed
from ddfs_node.core.events import Event, discovered_in
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.core.wire import Packet

_SALVAGE_SECONDS = 2.0  # how long a failed run waits for the next report


class Coordinator:
    def __init__(
        self,
        plan: Plan,
        tally: Tally,
        channel: Channel,
        launcher: Launcher,
        watcher: Watcher,
        clock: Callable[[], float],
        launch_began: float,
        now: float,
        earlier: "Coordinator | None",
    ) -> None:
        """`tally` holds the steps to resume from, if any. `clock` serves only to measure."""
        self._plan, self._tally, self._channel = plan, tally, channel
        self._launcher, self._watcher = launcher, watcher
        self._clock, self._launch_began = clock, launch_began
        self.stage: Literal["launching", "searching", "collecting", "done"] = "launching"
        self.outcome = Outcome(tally, list(tally.started), details={"broker": launcher.broker})
        batched = tally.events is None and plan.allows_batches
        ledger = Ledger(plan.placement, self._on_event, plan.options.out, batched=batched)
        ledger.restore(tally.events or ())
        self.hosts: Hosts = Hosts(
            plan, channel, launcher, ledger, self._on_event, now, earlier.hosts if earlier else None
        )
        hosts = self.hosts
        # To be delivered next, one at a time. A resumed run has taken the schedule's first ones.
        self._chosen = deque((plan.options.schedule or ())[self._taken :])
        self.paused = False  # deliver nothing but what is chosen
        hosts.gated = bool(self._chosen)
        self._crashes = {it.holder: it for it in plan.crashes if not tally.reached[it.holder]}
        hosts.traps = set(self._crashes)
        self._doomed: deque[Seat] = deque()  # by --crash
        self._victim: Member | None = None
        self._repair = Repair(plan, hosts, tally)
        self._deadlines = Deadlines(plan, hosts, tally, channel, launcher)
        self._asked: object = None  # the START or permit of this tick
        self._search_began = 0.0
        self._salvaged = (-1, 0.0)  # pieces so far, and when the last came

    def receive(self, packet: Packet, now: float) -> None:
        self.hosts.now = now
        self.hosts.receive(packet)
        self._advance()

    def tick(self, now: float) -> None:
        self.hosts.now = now
        self.hosts.tick()
        if self.stage == "done":
            self._advance()
            return
        if self.outcome.failure is not None:
            self._salvage(now)
        elif not self._leave_the_lost():
            self._deadlines.check(paused=self.paused and self.stage == "searching")
            if self.stage != "launching" and self._mend_journal():
                self.tell("a node died with steps that nobody had recorded; taking them again")
            self._asked = None
        self._advance()
        if self.outcome.failure is None:
            self._watcher(self._status())

    def fail(self, error: ClusterError) -> None:
        """Give the search up, and take the reports of the nodes that still answer."""
        if self.stage in ("launching", "done"):
            raise error
        if self.outcome.failure is not None:
            self._finish()
            return
        self.outcome.failure = str(error)
        for seat, vacancy in self.hosts.roster.vacant.items():
            self.hosts.note_crash(seat, vacancy)
        self._collect()

    def choose(self, delivery: Delivery) -> None:
        """Let this message through while the search is paused."""
        if delivery in self._tally.in_flight and delivery not in self._chosen:
            self._chosen.append(delivery)

    def tell(self, news: str) -> None:
        self._watcher(self._status(news))

    @property
    def _taken(self) -> int:
        return self._tally.steps - len(self._tally.started)

    def _advance(self) -> None:
        hosts = self.hosts
        if self.stage == "done":  # the cluster is kept whole, in case another round follows
            hosts.fill()
        elif self.outcome.failure is None:
            hosts.fill()
            self._kill()
            if hosts.gated != (self.paused or bool(self._chosen)):
                hosts.set_gates(closed=not hosts.gated)
            if self.stage == "launching":
                self._launch()
            if self.stage == "searching":
                self._search()
            if self.stage == "collecting" and len(hosts.reported) == len(hosts.roster.seats):
                self._conclude()
        hosts.requests.send(hosts.now)

    def _leave_the_lost(self) -> bool:
        """With --mend, end the round when a vertex does not come back."""
        mending = self._plan.round is not None and not self._doomed
        if not (mending and (lost := self.hosts.attendance.overdue())):
            return False
        for seat in lost:
            self.hosts.note_crash(seat, self.hosts.roster.vacant[seat])
        self.outcome.lost = [seat.vertices for seat in lost]
        self.outcome.failure = (
            f"{listed([*map(self.hosts.roster.describe, lost)])} did not come back"
        )
        if self.stage != "launching":
            self.outcome.search_seconds = self._clock() - self._search_began
        self._finish()
        return True

    def _mend_journal(self) -> bool:
        wanted: Collection[Delivery] = self.hosts.ledger.flying
        if self.hosts.gated:
            wanted = [key for key in islice(self._chosen, 1) if key in wanted]
        return self._repair.tick(hurry=self._has_stopped() and not self.paused, wanted=wanted)

    def _launch(self) -> None:
        hosts, clock = self.hosts, self._clock
        if hosts.seconds is None and not (hosts.unloaded or hosts.roster.vacant):
            epoch = clock() - self._tally.seconds
            hosts.seconds = lambda: clock() - epoch
            hosts.consider_all()
        if hosts.seconds is not None and not hosts.unconfirmed:
            self.stage = "searching"
            self.outcome.launch_seconds = clock() - self._launch_began
            self._search_began = clock() - self._tally.seconds
            self.outcome.roots[:] = self.outcome.roots or [self._plan.root]
            self._watcher(self._status())

    def _search(self) -> None:
        tally, root = self._tally, self.outcome.roots[-1]
        if root not in tally.started and not tally.reached[root]:
            self._ask(root, ("start", root, tally.discovered))
        elif self._chosen:
            self._force()
        elif not self._start_next_tree():
            if self._has_stopped() and not self.outcome.search_seconds:
                self.outcome.search_seconds = self._clock() - self._search_began
                self._watcher(self._status())
                self._mend_journal()
            # Notices can still be on their way, and a faulty protocol may not be done at all.
            if tally.quiet and not self._doomed:
                self._collect()

    def _has_stopped(self) -> bool:
        return self.outcome.roots[-1] in self._tally.stopped

    def _start_next_tree(self) -> bool:
        root = self._tally.next_root(self.outcome.roots)
        if root is not None:
            self.outcome.roots.append(root)
            self._search()
        return root is not None

    def _force(self) -> None:
        """Let the chosen messages through one at a time. They still cross the broker."""
        if (delivery := self._chosen[0]) in self._tally.in_flight:
            self._ask(delivery[1], ("permit", delivery))
        elif not self._start_next_tree():
            raise InputError(
                f"delivery {self._taken + 1} of the schedule is not possible: "
                "no such message is on its way"
            )

    def _ask(self, vertex: int, request: Packet) -> None:
        """Once a tick at most, for as long as its effect is not in the journal."""
        seat = self.hosts.roster.seat_of(vertex)
        if self._asked != request and self.hosts.is_settled(seat):
            self._asked = request
            self.hosts.ask(seat, request)

    def _kill(self) -> None:
        """The holder has frozen with the token, so the search cannot slip past the kills."""
        while self._doomed:
            seat, vacant = self._doomed[0], self.hosts.roster.vacant
            if self._victim is None:
                if seat.member is not None and seat.tenure.running and seat not in vacant:
                    self._victim = seat.member
                    self._launcher.kill(seat.member.name)
                if seat not in vacant or self._plan.options.restart:
                    return
            elif seat.member is self._victim and seat not in vacant:
                return
            self._victim = None
            self._doomed.popleft()

    def _collect(self) -> None:
        self.stage, self.hosts.collecting = "collecting", True
        if not self.outcome.search_seconds:
            self.outcome.search_seconds = self._clock() - self._search_began
        self.hosts.consider_all()
        self._watcher(self._status())

    def _matches_journal(self, seat: Seat) -> bool:
        journal = self.hosts.ledger.journals[seat.number]
        return journal.is_committed_to(seat.tenure.reported_at or 0)

    def _conclude(self) -> None:
        if all(map(self._matches_journal, self.hosts.roster.seats)):
            self._finish()

    def _salvage(self, now: float) -> None:
        hosts = self.hosts
        if self._salvaged[0] != hosts.pieces:
            self._salvaged = hosts.pieces, now
        alive = [seat for seat in hosts.roster.seats if seat not in hosts.roster.vacant]
        whole = all(seat in hosts.reported and self._matches_journal(seat) for seat in alive)
        if whole or now - self._salvaged[1] > _SALVAGE_SECONDS:
            self._finish()

    def _finish(self) -> None:
        """Only a report of exactly the committed steps is taken."""
        hosts, outcome, seats = self.hosts, self.outcome, self.hosts.roster.seats
        parts = [part for seat, part in hosts.reported.items() if self._matches_journal(seat)]
        outcome.reports, outcome.processes = Reports.join(parts), len(parts)
        outcome.dropped = self._channel.dropped
        outcome.dropped += sum(seat.tenure.dropped + seat.dropped_before for seat in seats)
        outcome.details["rollbacks"] = hosts.rollbacks
        self.stage = "done"

    def _on_event(self, event: Event) -> None:
        if self.stage == "done":
            return
        self._tally.add(event)
        kind, vertex, seat_of = event[0], event[2], self.hosts.roster.seat_of
        if self.hosts.traps:
            for holder in sorted(self.hosts.traps.intersection(discovered_in(event))):
                self.hosts.traps.remove(holder)
                if (bystander := self._crashes[holder].bystander) is not None:
                    self._doomed.append(seat_of(bystander))
                self._doomed.append(seat_of(holder))
        if kind == "step":
            if self._chosen and (taken := (event[3], vertex, event[4])) in self._chosen:
                self._chosen.remove(taken)
        elif kind == "error":
            place = name_vertices(self._plan.graph, [vertex])
            failure = FailedProtocolError(f"the protocol failed at {place}: {event[3]}")
            failure.kind, failure.outcome = ProtocolError(event[3]).kind, self.outcome
            self.outcome.failure = str(failure)
            raise failure
        elif kind == "recover":
            self.tell(f"{self.hosts.roster.describe(seat_of(vertex))} is back after a crash")

    def _status(self, news: str = "") -> Status:
        roster, tally, n = self.hosts.roster, self._tally, self._plan.graph.n
        if self.stage == "launching":
            seats = len(roster.seats)
            return Status("launching", seats - len(roster.vacant), seats, news=news)
        if self.stage == "searching":
            return Status("searching", tally.discovered, n, tally.token_at, news)
        reported = sum(len(seat.vertices) for seat in self.hosts.reported)
        return Status("collecting", reported, n, news=news)
