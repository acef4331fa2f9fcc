"""Helper processes that end when their standard input closes, so with us however we end."""

import asyncio
import contextlib
import json
import os
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator
from typing import IO

from ddfs.errors import ClusterError


def tell(child: Process, message: object) -> None:
    assert child.stdin is not None
    if not child.stdin.is_closing():
        child.stdin.write(json.dumps(message).encode() + b"\n")


async def start_module(
    module: str, *arguments: str, stderr: IO[bytes] | None = None, **variables: str
) -> Process:
    """Run `python -m module` on pipes, in a session of its own, out of Ctrl-C's reach."""
    # It must find the same packages as we did, and no others in the current folder.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    try:
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", module, *arguments),
            stdin=PIPE,
            stdout=PIPE,
            stderr=stderr,
            env=os.environ | {"PYTHONPATH": path} | variables,
            start_new_session=True,
        )
    except OSError as error:
        raise ClusterError(f"cannot start {module}: {error.strerror}") from None


@contextlib.asynccontextmanager
async def helper(module: str, settings: object, stop_seconds: float = 10) -> AsyncIterator[Process]:
    """A module that reads its settings from its input, and ends when that closes."""
    child = await start_module(module)
    try:
        tell(child, settings)
        yield child
    finally:
        assert child.stdin is not None
        child.stdin.close()
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(child.wait(), stop_seconds)
        finally:
            if child.returncode != 0:  # it did not get to end its own children
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)
                await child.wait()
