"""A search on real nodes: start the broker and the launcher, connect, and drive."""

import asyncio
import contextlib
import secrets
import time
from collections.abc import AsyncIterator

from ddfs.cluster.brokers.private import private_broker
from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.driver import Driver
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.process import launch_processes
from ddfs.errors import ClusterError, InputError
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome
from ddfs_node.core.wire import SHARED_POOL
from ddfs_node.runtime.address import AddressError, find_address, find_prefix
from ddfs_node.runtime.mqtt import BrokerError, RefusedError


async def search_on_cluster(plan: Plan, watcher: Watcher) -> Outcome:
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
        watcher(Status("launching", 0, plan.placement.hosts))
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
