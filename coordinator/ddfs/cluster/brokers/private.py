"""A private broker on a free loopback port, with fresh credentials."""

import asyncio
import contextlib
import os
import socket
from collections.abc import AsyncIterator

from ddfs.errors import ClusterError, InputError
from ddfs.support.children import helper
from ddfs_node.mosquitto import find_mosquitto, fresh_credentials
from ddfs_node.runtime.address import Address

_START_SECONDS = 60


def free_port() -> int:
    with socket.socket() as probe:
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


@contextlib.asynccontextmanager
async def private_broker(prefix: str = "ddfs") -> AsyncIterator[tuple[Address, str]]:
    """Gives the address, and which broker it is."""
    username, password = fresh_credentials()
    complaint = ""
    # Mosquitto can be installed and yet not start for us, as under a strict AppArmor profile.
    for kind in _kinds():
        port = free_port()
        settings = {"kind": kind, "port": port, "username": username, "password": password}
        async with helper("ddfs.cluster.brokers.keeper", settings) as keeper:
            assert keeper.stdout is not None
            try:
                answer = await asyncio.wait_for(keeper.stdout.readline(), _START_SECONDS)
            except TimeoutError:
                answer = f"no answer in {_START_SECONDS} s".encode()
            if answer == b"ready\n":
                yield Address("127.0.0.1", port, False, None, username, password, prefix), kind
                return
            complaint = f"{kind} did not start: {answer.decode(errors='replace').strip()}"
    raise ClusterError(complaint)
