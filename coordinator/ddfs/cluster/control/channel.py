"""The coordinator's line to the nodes: requests that are repeated until they are answered."""

import asyncio
from collections.abc import Callable

from ddfs_node.core import wire
from ddfs_node.core.wire import Packet
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.mqtt import BrokerError, Connection

# Mosquitto by default queues 1,000 messages for a client and drops the rest.
_REQUESTS_AT_ONCE = 128
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.5, 2.0


class Channel:
    def __init__(self, address: Address, pool: str, run: str) -> None:
        self.run, self.topics = run, wire.Topics(address.prefix, pool)
        will = self.topics.to_nodes, wire.encode("orphan", run)
        self.connection = Connection(address, f"ddfs{run}", will, self._receive)
        self.dropped = 0
        self.listener: Callable[[Packet], None] = lambda packet: None
        self._serial = 0
        self._replies: dict[int, asyncio.Future[Packet]] = {}
        self._window = asyncio.Semaphore(_REQUESTS_AT_ONCE)

    async def open(self, echo_seconds: float) -> None:
        run, topics = self.run, self.topics
        await self.connection.subscribe(
            topics.from_nodes, topics.coordinator(run), topics.host(run, "+", "logged")
        )
        await self.connection.connect()
        # A broker may drop, without a word, what its access rules forbid. So talk to ourselves.
        echo = self._replies[0] = asyncio.get_running_loop().create_future()
        self.connection.send(topics.coordinator(run), wire.encode("reply", run, 0, ("done",)))
        if not (await asyncio.wait([echo], timeout=echo_seconds))[0]:
            await self.connection.close()
            raise BrokerError(
                f"the broker at {self.connection.address} delivers nothing under {topics.prefix}/. "
                "Check its access rules, or choose other topics with --topic-prefix"
            )

    async def close(self) -> None:
        self.broadcast("end", self.run)
        await self.connection.close()

    def broadcast(self, *packet: object) -> None:
        self.connection.send(self.topics.to_nodes, wire.encode(*packet))

    async def request(
        self, node: str, term: int, request: Callable[[], Packet], wanted: Callable[[], bool]
    ) -> Packet | None:
        """The node's reply, or None once it is no longer `wanted`."""
        loop = asyncio.get_running_loop()
        self._serial += 1
        serial, wait_seconds = self._serial, _FIRST_WAIT_SECONDS
        try:
            while wanted():
                reply = self._replies.setdefault(serial, loop.create_future())
                async with self._window:
                    if not reply.done():
                        packet = wire.encode("request", self.run, term, serial, request())
                        self.connection.send(self.topics.node(node), packet)
                        await asyncio.wait([reply], timeout=wait_seconds)
                if reply.done():
                    return reply.result() if wanted() else None
                wait_seconds = min(2 * wait_seconds, _LONGEST_WAIT_SECONDS)
            return None
        finally:
            self._replies.pop(serial, None)

    def _receive(self, payload: bytes) -> None:
        try:
            packet = wire.decode(payload)
        except wire.WireError:
            self.dropped += 1
            return
        kind = packet[0]
        if kind in ("hello", "gone") or (kind == "frames" and packet[1] == self.run):
            self.listener(packet)
        elif kind == "reply" and packet[1] == self.run:
            reply = self._replies.get(packet[2])
            if reply is not None and not reply.done():
                reply.set_result(packet[3])
        else:
            self.dropped += 1
