"""A distributed run from Python."""

import asyncio
import contextlib
import html
import sys
import tempfile
import threading
from collections.abc import Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ddfs.api.engines import GraphLike, load
from ddfs.api.keywords import refuse_unknown
from ddfs.api.protocol_file import for_launcher
from ddfs.job import run_job
from ddfs.local.search import Search
from ddfs.local.sources.nodes import with_nodes_of
from ddfs.runs.folder import PAGE
from ddfs.runs.options import RunOptions

_PATHS = ("out", "ca_file", "credentials_file", "cert_file", "key_file")
_MOST_INLINE = 2000  # vertices; the page of a larger run would weigh a notebook down


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Search):
    """The forest that the vertices reported. It is a DFS forest only if `passed`."""

    passed: bool
    checks: dict[str, str]
    result: dict[str, Any] = field(repr=False)
    _page: str | None = field(default=None, repr=False)

    def _remark(self) -> str:
        failed = [name for name, status in self.checks.items() if status == "fail"]
        return "; passed" if self.passed else f"; FAILED {', '.join(failed)}"

    def _repr_html_(self) -> str | None:
        """The run's page, for a notebook. The frame keeps the two from touching each other."""
        return self._page and (
            f'<iframe sandbox="allow-scripts allow-downloads" title="{html.escape(repr(self))}" '
            f'style="width:100%;height:720px;border:0" srcdoc="{html.escape(self._page)}"></iframe>'
        )

    @property
    def is_dfs(self) -> bool:
        return self.checks.get("recognition") == "pass"

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs run --json` prints."""
        return self.result


async def run_async(graph: GraphLike, root: Hashable | None = None, **options: Any) -> Run:
    """Search on a cluster with a process for each vertex, and check the forest.

    `options` are the fields of `ddfs.runs.options.RunOptions`, such as `launcher`, `protocol`,
    `seed`, `delay_ms`, `loss`, `workers`, `timeout_seconds` and `out`. A failed check is not an
    error: see `passed`. A cluster that fails raises `ClusterError`. Cancelling cleans up.
    """
    refuse_unknown("ddfs.run", options, [option.name for option in fields(RunOptions)])
    options |= {key: Path(options[key]) for key in _PATHS if options.get(key) is not None}
    if isinstance(delay_ms := options.get("delay_ms"), int | float):
        options["delay_ms"] = (delay_ms, delay_ms)
    given, page = options.pop("protocol", RunOptions.protocol), None
    with contextlib.ExitStack() as stack:
        launcher = options.get("launcher", RunOptions.launcher)
        options["protocol"] = stack.enter_context(for_launcher(given, launcher))
        checked = RunOptions(root=None if root is None else str(root), **options)
        loaded = load(graph, directed=False)
        inline = loaded.n <= _MOST_INLINE
        if inline and checked.out is None and "IPython" in sys.modules:  # a page needs a recording
            checked = replace(checked, out=Path(stack.enter_context(tempfile.TemporaryDirectory())))
        done = await run_job(loaded, checked)
        if inline and checked.out is not None:
            page = (checked.out / PAGE).read_text(encoding="utf-8")
    claim = done.claim
    protocol = given if isinstance(given, str) else done.result["run"]["protocol"]
    order = np.argsort(claim.preorder, kind="stable").astype(np.int32)
    return Run(
        *(
            with_nodes_of(done.graph, loaded),
            protocol,
            claim.parent,
            order,
            claim.preorder,
            claim.postorder,
        ),
        _reached=claim.reached,
        _starts=claim.roots,
        passed=done.passed,
        checks=done.result["checks"],
        result=done.result,
        _page=page,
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
