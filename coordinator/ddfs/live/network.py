"""A cluster that stays up and searches again whenever its graph or its settings change."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, NoReturn

from ddfs.checks.pool import CheckPool
from ddfs.cluster.backend import open_cluster
from ddfs.cluster.control.coordinator import Coordinator
from ddfs.cluster.control.driver import Driver
from ddfs.cluster.control.roster import Seat
from ddfs.errors import ClusterError, InputError
from ddfs.graph.names import name_vertices, titled
from ddfs.job import check_outcome, recording_of
from ddfs.runs.folder import Recording
from ddfs.runs.mending import plan_round
from ddfs.runs.options import Delivery
from ddfs.runs.plan import FailedProtocolError, Plan, Round, find_protocol
from ddfs.runs.result import Run
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs_node.protocols import BUILT_IN

MOST_ROUNDS = 20
_MOST_NEWS = 30
_LOOK_SECONDS = 0.05


class Finished(NamedTuple):
    plan: Plan
    recording: Recording


class Holder(NamedTuple):
    state: Literal["up", "starting", "down", "removed", "lost"]
    name: str = ""


class LiveNetwork:
    """Its methods take vertices by their number in the whole graph, and refuse with InputError."""

    def __init__(self, plan: Plan, watcher: Watcher, on_round: Callable[[Run], None]) -> None:
        assert plan.round is not None
        self.plan, self.whole, self.options = plan, plan.round.whole, plan.options
        self.protocol = plan.protocol
        # A request can pick among these, and never names a file.
        self.protocols = {name: find_protocol(name) for name in BUILT_IN}
        self.protocols[plan.protocol.name] = plan.protocol
        self.number = 1
        self.paused = False
        self.removed: set[str] = set()
        self.lost: list[frozenset[str]] = []  # the vertices of each node that did not come back
        self.cut: set[tuple[str, str]] = set()
        self.rounds: dict[int, Finished] = {}  # the latest
        self.news: deque[str] = deque(maxlen=_MOST_NEWS)
        self.coordinator: Coordinator | None = None
        self._watcher, self._on_round = watcher, on_round
        self._changed = asyncio.Event()
        self._down: set[Seat] = set()

    async def run(self) -> NoReturn:
        """Until it is cancelled, or the cluster cannot be had."""
        async with (
            CheckPool(graph=self.whole) as pool,
            open_cluster(self.plan, self._watch) as driver,
        ):
            while True:
                await self._play(driver, pool)
                self.plan = self._plan_next()

    def holders(self) -> list[Holder]:
        holders = dict.fromkeys(self.whole.names, Holder("starting"))
        if self.coordinator is not None:
            roster, names = self.coordinator.hosts.roster, self.plan.graph.names
            for seat in roster.seats:
                if seat.member is not None:
                    holder = Holder("down" if seat in roster.vacant else "up", seat.member.name)
                    holders |= {names[vertex]: holder for vertex in seat.vertices}
        holders |= dict.fromkeys(frozenset().union(*self.lost), Holder("lost"))
        holders |= dict.fromkeys(self.removed, Holder("removed"))
        return list(holders.values())

    def kill(self, vertex: int) -> None:
        if self.coordinator is None or self.holders()[vertex].state != "up":
            raise InputError(f"no node holds {self._title(vertex)} just now")
        self.coordinator.hosts.kill(self._seat_of(vertex))

    def remove(self, vertex: int) -> None:
        name = self.whole.name(vertex)
        if len(self._gone() | {name}) == self.whole.n:
            raise InputError("that is the last vertex")
        if name not in self.removed:
            hosts = self.coordinator and self.coordinator.hosts
            if hosts and self.holders()[vertex].state == "up" and self.options.workers is None:
                hosts.kill(self._seat_of(vertex))
            self.removed.add(name)
            self._change(f"{self._title(vertex)} is taken away")

    def bring_back(self, vertex: int) -> None:
        if (name := self.whole.name(vertex)) in self._gone():
            self.removed.discard(name)
            self.lost = [names for names in self.lost if name not in names]
            self._change(f"{self._title(vertex)} is brought back")

    def set_link(self, u: int, v: int, *, cut: bool) -> None:
        if v not in self.whole.neighbours(u):
            raise InputError(f"{self._title(u)} has no link to {self._title(v)}")
        link = self.whole.name(min(u, v)), self.whole.name(max(u, v))
        if cut != (link in self.cut):
            self.cut ^= {link}
            ends = f"{titled(self.whole, u)} - {titled(self.whole, v)}"
            self._change(f"the link {ends} is {'cut' if cut else 'restored'}")

    def search(self, protocol: str | None = None, **changes: Any) -> None:
        """`changes` are fields of the options."""
        if protocol is not None and protocol not in self.protocols:
            raise InputError(f"the protocol must be one of {', '.join(self.protocols)}")
        self.options = replace(self.options, **changes)
        self.protocol = self.protocols[protocol] if protocol else self.protocol
        self._change("a new search is asked for")

    def pause(self, *, paused: bool) -> None:
        self.paused = paused
        if self.coordinator is not None:
            self.coordinator.paused = paused

    def deliver(self, number: int, delivery: Delivery) -> None:
        """The delivery is in the numbering of that round's graph."""
        coordinator = self.coordinator
        if not (coordinator and self.paused and number == self.number):
            raise InputError("messages can be chosen only while their search is paused")
        if delivery not in coordinator.hosts.ledger.flying:
            raise InputError("that message is no longer waiting")
        coordinator.choose(delivery)

    async def _play(self, driver: Driver, pool: CheckPool) -> None:
        """One round, and the time after it until something changes."""
        tally = Tally(self.plan.graph.n, keep_events=True)
        coordinator = self.coordinator = driver.begin(self.plan, tally, self._watch)
        coordinator.hosts.watched, coordinator.paused = True, self.paused
        self._down = set(coordinator.hosts.roster.vacant)
        changed, over = asyncio.ensure_future(self._changed.wait()), False
        try:
            while not changed.done():
                waits: list[asyncio.Future[Any]] = [changed] if over else [changed, driver.ended]
                await asyncio.wait(waits, timeout=_LOOK_SECONDS, return_when="FIRST_COMPLETED")
                if driver.ended.done() and not over:
                    over = True
                    await self._conclude(driver, coordinator, pool)
                elif over and not self._changed.is_set():
                    driver.check()
                    overdue = coordinator.hosts.attendance.overdue()
                    self._lose([seat.vertices for seat in overdue])
                self._look(coordinator)
        finally:
            changed.cancel()
            if driver.ended.done() and not driver.ended.cancelled():
                driver.ended.exception()  # of a round that nobody waits for any more

    async def _conclude(self, driver: Driver, coordinator: Coordinator, pool: CheckPool) -> None:
        try:
            outcome: Outcome = driver.ended.result()
        except (ClusterError, FailedProtocolError, InputError) as error:
            if self.number == 1 and not isinstance(error, FailedProtocolError):
                raise
            outcome = coordinator.outcome
            outcome.failure = str(error)
        if self._lose(outcome.lost):
            return
        outcome.details["resumed_steps"] = 0
        run = await check_outcome(self.plan, outcome, pool)
        self.rounds[self.number] = Finished(self.plan, recording_of(self.plan, outcome, run.result))
        if len(self.rounds) > MOST_ROUNDS:
            del self.rounds[next(iter(self.rounds))]
        self._on_round(run)

    def _lose(self, hosts: list[Sequence[int]]) -> bool:
        """Say whether another round follows. None does if it would have no vertex."""
        graph = self.plan.graph
        lost = [frozenset(map(graph.name, host)) for host in hosts]
        if not lost or len(self._gone().union(*lost)) == self.whole.n:
            return False
        self.lost += lost
        who = name_vertices(graph, [vertex for host in hosts for vertex in host])
        self._change(f"{who} did not come back; the others search again")
        return True

    def _look(self, coordinator: Coordinator) -> None:
        roster = coordinator.hosts.roster
        for seat in roster.seats:
            if seat.member is not None and (seat in roster.vacant) != (seat in self._down):
                fate = "is down" if seat in roster.vacant else "is up"
                if seat in roster.vacant or coordinator.stage == "done":
                    self._tell(f"{roster.describe(seat)} {fate}")
        self._down = set(roster.vacant)
        if coordinator.hosts.unkillable:
            coordinator.hosts.unkillable = False
            self._tell("that node was started without --killable, and stays up")
        if self.lost and roster.spares and not (roster.vacant or self._changed.is_set()):
            self.bring_back(self.whole.index(min(self.lost[0])))

    def _plan_next(self) -> Plan:
        self._changed.clear()
        self.number += 1
        this = Round(self.whole, self.number, frozenset(self._gone()), frozenset(self.cut))
        workers = self.options.workers and max(self.options.workers - len(self.lost), 1)
        options = replace(self.options, workers=workers, seed=self.options.seed + self.number - 1)
        return plan_round(this, options, self.protocol)

    def _gone(self) -> set[str]:
        return self.removed.union(*self.lost)

    def _seat_of(self, vertex: int) -> Seat:
        assert self.coordinator is not None
        return self.coordinator.hosts.roster.seat_of(self.plan.graph.index(self.whole.name(vertex)))

    def _title(self, vertex: int) -> str:
        return name_vertices(self.whole, [vertex])

    def _change(self, news: str) -> None:
        self._tell(news)
        self._changed.set()

    def _tell(self, news: str) -> None:
        self._watch(Status("searching", news=news))

    def _watch(self, status: Status) -> None:
        if status.news:
            self.news.append(status.news)
        self._watcher(status)
