"""Helper processes that end when their standard input closes, so with us however we end."""

import asyncio
import contextlib
import json
import os
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator

from ddfs.errors import ClusterError


def tell(child: Process, message: object) -> None:
    assert child.stdin is not None
    if not child.stdin.is_closing():
        child.stdin.write(json.dumps(message).encode() + b"\n")


@contextlib.asynccontextmanager
async def helper(module: str, settings: object, stop_seconds: float = 10) -> AsyncIterator[Process]:
    """Run `python -m module` in a session of its own, out of Ctrl-C's reach."""
    # It must find the same packages as we did, and no others in the current folder.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    try:
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", module),
            stdin=PIPE,
            stdout=PIPE,
            env=os.environ | {"PYTHONPATH": path},
            start_new_session=True,
        )
    except OSError as error:
        raise ClusterError(f"cannot start {module}: {error.strerror}") from None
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
