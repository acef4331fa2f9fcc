"""A private broker on a free loopback port, with fresh credentials."""

import asyncio
import contextlib
import os
import secrets
import shutil
import socket
import tempfile
from collections.abc import AsyncIterator
from typing import Any

from ddfs.errors import ClusterError, InputError
from ddfs.support.awake import ends_within
from ddfs.support.children import Helper
from ddfs_node.mosquitto import find_mosquitto, fresh_credentials
from ddfs_node.runtime.address import Address

_START_SECONDS = 60
_LOW_PORTS = range(11_000, 30_000)


def free_port() -> int:
    """A low one if it can, since any outgoing connection may take a high one before we listen."""
    with socket.socket() as probe:
        for _ in range(100):
            with contextlib.suppress(OSError):
                probe.bind(("127.0.0.1", secrets.choice(_LOW_PORTS)))
                break
        else:
            probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
        return port


def _kinds() -> list[str]:
    """The brokers to try, in order."""
    installed = ["mosquitto", "amqtt"] if find_mosquitto() else ["amqtt"]
    wanted = os.environ.get("DDFS_PRIVATE_BROKER")
    if wanted and wanted not in installed:
        raise InputError(f"DDFS_PRIVATE_BROKER is {wanted!r}, but must be {' or '.join(installed)}")
    return [wanted] if wanted else installed


class PrivateBroker:
    def __init__(self, kind: str, prefix: str) -> None:
        username, password = fresh_credentials()
        self.kind = kind
        self.address = Address("127.0.0.1", free_port(), False, None, username, password, prefix)
        self._folder = os.path.join(tempfile.gettempdir(), f"ddfs-broker-{secrets.token_hex(8)}")
        settings = {"kind": kind, "port": self.address.port, "folder_name": self._folder}
        settings |= {"username": username, "password": password}
        self.keeper = Helper(kind, "ddfs.cluster.brokers.keeper", settings, self._on_answer)
        self._complaint: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()

    async def start(self, stack: contextlib.AsyncExitStack) -> str | None:
        """Why it did not start, or None."""
        stack.callback(shutil.rmtree, self._folder, ignore_errors=True)
        await stack.enter_async_context(self.keeper)
        for _ in range(_START_SECONDS):
            if await ends_within(1, self._complaint):
                return self._complaint.result()
            self.keeper.check()
        return f"no answer in {_START_SECONDS} s"

    def _on_answer(self, answer: list[Any]) -> None:
        if answer[0] != "died" and not self._complaint.done():
            self._complaint.set_result(answer[1] if answer[0] == "error" else None)


@contextlib.asynccontextmanager
async def private_broker(prefix: str = "ddfs") -> AsyncIterator[PrivateBroker]:
    # Mosquitto can be installed and yet not start for us, as under a strict AppArmor profile.
    for kind in _kinds():
        broker = PrivateBroker(kind, prefix)
        async with contextlib.AsyncExitStack() as stack:
            if (complaint := await broker.start(stack)) is None:
                yield broker
                return
    raise ClusterError(f"{kind} did not start: {complaint}")
