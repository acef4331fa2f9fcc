"""Worker processes that load the checks while the cluster searches, then run them side by side."""

import asyncio
import contextlib
import os
import pickle
import struct
import tempfile
from asyncio.subprocess import Process
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO, Self

from ddfs.checks.claim import CHECKS, Claim, Verdict
from ddfs.errors import ClusterError
from ddfs.graph.model import Graph
from ddfs.support.children import start_module
from ddfs.support.cores import usable_cores

LENGTH = struct.Struct("!Q")
_SMALL = 2000  # vertices and arcs: the checks of such a graph end before numba would have loaded


def encode(message: object) -> bytes:
    """A pickle behind its length. It only ever crosses a pipe between a parent and its child."""
    body = pickle.dumps(message)
    return LENGTH.pack(len(body)) + body


@dataclass
class _Worker:
    names: Sequence[str]
    process: Process
    log: IO[bytes]

    async def ask(self, request: bytes) -> dict[str, Verdict]:
        stdin, stdout = self.process.stdin, self.process.stdout
        assert stdin is not None
        assert stdout is not None
        try:
            if request and self.process.returncode is None:
                stdin.write(request)
                await stdin.drain()
            header = await stdout.readexactly(LENGTH.size)
            body = await stdout.readexactly(*LENGTH.unpack(header))
        except (asyncio.IncompleteReadError, ConnectionError):
            raise await self._death() from None
        reply: dict[str, Verdict] = pickle.loads(body)
        return reply

    async def _death(self) -> ClusterError:
        status = await self.process.wait()
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace").strip().splitlines()[-1:]
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        who = f"the worker that checks {' and '.join(self.names)}"
        return ClusterError(": ".join([f"{who} {how}", *last_words]))

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            self.process.kill()


class CheckPool:
    """`async with CheckPool() as pool: ... await pool.check(graph, claim)`.

    Given the `graph` to come, the workers load numba in advance only if it is large.
    """

    def __init__(self, workers: int | None = None, *, graph: Graph | None = None) -> None:
        small = graph is not None and graph.n + len(graph.indices) <= _SMALL
        self._flags = ["--small"] if small else []
        self._size = max(1, min(workers or len(CHECKS), len(CHECKS), usable_cores()))
        self._workers: list[_Worker] = []
        self._warm: list[_Worker] = []
        self._broken = False
        self._turn = asyncio.Lock()
        self._logs = contextlib.ExitStack()

    @property
    def pids(self) -> list[int]:
        return [worker.process.pid for worker in self._workers]

    async def __aenter__(self) -> Self:
        try:
            for index in range(self._size):
                names = CHECKS[index :: self._size]
                log = self._logs.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                arguments = "--parent", str(os.getpid()), *self._flags, "--checks", *names
                process = await start_module(
                    "ddfs.checks.worker", *arguments, stderr=log, OPENBLAS_NUM_THREADS="1"
                )
                self._workers.append(_Worker(names, process, log))
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        with self._logs:
            for worker in self._workers:
                worker.kill()
            for worker in self._workers:
                await worker.process.wait()

    async def ready(self) -> None:
        """Wait until every worker has its kernels."""
        async with self._turn:
            for worker in self._workers[len(self._warm) :]:
                await worker.ask(b"")
                self._warm.append(worker)

    async def check(self, graph: Graph, claim: Claim) -> dict[str, Verdict]:
        await self.ready()
        # The checks need no ids or labels, which can be most of a graph's bytes.
        request = encode((Graph([], graph.indptr, graph.indices), claim))
        async with self._turn:
            if self._broken:
                raise ClusterError("the workers for the checks were stopped by an earlier failure")
            asks = [asyncio.create_task(worker.ask(request)) for worker in self._workers]
            try:
                replies = await asyncio.gather(*asks)
            except BaseException:
                # A late reply must not be taken for the verdict on the next claim.
                for worker in self._workers:
                    worker.kill()
                await asyncio.gather(*asks, return_exceptions=True)
                self._broken = True
                raise
        verdicts = {name: verdict for reply in replies for name, verdict in reply.items()}
        return {name: verdicts[name] for name in CHECKS}
