"""A packet that does not fit in the socket's buffer follows when there is room."""

import asyncio
import signal
import socket
from random import Random

import pytest
from rig import Mosquitto

from ddfs.cluster.brokers.private import free_port
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.mqtt import MqttClient


@pytest.mark.parametrize("path", [None, "/mqtt"], ids=["tcp", "websocket"])
async def test_every_packet_arrives(path, tmp_path):
    # This Mosquitto will not start with a WebSocket listener alone.
    websockets = ["protocol websockets", "socket_domain ipv4", f"listener {free_port()} 127.0.0.1"]
    random, received = Random(1), asyncio.Queue()
    sent = [random.randbytes(size) for size in (10, 3000, 10, 9000)]
    with Mosquitto(tmp_path, settings=websockets if path else ()) as broker:
        address = Address("127.0.0.1", broker.port, path=path)
        client = MqttClient(address, "small", None, received.put_nowait)
        await client.open()
        await client.listen(["echo"])
        with socket.fromfd(client._client.socket().fileno(), socket.AF_INET, 0) as same:
            same.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 100_000)
        broker.process.send_signal(signal.SIGSTOP)  # so that the buffer is sure to fill
        # This one is not echoed, since Mosquitto takes half a minute to send it on a WebSocket.
        client.send("unheard", bytes(1_000_000))
        for payload in sent:
            client.send("echo", payload)
        broker.process.send_signal(signal.SIGCONT)
        async with asyncio.timeout(60):
            arrived = [await received.get() for _ in sent]
        await client.close()
    assert arrived == sent
