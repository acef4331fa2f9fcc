"""The main job: plan, search on a back end, check, save."""

import asyncio
import contextlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ddfs.checks.claim import Verdict
from ddfs.checks.pool import CheckPool
from ddfs.cluster.backend import search_on_cluster
from ddfs.cluster.capacity import check_limits
from ddfs.errors import ClusterError
from ddfs.graph.model import Graph
from ddfs.report.page.html import write_page
from ddfs.runs.assemble import assemble
from ddfs.runs.folder import Recording, locked, prepare_folder, save_recording
from ddfs.runs.invariants import invariant_verdicts
from ddfs.runs.isolation import isolated
from ddfs.runs.journal import Journal
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import FailedProtocolError, Plan, make_plan
from ddfs.runs.result import UNCHECKED, Run, build_result
from ddfs.runs.status import Status, Watcher, unwatched
from ddfs.runs.tally import Outcome, Tally
from ddfs.runs.unfinished import Unfinished
from ddfs.sim import simulate
from ddfs.support.text import counted
from ddfs_node.core.events import Event
from ddfs_node.runtime.interface import invariants_of

Result = TypeVar("Result")


class PartialRunError(ClusterError):
    """The search began but did not finish. `run` holds what the surviving vertices reported."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run


async def run_job(graph: Graph, options: RunOptions, watcher: Watcher = unwatched) -> Run:
    plan = make_plan(graph, options)
    check_limits(plan)
    tally = Tally(plan.graph.n, keep_events=plan.keeps_events)
    if options.out is None:
        run, _, error = await _search_and_check(plan, tally, watcher)
    else:
        prepare_folder(options.out)
        with locked(options.out):
            run, error = await _run_in_folder(options.out, plan, tally, watcher)
    if run.result["partial"]:
        raise error or PartialRunError(run.result["error"], run)
    return run


async def _run_in_folder(
    folder: Path, plan: Plan, tally: Tally, watcher: Watcher
) -> tuple[Run, FailedProtocolError | None]:
    with contextlib.closing(Unfinished(folder, plan, tally)) as unfinished:
        if plan.options.resume:
            unfinished.resume()
        if tally.steps:
            news = f"resuming after {counted(tally.steps, 'step')}"
            watcher(Status("launching", 0, plan.placement.hosts, news=news))

        def watch(status: Status) -> None:
            unfinished.catch_up()
            watcher(status)

        run, outcome, error = await _search_and_check(plan, tally, watch)
        watch(Status("saving"))
    protocol, events = plan.protocol, tally.events or []
    journal = Journal(protocol.name, protocol.key, plan.graph.n, events, outcome.reports)
    saved_in = save_recording(folder, Recording(plan.graph, run.result, journal), write_page)
    if error or not run.result["partial"]:
        unfinished.discard()
    return replace(run, folder=saved_in), error


async def _search_and_check(
    plan: Plan, tally: Tally, watcher: Watcher
) -> tuple[Run, Outcome, FailedProtocolError | None]:
    """A protocol's failure is returned if the run so far is to be saved."""
    search = _simulate if plan.options.launcher == "sim" else search_on_cluster
    resumed_steps, failed = tally.steps, None
    async with CheckPool(graph=plan.graph) as pool:
        try:
            outcome = await search(plan, tally, watcher)
        except FailedProtocolError as error:
            if error.outcome is None or plan.options.out is None:
                raise
            outcome, failed = error.outcome, error
        outcome.details["resumed_steps"] = resumed_steps
        claim = assemble(plan.graph.n, outcome.roots, outcome.reports, plan.protocol.cls)
        verdicts = UNCHECKED
        if outcome.failure is None:
            watcher(Status("checking"))
            try:
                verdicts = await pool.check(plan.graph, claim) | await _invariants(plan, tally)
            except ClusterError as error:
                outcome.failure = str(error)
    result = build_result(plan, outcome, claim, verdicts)
    return Run(plan.graph, claim, verdicts, result), outcome, failed


async def _invariants(plan: Plan, tally: Tally) -> dict[str, Verdict]:
    cls = plan.protocol.cls
    if not invariants_of(cls):
        return {}
    return await _aside(plan, lambda _: invariant_verdicts(cls, plan.graph, tally.events))


async def _simulate(plan: Plan, tally: Tally, watcher: Watcher) -> Outcome:
    kept = None if tally.events is None else tally  # with none, it takes a quicker way
    events = [] if tally.events is None else tally.events

    def work(tell: Callable[[Any], None]) -> Outcome:
        told = len(events)

        def watch(status: Status) -> None:
            nonlocal told
            tell((status, told, events[told:]))
            told = len(events)

        return simulate(plan, watch, tally=kept)

    def catch_up(first: int, later: list[Event] | None) -> None:
        """With the fork's tally, if a user's protocol ran in one."""
        for event in (later or [])[len(events) - first :]:
            tally.add(event)

    def hear(news: tuple[Status, int, list[Event]]) -> None:
        catch_up(*news[1:])
        watcher(news[0])

    try:
        outcome = await _aside(plan, work, hear)
    except FailedProtocolError as error:
        catch_up(0, error.outcome.tally.events if error.outcome else None)
        raise
    catch_up(0, outcome.tally.events)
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
