"""Drives one search on real nodes: assign, START, wait, collect.

The coordinator follows the search through the journal. It relays no protocol message.
"""

import asyncio
import time
from collections.abc import Callable, Coroutine, Iterable
from typing import Any

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.crew import Crew
from ddfs.cluster.control.seat import Seat
from ddfs.cluster.control.watchdog import Watchdog
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError, InputError
from ddfs.graph.names import name_vertices
from ddfs.runs.options import Delivery
from ddfs.runs.plan import Crash, Plan
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs_node.core.events import DISCOVERED, STOPPED, Event
from ddfs_node.runtime.mqtt import BrokerError

_TICK_SECONDS = 0.1
_SALVAGE_SECONDS = 1.0  # how long a failed run waits for the next report


class Driver:
    def __init__(self, plan: Plan, launcher: Launcher, channel: Channel, watcher: Watcher) -> None:
        self._plan, self._launcher, self._channel, self._watcher = plan, launcher, channel, watcher
        self._tally = Tally(plan.graph.n, keep_events=plan.options.out is not None)
        self._outcome = Outcome(self._tally)
        self._crew = Crew(plan, channel, launcher, self._spawn, self._on_event)
        self._watchdog = Watchdog(plan, self._crew, self._tally, channel, launcher)
        self._tasks: set[asyncio.Task[None]] = set()
        self._ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._changed = asyncio.Event()
        self._crashes = {crash.holder: crash for crash in plan.crashes}
        self._killing = 0
        self._kill_turn = asyncio.Lock()
        self._collecting = False
        self._polled_at = -1  # the number of steps when every seat last synced
        self._broker_was_up, self._broker_losses = True, 0

    async def run(self, launch_began: float) -> Outcome:
        outcome = self._outcome
        try:
            self._spawn(self._channel.connection.maintain(self._on_connect, self._on_loss))
            self._spawn(self._launcher.supply())
            self._spawn(self._tick())
            self._spawn(self._main(launch_began))
            try:
                await asyncio.shield(self._ended)
            except ClusterError as error:
                if not outcome.roots:
                    raise
                outcome.failure = str(error)
                outcome.search_seconds = outcome.search_seconds or self._crew.seconds()
                await self._salvage()
        finally:
            self._ended.cancel()
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
        seats = self._crew.seats
        outcome.processes = len({s.member for s in seats if s.vertices[0] in outcome.reports})
        outcome.dropped = self._channel.dropped + sum(s.dropped + s.dropped_before for s in seats)
        outcome.details = {"broker": self._launcher.broker, "broker_losses": self._broker_losses}
        return outcome

    async def _main(self, launch_began: float) -> None:
        crew, outcome = self._crew, self._outcome
        for seat in crew.seats:
            await seat.loaded.wait()
        crew.epoch = time.monotonic()
        await self._each(crew.sync, crew.seats)
        began = time.monotonic()
        outcome.launch_seconds = began - launch_began
        self._watcher(self._status())
        await self._start(self._plan.root)
        if self._plan.options.schedule is not None:
            await self._force(self._plan.options.schedule)
        while True:
            await self._until(self._tree_is_over)
            if not await self._start_next_tree():
                break
        outcome.search_seconds = time.monotonic() - began
        self._watcher(self._status())
        self._collecting = True
        # Notices can still be on their way, and a faulty protocol may not be done at all.
        await self._until(lambda: not self._killing)
        await self._poll()
        while not self._tally.quiet:
            await asyncio.sleep(_TICK_SECONDS / 2)
            waited_for = {crew.seat_of(receiver) for _, receiver, _ in self._tally.in_flight}
            await self._each(crew.sync, waited_for or crew.seats)
        await self._each(self._collect, crew.seats)
        self._end(None)

    async def _start(self, root: int) -> None:
        self._outcome.roots.append(root)
        request = ("start", root, self._tally.discovered)
        await self._crew.ask(self._crew.seat_of(root), lambda: request)

    def _stopped(self) -> bool:
        # With nothing unexplained, the journal holds every step that led to the stop.
        return self._outcome.roots[-1] in self._tally.stopped and not self._tally.unexplained

    def _tree_is_over(self) -> bool:
        deadlocked = self._tally.quiet and self._polled_at == self._tally.steps
        return self._stopped() or (deadlocked and not self._killing)

    async def _start_next_tree(self) -> bool:
        roots = self._outcome.roots
        root = self._tally.reached.find(0, roots[-1] + 1 if len(roots) > 1 else 0)
        if root == roots[0]:  # a faulty protocol may leave even its source undiscovered
            root = self._tally.reached.find(0, root + 1)
        if root < 0 or not self._stopped():
            return False
        self._polled_at = -1
        await self._start(root)
        return True

    async def _force(self, schedule: Iterable[Delivery]) -> None:
        """Let the messages through one at a time. They still cross the broker."""
        for position, delivery in enumerate(schedule, 1):
            while delivery not in self._tally.in_flight:
                await self._poll()
                if delivery not in self._tally.in_flight and not await self._start_next_tree():
                    raise InputError(
                        f"delivery {position} of the schedule is not possible: "
                        "no such message is on its way"
                    )
            await self._deliver(delivery)
        self._crew.gated = False
        await self._each(
            lambda seat: self._crew.ask(seat, lambda: ("permit", None)), self._crew.seats
        )

    async def _deliver(self, delivery: Delivery) -> None:
        seat = self._crew.seat_of(delivery[1])
        while delivery in self._tally.in_flight:
            # Asked again each time, since a node that takes over the seat has had no permit.
            await self._crew.ask(seat, lambda: ("permit", delivery))
            await asyncio.sleep(0.005)

    async def _poll(self) -> None:
        await self._each(self._crew.sync, self._crew.seats)
        self._polled_at = self._tally.steps
        self._changed.set()

    async def _collect(self, seat: Seat) -> None:
        self._outcome.reports.update(await self._crew.fetch_reports(seat))

    async def _salvage(self) -> None:
        """Take the reports of the nodes that still answer."""
        crew = self._crew
        for seat in crew.vacant:
            crew.note_crash(seat)
        alive = [seat for seat in crew.seats if seat not in crew.vacant]
        waiting = {self._spawn(self._collect(seat)) for seat in alive}
        pieces = -1
        while waiting and pieces != crew.pieces:
            pieces = crew.pieces
            _, waiting = await asyncio.wait(waiting, timeout=_SALVAGE_SECONDS)

    async def _crash(self, crash: Crash) -> None:
        """The holder has frozen with the token, so the search cannot slip past the kills."""
        async with self._kill_turn:
            if crash.bystander is not None:
                await self._kill(self._crew.seat_of(crash.bystander))
            await self._kill(self._crew.seat_of(crash.holder))
        self._killing -= 1
        self._changed.set()

    async def _kill(self, seat: Seat) -> None:
        await self._crew.sync(seat)  # it may still be coming back from an earlier kill
        member = seat.member
        assert member is not None
        await self._launcher.kill(member.name)
        await self._until(lambda: seat.member is not member or seat in self._crew.vacant)

    def _on_event(self, event: Event) -> None:
        tally = self._tally
        tally.add(event)
        kind, vertex = event[0], event[2]
        if kind == "step":
            if event[7] & DISCOVERED and vertex in self._crew.traps:
                self._crew.traps.remove(vertex)
                self._killing += 1
                self._spawn(self._crash(self._crashes[vertex]))
            if event[7] & STOPPED:
                self._changed.set()
        elif kind == "error":
            place = name_vertices(self._plan.graph, [vertex])
            self._end(InputError(f"the protocol failed at {place}: {event[3]}"))
        elif kind == "recover":
            self._tell(f"{self._crew.describe(self._crew.seat_of(vertex))} is back after a crash")

    def _on_connect(self) -> None:
        if not self._broker_was_up:
            self._broker_was_up = True
            self._tell("the broker is back")
        self._crew.call_roll()

    def _on_loss(self, error: BrokerError) -> None:
        if self._broker_was_up:
            self._broker_was_up = False
            self._broker_losses += 1
            self._tell(f"{error}; trying again")

    async def _tick(self) -> None:
        poll: asyncio.Task[None] | None = None
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            self._crew.close_roll()
            self._watcher(self._status())
            self._changed.set()
            await self._watchdog.check()
            if self._outcome.roots and self._watchdog.wants_poll() and (not poll or poll.done()):
                poll = self._spawn(self._poll())

    def _status(self, news: str = "") -> Status:
        seats, tally, n = self._crew.seats, self._tally, self._plan.graph.n
        if self._collecting:
            return Status("collecting", len(self._outcome.reports), n, news=news)
        if self._outcome.launch_seconds:
            return Status("searching", tally.discovered, n, tally.token_at, news)
        return Status("launching", len(seats) - len(self._crew.vacant), len(seats), news=news)

    def _tell(self, news: str) -> None:
        self._watcher(self._status(news))

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._changed.clear()
            await self._changed.wait()

    async def _each(
        self, work: Callable[[Seat], Coroutine[Any, Any, object]], seats: Iterable[Seat]
    ) -> None:
        await asyncio.gather(*(self._spawn(work(seat)) for seat in seats))

    def _spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """A task that ends the run if it fails, and is cancelled when the run ends."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._reap)
        return task

    def _reap(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._end(ClusterError(error) if isinstance(error, BrokerError) else error)

    def _end(self, error: BaseException | None) -> None:
        if self._ended.done():
            return
        if error is None:
            self._ended.set_result(None)
        else:
            self._ended.set_exception(error)
