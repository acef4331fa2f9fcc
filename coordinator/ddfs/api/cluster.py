"""A distributed run from Python."""

import asyncio
import threading
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ddfs.api.engines import GraphLike, load
from ddfs.job import run_job
from ddfs.local.search import Search
from ddfs.runs.options import RunOptions

_PATHS = ("out", "ca_file", "credentials_file", "cert_file", "key_file")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Search):
    """The forest that the vertices reported. It is a DFS forest only if `passed`."""

    passed: bool
    checks: dict[str, str]
    result: dict[str, Any] = field(repr=False)

    @property
    def is_dfs(self) -> bool:
        return self.checks["recognition"] == "pass"

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs run --json` prints."""
        return self.result


async def run_async(graph: GraphLike, root: Hashable | None = None, **options: Any) -> Run:
    """Search on a cluster with a process for each vertex, and check the forest.

    `options` are the fields of `ddfs.runs.options.RunOptions`, such as `launcher`, `protocol`,
    `seed`, `delay_ms`, `loss`, `workers`, `timeout_seconds` and `out`. A failed check is not an
    error: see `passed`. A cluster that fails raises `ClusterError`. Cancelling cleans up.
    """
    options |= {key: Path(options[key]) for key in _PATHS if options.get(key) is not None}
    if isinstance(delay_ms := options.get("delay_ms"), int | float):
        options["delay_ms"] = (delay_ms, delay_ms)
    checked = RunOptions(root=None if root is None else str(root), **options)
    done = await run_job(load(graph, directed=False), checked)
    claim = done.claim
    protocol = (
        checked.protocol if isinstance(checked.protocol, str) else done.result["run"]["protocol"]
    )
    order = np.argsort(claim.preorder, kind="stable").astype(np.int32)
    return Run(
        *(done.graph, protocol, claim.parent, order, claim.preorder, claim.postorder),
        _reached=claim.reached,
        _starts=claim.roots,
        passed=done.passed,
        checks=done.result["checks"],
        result=done.result,
    )


def run(graph: GraphLike, root: Hashable | None = None, **options: Any) -> Run:
    """As `run_async`, but blocking. It works inside a running event loop too, such as a notebook's.

    The run has a thread and a loop of its own. An interrupt cancels it and waits for the clean-up.
    """
    outcome: Future[Run] = Future()
    stop: Future[None] = Future()

    async def main() -> Run:
        task = asyncio.ensure_future(run_async(graph, root, **options))
        asyncio.wrap_future(stop).add_done_callback(lambda _: task.cancel())
        return await task

    def serve() -> None:
        try:
            outcome.set_result(asyncio.run(main()))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=serve, name="ddfs-run")
    thread.start()
    try:
        return outcome.result()
    finally:
        if not outcome.done():
            stop.set_result(None)
        thread.join()
