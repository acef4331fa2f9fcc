"""A client of a real MQTT broker.

This is the one file that reaches into aiomqtt's client. Its public `publish` and `messages`
cost two tasks and several turns of the event loop for each message, it wakes every second, and
it does not notice a connection that closes before the broker has answered. Even paho, beneath
it, took a third of a hop. So messages go to and from the socket directly, and paho keeps the
rest: connecting, TLS, WebSockets, subscriptions and pings.
"""

import asyncio
import contextlib
import io
import socket
import ssl
from collections.abc import Awaitable, Callable, Collection
from typing import Any, TypeVar

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from ddfs_node.runtime import publish
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import BrokerError, Deliver, RefusedError, Will

KEEPALIVE_SECONDS = 20  # the broker declares a silent client dead after one and a half of these
_ANSWER_SECONDS = 10
_READ_BYTES = 2**16
_BAD_LOGIN = (134, 135)  # MQTT reason codes: bad user name or password, not authorised

T = TypeVar("T")


class MqttClient(aiomqtt.Client):
    def __init__(self, address: Address, name: str, will: Will, deliver: Deliver) -> None:
        self._address, self._deliver = address, deliver
        self._stream = bytearray()  # the first part of a packet
        self._sending = False
        self._connect_error: Exception | None = None
        self._lost = asyncio.Event()
        try:
            tls_context = address.tls_context()
        except OSError as error:
            raise RefusedError(f"cannot load the client certificate: {error}") from None
        super().__init__(
            address.host,
            address.port,
            username=address.username,
            password=address.password,
            identifier=name,
            will=will and aiomqtt.Will(*will),
            keepalive=KEEPALIVE_SECONDS,
            timeout=_ANSWER_SECONDS,
            tls_context=tls_context,
            transport="tcp" if address.path is None else "websockets",
            websocket_path=address.path,
            # With Nagle's algorithm a hop takes over a hundred times as long.
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.disable_logger()
        self._receive, self._write = self._client._sock_recv, self._client._sock_send
        self._client._sock_send = self._write_or_block  # type: ignore[method-assign]

    async def open(self) -> None:
        await self._unless_lost(self.__aenter__())

    async def listen(self, topics: Collection[str]) -> None:
        codes = await self._unless_lost(self.subscribe([(topic, 0) for topic in topics]))
        if any(getattr(code, "is_failure", False) for code in codes):
            raise RefusedError(
                f"the broker at {self._address} refused a subscription under "
                f"{self._address.prefix}/. Choose another with --topic-prefix"
            )

    async def ignore(self, topic: str) -> None:
        await self._unless_lost(self.unsubscribe(topic))

    def send(self, topic: str, payload: bytes) -> None:
        """Write to the socket now. What does not fit follows when there is room."""
        paho, packet = self._client, publish.encode(topic, payload)
        sock = paho.socket()
        if sock is None:
            return
        if type(sock) is socket.socket and not paho.want_write():
            try:  # noqa: SIM105
                packet = packet[sock.send(packet) :]
            except OSError:
                pass  # paho will meet it too
            if not packet:
                return
        self._sending = True
        paho._packet_queue(0, packet, 0, 0)
        paho.loop_write()
        self._sending = False
        if paho.want_write():
            self._watch_for_room()

    def abandon(self) -> None:
        self._lost.set()

    async def wait_until_lost(self) -> None:
        await self._lost.wait()

    async def close(self) -> None:
        try:
            if self._client.is_connected() and not self._lost.is_set():
                self._client.disconnect()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(1):
                        await self._lost.wait()
        finally:
            self._lost.set()
            self._client._sock_close()
            if self._connected.done() and not self._connected.cancelled():
                self._connected.exception()  # seen, so that asyncio does not log it

    async def _unless_lost(self, work: Awaitable[T]) -> T:
        task, lost = asyncio.ensure_future(work), asyncio.ensure_future(self._lost.wait())
        try:
            await asyncio.wait([task, lost], return_when=asyncio.FIRST_COMPLETED)
            if self._lost.is_set() and self._connected.done() and not task.done():
                self._connected.result()  # a refusal comes just before the broker hangs up
            if not task.done():
                raise aiomqtt.MqttError("it closed the connection")
            return task.result()
        except aiomqtt.MqttError as error:
            raise _explain(self._address, error, self._connect_error) from None
        finally:
            task.cancel()
            task.add_done_callback(lambda _: task.cancelled() or task.exception())
            lost.cancel()

    def _client_connect(self) -> None:
        try:
            super()._client_connect()
        except Exception as error:
            self._connect_error = error  # aiomqtt keeps only its text
            raise aiomqtt.MqttError(str(error)) from None

    def _on_disconnect(self, *_: Any, **__: Any) -> None:
        self._lost.set()

    # paho calls the next two from the thread that connects. By the time that the event loop
    # gets to them, the socket may be closed.

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        self._soon(self._watch_for_packets)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        if not self._sending:
            self._soon(self._watch_for_room)

    def _soon(self, callback: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):  # the loop is closed
            self._loop.call_soon_threadsafe(callback)

    def _watch_for_packets(self) -> None:
        if self._lost.is_set():
            self._client._sock_close()
        elif sock := self._client.socket():
            self._loop.add_reader(sock.fileno(), self._read)
            self._misc_task = self._loop.create_task(self._misc_loop())

    def _watch_for_room(self) -> None:
        if (sock := self._client.socket()) and self._client.want_write():
            self._loop.add_writer(sock.fileno(), self._guarded, self._client.loop_write)

    def _on_socket_close(self, client: Any, userdata: Any, sock: Any) -> None:
        if sock.fileno() >= 0 and not self._loop.is_closed():
            self._loop.remove_writer(sock.fileno())
            super()._on_socket_close(client, userdata, sock)

    def _read(self) -> None:
        try:
            data = self._receive(_READ_BYTES)
            self._stream += data
            payloads, others = publish.split(self._stream)
        except BlockingIOError:
            pass
        except (OSError, ValueError):  # a broken or foreign stream
            self._drop()
        else:
            for packet in others if data else [b""]:  # which to paho is the end of the stream
                self._client._sock_recv = io.BytesIO(packet).read  # type: ignore[assignment]
                self._guarded(self._client.loop_read)
            for payload in payloads:
                self._deliver(payload)
        # TLS may have taken more from the socket than it has given us.
        if (pending := getattr(self._client.socket(), "pending", None)) and pending():
            self._loop.call_soon(self._read)

    def _write_or_block(self, buf: bytes | bytearray) -> int:
        """Write for paho, and tell it that the socket is full if a WebSocket frame is half sent.

        Its WebSocket then returns 0, and expects the same packet again. But paho keeps a packet
        only if the write raises, and would count the rest of that frame as the next packet.
        """
        written = self._write(buf)
        if written == 0:
            raise BlockingIOError
        return written

    def _guarded(self, work: Callable[[], object]) -> None:
        try:
            work()
        except Exception:  # paho raises all sorts on a broken or foreign stream
            self._drop()

    def _drop(self) -> None:
        self._lost.set()
        self._client._sock_close()

    async def _misc_loop(self) -> None:
        """An idle node's only work: see that the last ping was answered, and send the next."""
        while True:
            await asyncio.sleep(0.9 * KEEPALIVE_SECONDS)
            if self._client.loop_misc() != 0:
                return
            self._client._send_pingreq()


def _explain(address: Address, error: aiomqtt.MqttError, cause: Exception | None) -> BrokerError:
    if isinstance(cause, ssl.SSLCertVerificationError):
        advice = "Name its authority with --ca-file"
        if "mismatch" in cause.verify_message:
            advice = "Use the name that the certificate has"
        elif address.ca_text:
            advice = "Check its dates, and that the CA file holds the authority that signed it"
        return RefusedError(
            f"the certificate of the broker at {address} is not trusted: "
            f"{cause.verify_message.rstrip('.')}. {advice}"
        )
    if isinstance(error, MqttConnectError) and getattr(error.rc, "value", None) in _BAD_LOGIN:
        what = "the username or password" if address.username else "a client with no credentials"
        return RefusedError(
            f"the broker at {address} refused {what}. "
            "Set DDFS_USERNAME and DDFS_PASSWORD, or use --credentials-file"
        )
    reason = getattr(cause, "strerror", None) or str(error)
    # Something listens there, and did not speak to us.
    unanswered = cause is None and not isinstance(error, aiomqtt.MqttCodeError)
    if unanswered or isinstance(cause, ssl.SSLError | ConnectionResetError) or "WebS" in reason:
        reason += f". {address.mismatch_advice()}"
    return BrokerError(f"cannot reach an MQTT broker at {address}: {reason}")
