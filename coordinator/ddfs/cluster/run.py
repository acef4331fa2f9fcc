"""The main job: launch, search, collect, check, save."""

import asyncio
import contextlib
import secrets
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

from ddfs.checks.pool import CheckPool
from ddfs.claim import CHECKS, Claim, Verdict
from ddfs.cluster.broker import private_broker
from ddfs.cluster.channel import Channel
from ddfs.cluster.driver import Driver
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.process import launch_processes
from ddfs.cluster.limits import check_limits
from ddfs.errors import ClusterError, InputError
from ddfs.graph.model import Graph
from ddfs.report.page import write_page
from ddfs.runs.assemble import assemble
from ddfs.runs.folder import Recording, prepare_folder, save_recording
from ddfs.runs.journal import Journal
from ddfs.runs.options import Plan, RunOptions, make_plan
from ddfs.runs.progress import Status, Watcher, unwatched
from ddfs.runs.result import build_result
from ddfs.runs.tally import Outcome
from ddfs_node.address import AddressError, find_address, find_prefix
from ddfs_node.mqtt import BrokerError, RefusedError
from ddfs_node.wire import SHARED_POOL

__all__ = ["PartialRunError", "Run", "RunOptions", "run_cluster"]


@dataclass(frozen=True)
class Run:
    graph: Graph
    claim: Claim
    verdicts: dict[str, Verdict]
    result: dict[str, Any]

    @property
    def passed(self) -> bool:
        return all(verdict.status != "fail" for verdict in self.verdicts.values())


class PartialRunError(ClusterError):
    """The search began but did not finish. `run` holds what the surviving vertices reported."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run


async def run_cluster(graph: Graph, options: RunOptions, watcher: Watcher = unwatched) -> Run:
    plan = make_plan(graph, options)
    check_limits(plan)
    if options.out is not None:
        prepare_folder(options.out)
    async with CheckPool() as pool:
        outcome = await (_simulate if options.launcher == "sim" else _search)(plan, watcher)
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
        raise PartialRunError(outcome.failure, run)
    return run


async def _simulate(plan: Plan, watcher: Watcher) -> Outcome:
    from ddfs.sim import simulate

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


async def _search(plan: Plan, watcher: Watcher) -> Outcome:
    run = secrets.token_hex(8)
    try:
        async with _launcher(plan, run, watcher) as (launcher, began):
            channel = Channel(launcher.address, launcher.pool, run)
            try:
                await _connect(channel, plan.options)
                return await Driver(plan, launcher, channel, watcher).run(began)
            finally:
                await channel.close()
    except AddressError as error:
        raise InputError(str(error)) from None


async def _connect(channel: Channel, options: RunOptions) -> None:
    timeout_seconds = options.timeout_seconds
    # A broker that was started with us may not be listening yet.
    patient = options.wait_for_broker or not options.broker
    deadline = time.monotonic() + (timeout_seconds if patient else min(1.0, timeout_seconds))
    try:
        async with asyncio.timeout(timeout_seconds + 0.5):
            while True:
                try:
                    return await channel.open(echo_seconds=min(timeout_seconds / 2, 5))
                except BrokerError as error:
                    if isinstance(error, RefusedError) or time.monotonic() > deadline:
                        raise ClusterError(str(error)) from None
                await asyncio.sleep(0.05)
    except TimeoutError:
        address = channel.connection.address
        raise ClusterError(
            f"no MQTT broker answered at {address} in {timeout_seconds:g} s"
        ) from None


@contextlib.asynccontextmanager
async def _launcher(
    plan: Plan, run: str, watcher: Watcher
) -> AsyncIterator[tuple[Launcher, float]]:
    """Gives the launcher, and when the launch began: after any image was built."""
    options = plan.options
    prefix = find_prefix(options.topic_prefix)
    address = None
    if options.broker:
        address = find_address(options.broker, options.credentials_file, options.ca_file, prefix)
    async with contextlib.AsyncExitStack() as stack:
        if options.launcher == "docker":
            from ddfs.cluster.launchers.containers import launch_containers
            from ddfs.cluster.launchers.engine import open_engine
            from ddfs.cluster.launchers.image import prepare_image

            engine = await stack.enter_async_context(open_engine())
            image = await prepare_image(engine, watcher)
            launching = launch_containers(plan, run, address, prefix, engine, image)
        began = time.monotonic()
        watcher(Status("launching", 0, plan.layout.hosts))
        if options.launcher == "external":
            assert address is not None
            yield Launcher(address, str(address), SHARED_POOL), began
            return
        if options.launcher == "process":
            broker = str(address)
            if address is None:
                address, broker = await stack.enter_async_context(private_broker(prefix))
            launching = launch_processes(plan, run, address, broker)
        yield await stack.enter_async_context(launching), began
