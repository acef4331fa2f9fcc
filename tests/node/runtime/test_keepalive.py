"""An idle connection stays up, and a broker that falls silent is noticed."""

import asyncio
import signal

import pytest
from rig import Mosquitto

from ddfs_node.runtime import mqtt
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import Connection


@pytest.mark.slow
@pytest.mark.xdist_group("interference")
async def test_idle_connection(tmp_path, monkeypatch):
    monkeypatch.setattr(mqtt, "KEEPALIVE_SECONDS", 2)
    received, losses = asyncio.Queue(), asyncio.Queue()
    with Mosquitto(tmp_path) as broker:
        address = Address("127.0.0.1", broker.port)
        connection = Connection(
            address, "idle", ("will", b""), received.put_nowait, mqtt.MqttClient
        )
        await connection.subscribe("echo")
        task = asyncio.create_task(connection.maintain(lambda: None, losses.put_nowait))
        await asyncio.sleep(9)  # Mosquitto looks for silent clients about every 5 s
        connection.send("echo", b"still here")
        assert losses.empty()
        assert await received.get() == b"still here"
        broker.process.send_signal(signal.SIGSTOP)
        assert "lost the broker" in str(await losses.get())
        task.cancel()
        await connection.close()
