"""Start a broker for one run, on a free loopback port and with fresh credentials.

A run then needs no set-up, and other users of the machine can neither read nor disturb it.
"""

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
    """Find a port on loopback that nothing uses.

    The system would choose among the high ports, which it also gives to outgoing connections, and
    one of those could take the port before the broker listens. So low ports are tried first.
    """
    with socket.socket() as probe:
        for _ in range(100):
            with contextlib.suppress(OSError):
                probe.bind(("127.0.0.1", secrets.choice(_LOW_PORTS)))
                break
        else:
            probe.bind(("127.0.0.1", 0))
        port: int = probe.getsockname()[1]
        return port


def private_address(prefix: str) -> Address:
    """Choose the port and the login for a broker that is yet to be started."""
    username, password = fresh_credentials()
    return Address("127.0.0.1", free_port(), username=username, password=password, prefix=prefix)


def _kinds() -> list[str]:
    """List the kinds of broker to try, the fastest first."""
    installed = ["mosquitto", "amqtt"] if find_mosquitto() else ["amqtt"]
    wanted = os.environ.get("DDFS_PRIVATE_BROKER")
    if wanted and wanted not in installed:
        raise InputError(f"DDFS_PRIVATE_BROKER is {wanted!r}, but must be {' or '.join(installed)}")
    return [wanted] if wanted else installed


class PrivateBroker:
    """A private broker keeps its address and its login, however often its keeper is restarted."""

    def __init__(self, kind: str, prefix: str) -> None:
        self.kind = kind
        self.address = private_address(prefix)
        self._folder = os.path.join(tempfile.gettempdir(), f"ddfs-broker-{secrets.token_hex(8)}")
        settings = {
            "kind": kind,
            "port": self.address.port,
            "folder_name": self._folder,
            "username": self.address.username,
            "password": self.address.password,
        }
        self.keeper = Helper(kind, "ddfs.cluster.brokers.keeper", settings, self._on_answer)
        # The first start sets this to the reason for its failure, or to None if it succeeded.
        self._complaint: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()

    async def start(self, stack: contextlib.AsyncExitStack) -> str | None:
        """Start the broker, which the stack will stop. Return the reason if it does not start."""
        stack.callback(shutil.rmtree, self._folder, ignore_errors=True)
        await stack.enter_async_context(self.keeper)
        for _ in range(_START_SECONDS):
            if await ends_within(1, self._complaint):
                return self._complaint.result()
            self.keeper.check()
        return f"no answer in {_START_SECONDS} s"

    def _on_answer(self, answer: list[Any]) -> None:
        if self._complaint.done():
            return
        match answer:
            case ["ready"]:
                self._complaint.set_result(None)
            case ["error", text]:
                self._complaint.set_result(text)


@contextlib.asynccontextmanager
async def private_broker(prefix: str = "ddfs") -> AsyncIterator[PrivateBroker]:
    """Yield the first kind of broker that starts, and stop it afterwards."""
    # Mosquitto can be installed and yet not start for us, as under a strict AppArmor profile.
    for kind in _kinds():
        broker = PrivateBroker(kind, prefix)
        async with contextlib.AsyncExitStack() as stack:
            if (complaint := await broker.start(stack)) is None:
                yield broker
                return
    raise ClusterError(f"{kind} did not start: {complaint}")
