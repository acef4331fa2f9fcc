"""One connection to the broker, for a node or for the coordinator.

Everything travels at QoS 0. The link layer and the coordinator's requests resend end to end,
which a crash needs anyway, so the broker's acknowledgements would only add wake-ups.

This is the one file that reaches into aiomqtt's client. Its public `publish` and `messages`
cost two tasks and several turns of the event loop for each message, and it wakes every second.
"""

import asyncio
import contextlib
import random
import socket
import ssl
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from ddfs_node.runtime.address import Address

KEEPALIVE_SECONDS = 20  # the broker declares a silent client dead after one and a half of these
_CONNECT_SECONDS = 10
_LONGEST_RETRY_SECONDS = 1.0
_BAD_LOGIN = (134, 135)  # MQTT reason codes: bad user name or password, not authorised


class BrokerError(Exception):
    """The broker cannot be reached just now."""


class RefusedError(BrokerError):
    """The broker or its certificate will not do, however often we try."""


class _Client(aiomqtt.Client):
    def __init__(
        self, address: Address, name: str, will: aiomqtt.Will, deliver: Callable[[bytes], None]
    ) -> None:
        self._deliver = deliver
        self._inbox: list[bytes] = []
        self._sending = False
        self.connect_error: OSError | None = None
        super().__init__(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            identifier=name,
            will=will,
            keepalive=KEEPALIVE_SECONDS,
            timeout=_CONNECT_SECONDS,
            tls_context=address.tls_context(),
            # With Nagle's algorithm a hop takes over a hundred times as long.
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.disable_logger()
        self._client.on_publish = None

    def send(self, topic: str, payload: bytes) -> None:
        """Write to the socket now. What does not fit follows when there is room."""
        paho = self._client
        self._sending = True
        paho.publish(topic, payload)
        paho.loop_write()
        self._sending = False
        if paho.want_write() and (sock := paho.socket()):
            super()._on_socket_register_write(paho, None, sock)

    async def wait_until_lost(self) -> None:
        await asyncio.wait([self._disconnected])

    async def close(self) -> None:
        if self._connected.done() and not self._connected.cancelled():
            self._connected.exception()
        if self._client.is_connected():
            with contextlib.suppress(aiomqtt.MqttError):
                self.timeout = 1
                await self.__aexit__(None, None, None)
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # seen, so that asyncio does not log it
        if sock := self._client.socket():
            self._loop.remove_writer(sock.fileno())
        self._client._sock_close()

    def _client_connect(self) -> None:
        try:
            super()._client_connect()
        except OSError as error:
            self.connect_error = error  # aiomqtt keeps only its text
            raise

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        # Delivered outside this callback: paho holds a lock here that a failed write needs.
        if not self._inbox:
            self._loop.call_soon(self._empty_inbox)
        self._inbox.append(message.payload)

    def _empty_inbox(self) -> None:
        inbox, self._inbox = self._inbox, []
        for payload in inbox:
            self._deliver(payload)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        if not self._sending:
            super()._on_socket_register_write(client, userdata, sock)

    async def _misc_loop(self) -> None:
        """An idle node's only work: see that the last ping was answered, and send the next."""
        while True:
            await asyncio.sleep(0.9 * KEEPALIVE_SECONDS)
            if self._client.loop_misc() != 0:
                return
            self._client._send_pingreq()


def _explain(address: Address, client: _Client, error: aiomqtt.MqttError) -> BrokerError:
    cause = client.connect_error
    if isinstance(cause, ssl.SSLCertVerificationError):
        return RefusedError(
            f"the certificate of the broker at {address} is not trusted: "
            f"{cause.verify_message.rstrip('.')}. Name its authority with --ca-file"
        )
    if isinstance(error, MqttConnectError) and getattr(error.rc, "value", None) in _BAD_LOGIN:
        what = "the username or password" if address.username else "a client with no credentials"
        return RefusedError(
            f"the broker at {address} refused {what}. "
            "Set DDFS_USERNAME and DDFS_PASSWORD, or use --credentials-file"
        )
    reason = (cause and cause.strerror) or str(error)
    return BrokerError(f"cannot reach an MQTT broker at {address}: {reason}")


class Connection:
    """Stays connected and subscribed. What is sent while the broker is away is lost."""

    def __init__(
        self, address: Address, name: str, will: tuple[str, bytes], deliver: Callable[[bytes], None]
    ) -> None:
        self.address = address
        self._name, self._will, self._deliver = name, aiomqtt.Will(*will), deliver
        self._topics: set[str] = set()
        self._client: _Client | None = None

    @property
    def connected(self) -> bool:
        return self._client is not None

    def send(self, topic: str, payload: bytes) -> None:
        if self._client is not None:
            self._client.send(topic, payload)

    async def subscribe(self, *topics: str) -> None:
        self._topics.update(topics)
        if self._client is not None:
            with contextlib.suppress(aiomqtt.MqttError):  # the next connection subscribes again
                await self._subscribe(self._client, set(topics))

    async def unsubscribe(self, topic: str) -> None:
        self._topics.discard(topic)
        if self._client is not None:
            with contextlib.suppress(aiomqtt.MqttError):
                await self._client.unsubscribe(topic)

    async def connect(self) -> None:
        """Try once."""
        client = _Client(self.address, self._name, self._will, self._deliver)
        try:
            await client.__aenter__()
            subscribed: set[str] = set()
            while missing := self._topics - subscribed:
                await self._unless_lost(client, self._subscribe(client, missing))
                subscribed |= missing
        except BaseException as error:
            await client.close()
            if isinstance(error, aiomqtt.MqttError):
                raise _explain(self.address, client, error) from None
            raise
        self._client = client

    async def maintain(
        self, on_connect: Callable[[], None], on_loss: Callable[[BrokerError], None]
    ) -> NoReturn:
        """Connect whenever there is no connection. Only a refusal ends this."""
        wait_seconds = 0.05
        while True:
            try:
                if self._client is None:
                    await self.connect()
                assert self._client is not None
                on_connect()
                await self._client.wait_until_lost()
                await self.close()
                wait_seconds = 0.05
                raise BrokerError(f"lost the broker at {self.address}")
            except RefusedError:
                raise
            except BrokerError as error:
                on_loss(error)
            # Spread out, since hundreds of clients at once overflow a broker's backlog.
            await asyncio.sleep(wait_seconds * random.uniform(0.5, 1.0))
            wait_seconds = min(2 * wait_seconds, _LONGEST_RETRY_SECONDS)

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            await client.close()

    async def _subscribe(self, client: _Client, topics: set[str]) -> None:
        codes = await client.subscribe([(topic, 0) for topic in sorted(topics)])
        if any(getattr(code, "is_failure", False) for code in codes):
            raise RefusedError(
                f"the broker at {self.address} refused a subscription under "
                f"{self.address.prefix}/. Choose another with --topic-prefix"
            )

    @staticmethod
    async def _unless_lost(client: _Client, work: Awaitable[None]) -> None:
        task, lost = asyncio.ensure_future(work), asyncio.ensure_future(client.wait_until_lost())
        try:
            await asyncio.wait([task, lost], return_when=asyncio.FIRST_COMPLETED)
            if not task.done():
                raise aiomqtt.MqttError("it closed the connection")
            task.result()
        finally:
            task.cancel()
            lost.cancel()
