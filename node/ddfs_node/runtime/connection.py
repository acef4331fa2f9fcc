"""Keep a node or the coordinator connected to the broker, however often the connection is lost.

A `Client` is one attempt at a connection, real (`mqtt.py`) or simulated. A `Connection` makes a new
client after each loss and subscribes again, so that its owner need not.

Everything travels at QoS 0. The link layer and the coordinator's requests resend end to end,
which a crash needs anyway, so the broker's acknowledgements would only add wake-ups.
"""

import asyncio
import contextlib
from collections.abc import Callable, Collection
from functools import partial
from random import Random
from typing import NoReturn, Protocol, TypeAlias

from ddfs_node.runtime.address import Address

_FIRST_RETRY_SECONDS = 0.05
_LONGEST_RETRY_SECONDS = 1.0

# A will is the topic and the payload that the broker publishes if the client vanishes.
Will: TypeAlias = tuple[str, bytes] | None
Deliver: TypeAlias = Callable[[bytes], None]


class BrokerError(Exception):
    """The broker cannot be reached just now."""


class RefusedError(BrokerError):
    """The broker refuses us, or we refuse its certificate, so that trying again is useless."""


class Client(Protocol):
    """A client is one attempt at a connection. A step that fails or times out is a BrokerError."""

    async def open(self) -> None:
        """Connect and log in."""

    async def listen(self, topics: Collection[str]) -> None:
        """Subscribe to the topics, and wait until the broker has confirmed it."""

    async def ignore(self, topic: str) -> None:
        """Unsubscribe from the topic."""

    def send(self, topic: str, payload: bytes) -> None:
        """Publish without waiting. The message may be lost."""

    def abandon(self) -> None:
        """Treat the connection as lost, which ends `wait_until_lost`."""

    async def wait_until_lost(self) -> None:
        """Return when the connection has broken or has been abandoned."""

    async def close(self) -> None:
        """Disconnect, in good order if the connection still works."""


# A dial makes a client from an address, a client id, a will and the receiver of its payloads.
Dial: TypeAlias = Callable[[Address, str, Will, Deliver], Client]


class Connection:
    """A connection stays connected and subscribed. What is sent during an outage is lost."""

    def __init__(
        self, address: Address, name: str, will: Will, deliver: Deliver, dial: Dial
    ) -> None:
        self.address = address
        self._dial = partial(dial, address, name, will, deliver)
        self._random = Random(name)
        self._topics: set[str] = set()
        self._client: Client | None = None

    @property
    def connected(self) -> bool:
        return self._client is not None

    def send(self, topic: str, payload: bytes) -> None:
        if self._client is not None:
            self._client.send(topic, payload)

    async def subscribe(self, *topics: str) -> None:
        """Subscribe now if there is a connection, and again on every later one."""
        self._topics.update(topics)
        if (client := self._client) is not None:
            try:
                await client.listen(topics)
            except RefusedError:
                raise
            except BrokerError:
                pass  # Either the broker is only slow, or the next client will subscribe again.

    async def unsubscribe(self, topic: str) -> None:
        self._topics.discard(topic)
        if self._client is not None:
            with contextlib.suppress(BrokerError):
                await self._client.ignore(topic)

    def redial(self) -> None:
        """Drop a connection on which nothing arrives, so that `maintain` makes a new one."""
        if self._client is not None:
            self._client.abandon()

    async def maintain(
        self, on_connect: Callable[[], None], on_loss: Callable[[BrokerError], None]
    ) -> NoReturn:
        """Connect whenever there is no connection. Only a refusal ends the loop."""
        wait_seconds = _FIRST_RETRY_SECONDS
        while True:
            try:
                client = self._client = await self._connect()
                on_connect()
                await client.wait_until_lost()
                await self.close()
                wait_seconds = _FIRST_RETRY_SECONDS
                raise BrokerError(f"lost the broker at {self.address}")
            except RefusedError:
                raise
            except BrokerError as error:
                on_loss(error)
            # The wait is random, since hundreds of clients at once overflow a broker's backlog.
            await asyncio.sleep(wait_seconds * self._random.uniform(0.5, 1.0))
            wait_seconds = min(2 * wait_seconds, _LONGEST_RETRY_SECONDS)

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            await client.close()

    async def _connect(self) -> Client:
        client = self._dial()
        try:
            await client.open()
            subscribed: set[str] = set()
            # Our owner may add topics while we wait for the broker's answer.
            while missing := self._topics - subscribed:
                await client.listen(sorted(missing))
                subscribed |= missing
        except BaseException:
            await client.close()
            raise
        return client
