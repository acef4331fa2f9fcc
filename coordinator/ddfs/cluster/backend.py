"""Real nodes to search on: start the broker and the launcher, and connect."""

import contextlib
import secrets
import time
from collections.abc import AsyncIterator

from ddfs.cluster.control.driver import Driver
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.process import launch_processes
from ddfs.errors import InputError
from ddfs.runs.plan import Plan
from ddfs.runs.status import Status, Watcher
from ddfs_node.core.wire import SHARED_POOL
from ddfs_node.runtime.address import AddressError, find_address, find_prefix
from ddfs_node.runtime.world import REAL


@contextlib.asynccontextmanager
async def open_cluster(plan: Plan, watcher: Watcher) -> AsyncIterator[Driver]:
    try:
        async with (
            _launcher(plan, secrets.token_hex(8), watcher) as (launcher, began),
            Driver(plan.options, launcher, REAL, began) as driver,
        ):
            yield driver
    except AddressError as error:
        raise InputError(str(error)) from None


@contextlib.asynccontextmanager
async def _launcher(
    plan: Plan, pool: str, watcher: Watcher
) -> AsyncIterator[tuple[Launcher, float]]:
    """Gives the launcher, and when the launch began: after any image was built."""
    options = plan.options
    prefix = find_prefix(options.topic_prefix)
    address = None
    if options.broker:
        address = find_address(
            options.broker,
            options.credentials_file,
            options.ca_file,
            prefix,
            options.cert_file,
            options.key_file,
            options.alpn,
        )
    async with contextlib.AsyncExitStack() as stack:
        if options.launcher == "docker":
            from ddfs.cluster.launchers.containers import launch_containers
            from ddfs.cluster.launchers.engine import open_engine
            from ddfs.cluster.launchers.image import prepare_image

            engine = await stack.enter_async_context(open_engine())
            image = await prepare_image(engine, watcher)
            launching = launch_containers(plan, pool, address, prefix, engine, image)
        began = time.monotonic()
        watcher(Status("launching", 0, plan.placement.hosts))
        if options.launcher == "external":
            assert address is not None
            yield Launcher(address, str(address), SHARED_POOL), began
            return
        if options.launcher == "process":
            launching = launch_processes(plan, pool, address, prefix)
        yield await stack.enter_async_context(launching), began
