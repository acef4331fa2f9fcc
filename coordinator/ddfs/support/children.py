"""Helper processes that end when their standard input closes, so with us however we end."""

import asyncio
import contextlib
import json
import os
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Callable
from typing import IO, Any, Self

import psutil

from ddfs.errors import ClusterError
from ddfs.support.awake import ends_within
from ddfs_node.runtime.lifetime import on_parents_death

MOST_RESTARTS = 8  # in a row, of a helper that does not last
_LASTING_SECONDS = 10
_LOOK_SECONDS, _MOST_LOOKS_STOPPED = 0.25, 4


@contextlib.asynccontextmanager
async def child_process(
    module: str, *arguments: str, stderr: IO[bytes] | None = None, **variables: str
) -> AsyncIterator[Process]:
    """Run `python -m module` on pipes, in a session of its own, out of Ctrl-C's reach.

    If it is stopped by a signal it is killed, so that its death can be dealt with. At the end it
    is killed with all its own children.
    """
    # It must find the same packages as we did, and no others in the current folder.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    try:
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", module, *arguments),
            stdin=PIPE,
            stdout=PIPE,
            stderr=stderr,
            env=os.environ | {"PYTHONPATH": path} | variables,
            start_new_session=True,
            preexec_fn=on_parents_death(signal.SIGCONT),  # so that it sees its input close
        )
    except OSError as error:
        raise ClusterError(f"cannot start {module}: {error.strerror}") from None
    guard = asyncio.create_task(_guard(child))
    try:
        yield child
    finally:
        guard.cancel()
        kill_group(child)
        assert child.stdin is not None
        child.stdin.close()
        await child.wait()


def kill_group(child: Process) -> None:
    if child.returncode != 0:  # else it has ended its own children
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)


async def _guard(child: Process) -> None:
    stopped = 0
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while child.returncode is None and stopped < _MOST_LOOKS_STOPPED:
            await asyncio.sleep(_LOOK_SECONDS)
            stopped = stopped + 1 if process.status() == psutil.STATUS_STOPPED else 0
    kill_group(child)  # its children hold its pipes open


def how_it_ended(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"


class Helper:
    """A module that is kept running. It reads JSON lines, its settings first, and answers alike.

    `on_answer` also gets ["died"] each time that it has. The answer ["failed", reason] is final.
    """

    def __init__(
        self,
        title: str,
        module: str,
        settings: object,
        on_answer: Callable[[list[Any]], None] = lambda answer: None,
        stop_seconds: float = 10,
    ) -> None:
        self._title, self._module, self._settings = title, module, settings
        self._on_answer, self._stop_seconds = on_answer, stop_seconds
        self._child: Process | None = None
        self._stopping = False
        self._started = asyncio.Event()

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._keep())
        self._task.add_done_callback(lambda _: self._started.set())
        try:
            await self._started.wait()
            self.check()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stopping = True
        self._close_input()
        try:
            await ends_within(self._stop_seconds, self._task)
        finally:
            self._task.cancel()
            await asyncio.gather(self._task, return_exceptions=True)

    @property
    def is_up(self) -> bool:
        return self._child is not None

    def check(self) -> None:
        """Raise its error if it has been given up."""
        if self._task.done():
            self._task.result()

    def tell(self, message: object) -> None:
        """What it is told while it is dead is lost."""
        if self._child and self._child.stdin and not self._child.stdin.is_closing():
            self._child.stdin.write(json.dumps(message).encode() + b"\n")

    def restart(self) -> None:
        if self._child is not None:
            kill_group(self._child)

    def _close_input(self) -> None:
        if self._child and self._child.stdin:
            self._child.stdin.close()

    async def _keep(self) -> None:
        clock, short_lives = asyncio.get_running_loop().time, 0
        while short_lives <= MOST_RESTARTS:
            began = clock()
            status = await self._live()
            if self._stopping and status == 0:
                return
            self._on_answer(["died"])
            short_lives = short_lives + 1 if clock() - began < _LASTING_SECONDS else 0
        raise ClusterError(f"{self._title} keeps dying. The last time it {how_it_ended(status)}")

    async def _live(self) -> int:
        async with child_process(self._module) as child:
            self._child = child
            try:
                self.tell(self._settings)
                self._started.set()
                if self._stopping:  # it is back only to clean up
                    self._close_input()
                assert child.stdout is not None
                async for line in child.stdout:
                    if not line.endswith(b"\n"):
                        break
                    answer = json.loads(line)
                    if answer[0] == "failed":
                        raise ClusterError(answer[1])
                    self._on_answer(answer)
                return await child.wait()
            finally:
                self._child = None
