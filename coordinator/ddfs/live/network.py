"""A cluster that stays up and searches again whenever its graph or its settings change.

It reads the coordinator only through views, and steers it only by inputs.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, NoReturn

from ddfs.checks.pool import CheckPool
from ddfs.cluster.backend import open_cluster
from ddfs.cluster.control import inputs
from ddfs.cluster.control.view import RoundView, describe_host
from ddfs.cluster.driver import Driver
from ddfs.errors import ClusterError, InputError
from ddfs.graph.names import name_vertices, titled
from ddfs.job import check_outcome, recording_of
from ddfs.runs.folder import Recording
from ddfs.runs.history import History
from ddfs.runs.mending import plan_round
from ddfs.runs.plan import FailedProtocolError, Plan, Round, find_protocol
from ddfs.runs.result import Run
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs_node.core.frames import Delivery
from ddfs_node.protocols import BUILT_IN

MOST_ROUNDS = 20
_MOST_NEWS = 30
_POLL_SECONDS = 0.05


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
        self._driver: Driver | None = None  # once the first round has begun
        self._watcher, self._on_round = watcher, on_round
        self._changed = asyncio.Event()
        self._vacant: list[bool] = []  # by host, at the last poll

    async def run(self) -> NoReturn:
        """Until it is cancelled, or the cluster cannot be had."""
        async with (
            CheckPool(graph=self.whole) as pool,
            open_cluster(self.plan, self._watch) as driver,
        ):
            while True:
                await self._play(driver, pool)
                self.plan = self._plan_next()

    def view(self) -> RoundView | None:
        """Describe the present round, or give None while the cluster is being opened."""
        return None if self._driver is None else self._driver.view()

    def holders(self) -> list[Holder]:
        holders = dict.fromkeys(self.whole.names, Holder("starting"))
        view, names = self.view(), self.plan.graph.names
        for host in view.hosts if view else ():
            if host.node is not None:
                holder = Holder("down" if host.vacant else "up", host.node)
                holders |= {names[vertex]: holder for vertex in host.vertices}
        holders |= dict.fromkeys(frozenset().union(*self.lost), Holder("lost"))
        holders |= dict.fromkeys(self.removed, Holder("removed"))
        return list(holders.values())

    def kill(self, vertex: int) -> None:
        if self.holders()[vertex].state != "up":
            raise InputError(f"no node holds {self._title(vertex)} just now")
        self._submit(inputs.KillHolder(self.plan.graph.index(self.whole.name(vertex))))

    def remove(self, vertex: int) -> None:
        name = self.whole.name(vertex)
        if len(self._gone() | {name}) == self.whole.n:
            raise InputError("that is the last vertex")
        if name not in self.removed:
            if self.holders()[vertex].state == "up" and self.options.workers is None:
                self.kill(vertex)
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
        self._submit(inputs.SetPaused(paused))

    def deliver(self, number: int, delivery: Delivery) -> None:
        """The delivery is in the numbering of that round's graph."""
        view = self.view()
        if not (view and self.paused and number == self.number):
            raise InputError("messages can be chosen only while their search is paused")
        if delivery not in view.in_flight:
            raise InputError("that message is no longer waiting")
        self._submit(inputs.Choose(delivery))

    async def _play(self, driver: Driver, pool: CheckPool) -> None:
        """One round, and the time after it until something changes."""
        history = History(Tally(self.plan.graph.n), keep_events=True)
        ended = driver.search(self.plan, history, self._watch, watched=True, paused=self.paused)
        self._driver, self._vacant = driver, [host.vacant for host in driver.view().hosts]
        changed, over = asyncio.ensure_future(self._changed.wait()), False
        try:
            while not changed.done():
                waits: list[asyncio.Future[Any]] = [changed] if over else [changed, ended]
                await asyncio.wait(waits, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
                if ended.done() and not over:
                    over = True
                    await self._conclude(driver, ended, pool)
                elif over and not self._changed.is_set():
                    driver.check()
                    self._lose([host.vertices for host in driver.view().hosts if host.overdue])
                self._follow_nodes(driver.view())
        finally:
            changed.cancel()
            if ended.done() and not ended.cancelled():
                ended.exception()  # or asyncio would complain that nobody has read it

    async def _conclude(
        self, driver: Driver, ended: "asyncio.Future[Outcome]", pool: CheckPool
    ) -> None:
        """Check the round that has ended, and keep it for the page."""
        try:
            outcome = ended.result()
        except (ClusterError, FailedProtocolError, InputError) as error:
            if self.number == 1 and not isinstance(error, FailedProtocolError):
                raise
            outcome = replace(driver.view().outcome, failure=str(error))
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

    def _follow_nodes(self, view: RoundView) -> None:
        """Tell of the nodes that went down or came up, and give lost vertices to a spare node."""
        for host, was_vacant in zip(view.hosts, self._vacant, strict=True):
            # During a search, the coordinator itself tells of a node that is back.
            is_news = host.vacant != was_vacant and (host.vacant or view.stage == "done")
            if is_news and host.node is not None:
                who = describe_host(self.plan.graph, host.vertices, host.node)
                self._tell(f"{who} {'is down' if host.vacant else 'is up'}")
        self._vacant = [host.vacant for host in view.hosts]
        if self.lost and view.spare_nodes and not (any(self._vacant) or self._changed.is_set()):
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

    def _submit(self, input: inputs.Input) -> None:
        if self._driver is not None:
            self._driver.submit(input)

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
