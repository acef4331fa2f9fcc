"""One lasting connection to the broker, for a node or for the coordinator.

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

_LONGEST_RETRY_SECONDS = 1.0

Will: TypeAlias = tuple[str, bytes] | None  # topic and payload
Deliver: TypeAlias = Callable[[bytes], None]


class BrokerError(Exception):
    """The broker cannot be reached just now."""


class RefusedError(BrokerError):
    """The broker or its certificate will not do, however often we try."""


class Client(Protocol):
    """One attempt at a connection. What it cannot do in time fails with BrokerError."""

    async def open(self) -> None: ...
    async def listen(self, topics: Collection[str]) -> None: ...
    async def ignore(self, topic: str) -> None: ...
    def send(self, topic: str, payload: bytes) -> None: ...
    def abandon(self) -> None: ...
    async def wait_until_lost(self) -> None: ...
    async def close(self) -> None: ...


Dial: TypeAlias = Callable[[Address, str, Will, Deliver], Client]


class Connection:
    """Stays connected and subscribed. What is sent while the broker is away is lost."""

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
        self._topics.update(topics)
        if (client := self._client) is not None:
            try:
                await client.listen(topics)
            except RefusedError:
                raise
            except BrokerError:
                pass  # it is only slow, or else the next connection subscribes again

    async def unsubscribe(self, topic: str) -> None:
        self._topics.discard(topic)
        if self._client is not None:
            with contextlib.suppress(BrokerError):
                await self._client.ignore(topic)

    def redial(self) -> None:
        """Give up a connection on which nothing arrives."""
        if self._client is not None:
            self._client.abandon()

    async def maintain(
        self, on_connect: Callable[[], None], on_loss: Callable[[BrokerError], None]
    ) -> NoReturn:
        """Connect whenever there is no connection. Only a refusal ends this."""
        wait_seconds = 0.05
        while True:
            try:
                client = self._client = await self._connect()
                on_connect()
                await client.wait_until_lost()
                await self.close()
                wait_seconds = 0.05
                raise BrokerError(f"lost the broker at {self.address}")
            except RefusedError:
                raise
            except BrokerError as error:
                on_loss(error)
            # Spread out, since hundreds of clients at once overflow a broker's backlog.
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
            while missing := self._topics - subscribed:
                await client.listen(sorted(missing))
                subscribed |= missing
        except BaseException:
            await client.close()
            raise
        return client
