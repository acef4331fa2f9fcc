"""The main job: plan, search on a back end, check, save."""

import asyncio

from ddfs.checks.claim import CHECKS, Verdict
from ddfs.checks.pool import CheckPool
from ddfs.cluster.backend import search_on_cluster
from ddfs.cluster.capacity import check_limits
from ddfs.errors import ClusterError
from ddfs.graph.model import Graph
from ddfs.report.page.html import write_page
from ddfs.runs.assemble import assemble
from ddfs.runs.folder import Recording, prepare_folder, save_recording
from ddfs.runs.journal import Journal
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import FailedProtocolError, Plan, make_plan
from ddfs.runs.result import Run, build_result
from ddfs.runs.status import Status, Watcher, unwatched
from ddfs.runs.tally import Outcome
from ddfs.sim import simulate


class PartialRunError(ClusterError):
    """The search began but did not finish. `run` holds what the surviving vertices reported."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run


async def run_job(graph: Graph, options: RunOptions, watcher: Watcher = unwatched) -> Run:
    plan = make_plan(graph, options)
    check_limits(plan)
    if options.out is not None:
        prepare_folder(options.out)
    search, failed = _simulate if options.launcher == "sim" else search_on_cluster, None
    async with CheckPool(graph=plan.graph) as pool:
        try:
            outcome = await search(plan, watcher)
        except FailedProtocolError as error:
            if error.outcome is None or options.out is None:
                raise
            outcome, failed = error.outcome, error  # saved, so that the page can show it
        claim = assemble(plan.graph.n, outcome.roots, outcome.reports, plan.protocol.cls)
        if outcome.failure is None:
            watcher(Status("checking"))
            try:
                verdicts = await pool.check(plan.graph, claim)
            except ClusterError as error:
                outcome.failure = str(error)
        if outcome.failure is not None:
            verdicts = dict.fromkeys(CHECKS, Verdict("skipped", "the run did not finish"))
    run = Run(plan.graph, claim, verdicts, build_result(plan, outcome, claim, verdicts))
    if options.out is not None:
        watcher(Status("saving"))
        events, protocol = outcome.tally.events or [], plan.protocol
        journal = Journal(protocol.name, protocol.key, plan.graph.n, events, outcome.reports)
        recording = Recording(plan.graph, run.result, journal)
        save_recording(options.out, recording)
        write_page(options.out, recording)
    if outcome.failure is not None:
        raise failed or PartialRunError(outcome.failure, run)
    return run


async def _simulate(plan: Plan, watcher: Watcher) -> Outcome:
    cancelled = False

    def watch(status: Status) -> None:
        if cancelled:
            raise asyncio.CancelledError
        watcher(status)

    # In a thread, so that the caller's event loop goes on and can cancel it.
    try:
        return await asyncio.to_thread(simulate, plan, watch)
    finally:
        cancelled = True
