"""Worker processes that load the checks while the cluster searches, then run them side by side."""

import asyncio
import contextlib
import os
import pickle
import struct
import tempfile
from collections.abc import Sequence
from typing import Self

from ddfs.checks.claim import CHECKS, Claim, Verdict
from ddfs.errors import ClusterError
from ddfs.graph.model import Graph
from ddfs.support.awake import ends_within
from ddfs.support.children import MOST_RESTARTS, child_process, how_it_ended, kill_group
from ddfs.support.cores import usable_cores

LENGTH = struct.Struct("!Q")
LEAST_SECONDS = 600.0  # for a verdict, with room to compile the kernels on a busy machine
_SECONDS_AN_EDGE = 2e-5
_SMALL = 2000  # vertices and arcs: the checks of such a graph end before numba would have loaded


def encode(message: object) -> bytes:
    """A pickle behind its length. It only ever crosses a pipe between a parent and its child."""
    body = pickle.dumps(message)
    return LENGTH.pack(len(body)) + body


class _Worker:
    """Some of the checks, and a process for them that is started again if it dies."""

    def __init__(self, names: Sequence[str], flags: list[str]) -> None:
        self._who = f"the worker that checks {' and '.join(names)}"
        self._arguments = "--parent", str(os.getpid()), *flags, "--checks", *names
        self._life = contextlib.AsyncExitStack()
        self._warm = False

    async def start(self) -> None:
        self._log = self._life.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self.process = await self._life.enter_async_context(
            child_process(
                "ddfs.checks.worker", *self._arguments, stderr=self._log, OPENBLAS_NUM_THREADS="1"
            )
        )
        self._warm = False

    async def stop(self) -> None:
        await self._life.aclose()

    async def ask(self, request: bytes | None, seconds: float) -> dict[str, Verdict]:
        """With no request, only wait until it has its kernels."""
        for _ in range(MOST_RESTARTS):
            exchange = asyncio.ensure_future(self._exchange(request))
            try:
                if not await ends_within(seconds, exchange):
                    raise ClusterError(f"{self._who} gave no verdict in {seconds:,.0f} s")
                return exchange.result()
            except (asyncio.IncompleteReadError, ConnectionError):
                complaint = await self._read_last_words()
            except BaseException:
                exchange.cancel()
                kill_group(self.process)  # its late reply must not answer the next claim
                await self.process.wait()
                raise
            await self.stop()
            await self.start()
        raise ClusterError(f"{self._who} keeps dying. The last time it {complaint}")

    async def _exchange(self, request: bytes | None) -> dict[str, Verdict]:
        assert self.process.stdin is not None
        if request is not None:  # first, since a worker gives way only until it sees one
            if self.process.returncode is not None or self.process.stdin.is_closing():
                raise ConnectionError
            self.process.stdin.write(request)
        if not self._warm:
            await self._read()
            self._warm = True
        return {} if request is None else await self._read()

    async def _read(self) -> dict[str, Verdict]:
        stdout = self.process.stdout
        assert stdout is not None
        header = await stdout.readexactly(LENGTH.size)
        reply: dict[str, Verdict] = pickle.loads(await stdout.readexactly(*LENGTH.unpack(header)))
        return reply

    async def _read_last_words(self) -> str:
        how = how_it_ended(await self.process.wait())
        self._log.seek(0)
        return ": ".join([how, *self._log.read().decode(errors="replace").splitlines()[-1:]])


class CheckPool:
    """`async with CheckPool() as pool: ... await pool.check(graph, claim)`.

    Given the `graph` to come, the workers load numba in advance only if it is large.
    With `give_way`, they do so only on cores that would be idle.
    """

    def __init__(
        self, workers: int | None = None, *, graph: Graph | None = None, give_way: bool = False
    ) -> None:
        small = graph is not None and graph.n + len(graph.indices) <= _SMALL
        flags = ["--small"] if small else ["--give-way"] * give_way
        size = max(1, min(workers or len(CHECKS), len(CHECKS), usable_cores()))
        self._workers = [_Worker(CHECKS[i::size], flags) for i in range(size)]
        self._turn = asyncio.Lock()

    @property
    def pids(self) -> list[int]:
        return [worker.process.pid for worker in self._workers]

    async def __aenter__(self) -> Self:
        try:
            for worker in self._workers:
                await worker.start()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(*(worker.stop() for worker in self._workers))

    async def ready(self) -> None:
        """Wait until every worker has its kernels."""
        await self._ask(None, LEAST_SECONDS)

    async def check(self, graph: Graph, claim: Claim) -> dict[str, Verdict]:
        # The checks need no ids or labels, which can be most of a graph's bytes.
        request = encode((Graph([], graph.indptr, graph.indices), claim))
        verdicts = await self._ask(request, LEAST_SECONDS + _SECONDS_AN_EDGE * (graph.n + graph.m))
        return {name: verdicts[name] for name in CHECKS}

    async def _ask(self, request: bytes | None, seconds: float) -> dict[str, Verdict]:
        async with self._turn:
            asks = [asyncio.create_task(worker.ask(request, seconds)) for worker in self._workers]
            try:
                replies = await asyncio.gather(*asks)
            finally:
                for ask in asks:
                    ask.cancel()
                await asyncio.gather(*asks, return_exceptions=True)
        return {name: verdict for reply in replies for name, verdict in reply.items()}
