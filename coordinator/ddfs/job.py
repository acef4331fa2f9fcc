"""The main job: plan, search on a back end, check, save."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ddfs.checks.claim import Verdict
from ddfs.checks.pool import CheckPool
from ddfs.cluster.backend import open_cluster
from ddfs.cluster.capacity import check_limits
from ddfs.errors import ClusterError, InputError
from ddfs.graph.model import Graph
from ddfs.report.page.html import write_page
from ddfs.runs.advice import advice
from ddfs.runs.folder import Recording, locked, prepare_folder, save_recording
from ddfs.runs.history import History
from ddfs.runs.invariants import invariant_verdicts
from ddfs.runs.isolation import isolated
from ddfs.runs.journal import Journal
from ddfs.runs.mending import next_round
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import FailedProtocolError, Plan, make_plan
from ddfs.runs.result import Run, build_result, unchecked
from ddfs.runs.status import Status, Watcher, unwatched
from ddfs.runs.tally import Outcome
from ddfs.runs.unfinished import Unfinished, resumed_round
from ddfs.sim import simulate
from ddfs.support.gc_pause import no_collection
from ddfs.support.text import counted
from ddfs_node.core.events import Event
from ddfs_node.runtime.interface import invariants_of

Result = TypeVar("Result")


class PartialRunError(ClusterError):
    """The search began but did not finish. `run` holds what the surviving vertices reported."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run


class UnsavedRunError(InputError):
    """The search is over, but its folder could not be written. `run` holds what was found."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run


async def run_job(
    graph: Graph,
    options: RunOptions,
    watcher: Watcher = unwatched,
    show: Callable[[Run], None] = lambda _: None,
) -> Run:
    """`show` is given the result, whole or partial, before the run is saved."""
    graph = graph.undirected()
    async with contextlib.AsyncExitStack() as stack:
        # First, so that the checks load while the vertices are placed. A few workers are soon up.
        pool = CheckPool(graph=graph, give_way=options.workers is not None)
        await stack.enter_async_context(pool)
        plan = make_plan(graph, options)
        check_limits(plan)
        if options.out is not None:
            prepare_folder(options.out)
            stack.enter_context(locked(options.out))
        job = stack.enter_context(contextlib.closing(_Job(plan, watcher)))
        run = await job.run(pool, show)
    if run.result["partial"]:
        raise job.failed or PartialRunError(run.result["error"], run)
    return run


async def check_outcome(plan: Plan, outcome: Outcome, pool: CheckPool) -> Run:
    graph, goal = plan.graph, plan.goal
    claim, verdicts = goal.forest(graph.n, outcome.reports, outcome.roots), unchecked(goal)
    if outcome.failure is None:
        try:
            found = await pool.check(graph, claim) if goal.builds_forest else {}
            found |= goal.check(graph, outcome.reports, outcome.roots)
            verdicts = found | await _invariants(plan, outcome)
        except ClusterError as error:
            outcome.failure = str(error)
    return Run(graph, goal, claim, verdicts, build_result(plan, outcome, claim, verdicts))


def recording_of(plan: Plan, outcome: Outcome, result: dict[str, Any]) -> Recording:
    return Recording(plan.graph, result, Journal.of(plan, outcome))


class _Job:
    def __init__(self, plan: Plan, watcher: Watcher) -> None:
        self._watcher, self._folder = watcher, plan.options.out
        self._unfinished: Unfinished | None = None
        self._damage: str | None = None  # the warning, if the journal that we resume is damaged
        self.failed: FailedProtocolError | None = None  # kept back until the run is saved
        if self._folder is None or not plan.options.resume:
            self._begin(plan)
        else:
            self._begin(resumed_round(self._folder, plan), resume=True)

    async def run(self, pool: CheckPool, show: Callable[[Run], None]) -> Run:
        for hint in advice(self._plan):
            self._tell(hint)
        outcome = await self._search()
        if outcome.failure is None:
            self._watch(Status("checking"))
        run = await check_outcome(self._plan, outcome, pool)
        if self._damage is not None:
            run.result["warnings"].append(self._damage)
        if self.failed is None:
            show(run)
        try:
            return self._save(outcome, run)
        except InputError as error:
            if self.failed is not None:
                raise InputError(f"{self.failed}. The run is not saved: {error}") from None
            raise UnsavedRunError(str(error), run) from None

    def close(self) -> None:
        if self._unfinished is not None:
            self._unfinished.close()

    def _save(self, outcome: Outcome, run: Run) -> Run:
        if self._folder is None or self._unfinished is None:
            return run
        self._watch(Status("saving"))
        recording = recording_of(self._plan, outcome, run.result)
        with no_collection():
            saved_in = save_recording(self._folder, recording, write_page)
        # A protocol that has failed would only fail again. But if it was resumed, the fault may
        # be that it refuses the saved steps, and those are still of use to the code that took them.
        if not run.result["partial"] or (self.failed and not self._resumed_steps):
            self._unfinished.discard()
        return replace(run, folder=saved_in)

    def _begin(self, plan: Plan, *, resume: bool = False) -> None:
        self.close()
        self._plan = plan
        self._history = History.for_plan(plan)
        self._can_journal = True  # until a write to the unfinished journal fails
        if self._folder is not None:
            self._unfinished = Unfinished(self._folder, plan, self._history)
            if resume and (damage := self._unfinished.resume()):
                self._damage = damage
                self._tell(damage)
        self._resumed_steps = self._history.tally.steps
        if self._resumed_steps:
            self._tell(f"resuming after {counted(self._resumed_steps, 'step')}")

    async def _search(self) -> Outcome:
        async with contextlib.AsyncExitStack() as stack:
            search: Callable[[Plan, History, Watcher], Awaitable[Outcome]] = _simulate
            if self._plan.options.launcher != "sim":
                cluster = await stack.enter_async_context(open_cluster(self._plan, self._watch))
                search = cluster.search
            try:
                outcome = await search(self._plan, self._history, self._watch)
                while later := next_round(self._plan, outcome):
                    self._begin(later)
                    self._tell(f"{outcome.failure}; the others search again")
                    outcome = await search(self._plan, self._history, self._watch)
            except FailedProtocolError as error:
                if error.outcome is None or self._folder is None:
                    raise
                outcome, self.failed = error.outcome, error
        outcome.details["resumed_steps"] = self._resumed_steps
        return outcome

    def _tell(self, news: str) -> None:
        self._watcher(Status("launching", 0, self._plan.placement.hosts, news=news))

    def _watch(self, status: Status) -> None:
        if self._unfinished is not None and self._can_journal:
            try:
                self._unfinished.catch_up()
            except InputError as error:  # Only a run that is resumed would miss the file.
                self._can_journal = False
                news = f"{error}. The run goes on, but --resume would not have its later steps"
                self._watcher(replace(status, news=news))
        self._watcher(status)


async def _invariants(plan: Plan, outcome: Outcome) -> dict[str, Verdict]:
    cls = plan.protocol.cls
    if not invariants_of(cls):
        return {}
    return await _aside(plan, lambda _: invariant_verdicts(cls, plan.graph, outcome.events))


async def _simulate(plan: Plan, history: History, watcher: Watcher) -> Outcome:
    kept = None if history.events is None else history  # with none, it takes a quicker way
    events: Sequence[Event] = [] if history.events is None else history.events

    def work(tell: Callable[[Any], None]) -> Outcome:
        told = len(events)

        def watch(status: Status) -> None:
            nonlocal told
            tell((status, told, events[told:]))
            told = len(events)

        return simulate(plan, watch, history=kept)

    def catch_up(first: int, later: Sequence[Event] | None) -> None:
        """Add the events that we lack, because a user's protocol made them in a fork."""
        for event in (later or [])[len(events) - first :]:
            history.add(event)

    def hear(news: tuple[Status, int, list[Event]]) -> None:
        status, first, later = news
        catch_up(first, later)
        watcher(status)

    try:
        outcome = await _aside(plan, work, hear)
    except FailedProtocolError as error:
        catch_up(0, error.outcome.events if error.outcome else None)
        raise
    catch_up(0, outcome.events)
    return outcome


async def _aside(
    plan: Plan,
    work: Callable[[Callable[[Any], None]], Result],
    listener: Callable[[Any], None] = lambda _: None,
) -> Result:
    """In a thread, so that the caller's event loop goes on and can cancel it."""
    cancelled = False

    def idle() -> None:
        if cancelled:
            raise asyncio.CancelledError

    def hear(news: Any) -> None:
        idle()
        listener(news)

    try:
        return await asyncio.to_thread(isolated, plan.protocol.cls, work, hear, idle)
    finally:
        cancelled = True
