"""Open a cluster of real nodes: start its broker and its launcher, and connect to the broker.

The layers above call `open_cluster`, and need not know which launcher or broker is behind it.
"""

import contextlib
import secrets
import time
from collections.abc import AsyncIterator
from typing import NamedTuple

from ddfs.cluster.driver import Driver
from ddfs.cluster.launchers.base import Launcher
from ddfs.cluster.launchers.process import launch_processes
from ddfs.errors import InputError
from ddfs.runs.plan import Plan
from ddfs.runs.status import Status, Watcher
from ddfs_node.core.wire import SHARED_POOL
from ddfs_node.runtime.address import AddressError, BrokerOptions, find_address, find_prefix
from ddfs_node.runtime.world import REAL


class _Launch(NamedTuple):
    launcher: Launcher
    began: float  # The clock starts after any image is built, which is no part of a run's time.


@contextlib.asynccontextmanager
async def open_cluster(plan: Plan, watcher: Watcher) -> AsyncIterator[Driver]:
    """Yield the driver of a new cluster, and afterwards stop all that was started for it."""
    try:
        async with (
            _launch(plan, secrets.token_hex(8), watcher) as (launcher, began),
            Driver(plan.options, launcher, REAL, began) as driver,
        ):
            yield driver
    except AddressError as error:
        raise InputError(str(error)) from None


@contextlib.asynccontextmanager
async def _launch(plan: Plan, pool: str, watcher: Watcher) -> AsyncIterator[_Launch]:
    """Start the launcher that the options name, and a private broker if they name none."""
    options = plan.options
    prefix = find_prefix(options.topic_prefix)
    address = find_address(BrokerOptions.taken_from(options)) if options.broker else None
    async with contextlib.AsyncExitStack() as stack:
        launching: contextlib.AbstractAsyncContextManager[Launcher]
        if options.launcher == "docker":
            # The Docker client is slow to import, and the other launchers do not need it.
            from ddfs.cluster.launchers.containers import launch_containers
            from ddfs.cluster.launchers.engine import open_engine
            from ddfs.cluster.launchers.image import prepare_image

            engine = await stack.enter_async_context(open_engine())
            image = await prepare_image(engine, watcher)
            launching = launch_containers(plan, pool, address, prefix, engine, image)
        elif options.launcher == "process":
            launching = launch_processes(plan, pool, address, prefix)
        else:
            assert address is not None  # The options refuse external nodes without a broker.
            launching = contextlib.nullcontext(Launcher(address, str(address), SHARED_POOL))
        began = time.monotonic()
        watcher(Status("launching", 0, plan.placement.hosts))
        yield _Launch(await stack.enter_async_context(launching), began)
