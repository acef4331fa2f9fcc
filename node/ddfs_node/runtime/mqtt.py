"""Connect to a real MQTT broker, with as little delay for each message as Python allows.

A search is one long chain of hops, so the time of one hop sets the time of a run. aiomqtt's public
`publish` and `messages` cost two tasks and several turns of the event loop for each message, and
even paho, beneath aiomqtt, took a third of a hop. So messages go to and from the socket directly
(`publish.py`), and paho keeps the rest: connecting, TLS, WebSockets, subscriptions and pings.

Neither library has a public way to share its socket, so this one file uses private names of both.
The reason for each stands beside it, and holds for aiomqtt 2.5 and paho 2.2.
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

# The broker declares a client dead after a silence of one and a half times this.
KEEPALIVE_SECONDS = 20
_ANSWER_SECONDS = 10
_READ_BYTES = 2**16
_BAD_LOGIN = (134, 135)  # These are MQTT's "bad user name or password" and "not authorized".

T = TypeVar("T")


class MqttClient(aiomqtt.Client):
    """This is the real `Client`. Its inherited attribute `_client` is the client of paho."""

    def __init__(self, address: Address, name: str, will: Will, deliver: Deliver) -> None:
        self._address, self._deliver = address, deliver
        self._stream = bytearray()  # This holds the start of a packet whose end has yet to come.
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
        # Unlike the socket's own `recv`, this turns TLS's "try again" into BlockingIOError, and
        # asks for the write that TLS may need first. `_give_to_paho` replaces it in paho.
        self._read_socket = self._client._sock_recv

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
        """Write a message to the socket now. What does not fit follows when there is room."""
        paho, packet = self._client, publish.encode(topic, payload)
        sock = paho.socket()
        if sock is None:
            return
        # TLS and WebSockets have their own rules for a partial write, which are left to paho. And
        # we must not write while paho has bytes queued, or ours would land inside its packet.
        if type(sock) is socket.socket and not paho.want_write():
            try:  # noqa: SIM105  (`contextlib.suppress` would add calls to every hop.)
                packet = packet[sock.send(packet) :]
            except OSError:
                pass  # paho will meet the same error below, and deal with it.
            if not packet:
                return
        # paho's public `publish` cannot take the rest of a packet that is partly written. With no
        # command, paho writes the bytes as they are, and calls back nobody.
        self._sending = True
        paho._packet_queue(command=0, packet=packet, mid=0, qos=0)
        paho.loop_write()
        self._sending = False
        if paho.want_write():
            self._watch_for_room()

    def abandon(self) -> None:
        self._lost.set()

    async def wait_until_lost(self) -> None:
        await self._lost.wait()

    async def close(self) -> None:
        """Disconnect, and close the socket whether or not the broker still listens.

        aiomqtt's `__aexit__` would wait for its own `_on_disconnect`, which we replace. And paho's
        public `disconnect` closes the socket only once its last packet has been written.
        """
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
                self._connected.exception()  # asyncio logs an exception that nobody has fetched.

    async def _unless_lost(self, work: Awaitable[T]) -> T:
        """Await a request to the broker, but fail as soon as the connection is lost.

        aiomqtt alone would wait for its whole timeout.
        """
        task, lost = asyncio.ensure_future(work), asyncio.ensure_future(self._lost.wait())
        try:
            await asyncio.wait([task, lost], return_when=asyncio.FIRST_COMPLETED)
            if self._lost.is_set() and self._connected.done() and not task.done():
                # A broker refuses a login just before it hangs up. This raises that refusal.
                self._connected.result()
            if not task.done():
                raise aiomqtt.MqttError("it closed the connection")
            return task.result()
        except aiomqtt.MqttError as error:
            raise _explain(self._address, error, self._connect_error) from None
        finally:
            task.cancel()
            task.add_done_callback(_ignore_outcome)
            lost.cancel()

    def _client_connect(self) -> None:
        """Keep the error of a failed connect for `_explain`, since aiomqtt keeps only its text."""
        try:
            super()._client_connect()
        except Exception as error:
            self._connect_error = error
            raise aiomqtt.MqttError(str(error)) from None

    def _on_disconnect(self, *_: Any, **__: Any) -> None:
        """Note the loss. aiomqtt's own method ignores one that comes before the broker's answer."""
        self._lost.set()

    # paho calls the next two methods from the thread that connects. aiomqtt's versions pass the
    # socket's number to the event loop, by which time the socket may be closed. Ours look the
    # socket up again there, and install our own reader.

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        self._call_in_loop(self._watch_for_packets)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        if not self._sending:  # `send` watches for room itself, and only if it must.
            self._call_in_loop(self._watch_for_room)

    def _call_in_loop(self, callback: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):  # The loop may be closed by now.
            self._loop.call_soon_threadsafe(callback)

    def _watch_for_packets(self) -> None:
        if self._lost.is_set():  # We were closed while the other thread was still connecting.
            self._client._sock_close()
        elif sock := self._client.socket():
            self._loop.add_reader(sock.fileno(), self._read)
            self._misc_task = self._loop.create_task(self._misc_loop())

    def _watch_for_room(self) -> None:
        if (sock := self._client.socket()) and self._client.want_write():
            self._loop.add_writer(sock.fileno(), self._drop_on_error, self._client.loop_write)

    def _on_socket_close(self, client: Any, userdata: Any, sock: Any) -> None:
        """Stop watching the socket. paho's finalizer may call this after the loop has closed."""
        if sock.fileno() >= 0 and not self._loop.is_closed():
            self._loop.remove_writer(sock.fileno())
            super()._on_socket_close(client, userdata, sock)

    def _read(self) -> None:
        """Read what has arrived, deliver the messages, and give all other packets to paho."""
        try:
            data = self._read_socket(_READ_BYTES)
            self._stream += data
            packets = publish.split(self._stream)
        except BlockingIOError:
            pass
        except (OSError, ValueError):  # The stream is broken, or is not MQTT.
            self._drop()
        else:
            if not data:
                self._give_to_paho(b"")  # An empty read tells paho that the stream has ended.
            for packet in packets.others:
                self._give_to_paho(packet)
            for payload in packets.payloads:
                self._deliver(payload)
        # TLS may have taken more from the socket than it has given us, and the event loop would
        # not wake us for those bytes.
        pending = getattr(self._client.socket(), "pending", None)
        if pending and pending():
            self._loop.call_soon(self._read)

    def _give_to_paho(self, packet: bytes) -> None:
        """Have paho handle a packet that we have already read.

        paho takes packets only from its socket, so we replace the method by which it reads that.
        """
        self._client._sock_recv = io.BytesIO(packet).read  # type: ignore[assignment]
        self._drop_on_error(self._client.loop_read)

    def _drop_on_error(self, work: Callable[[], object]) -> None:
        try:
            work()
        except Exception:  # paho raises errors of many types if the stream is not MQTT.
            self._drop()

    def _drop(self) -> None:
        self._lost.set()
        self._client._sock_close()

    async def _misc_loop(self) -> None:
        """Check that the last ping was answered, and send the next. An idle node does no more.

        aiomqtt's version wakes every second, which adds up over hundreds of nodes. paho has no
        public way to ping, and its `loop_misc` pings only after a whole keep-alive period, which
        at our pace would be too late.
        """
        while True:
            await asyncio.sleep(0.9 * KEEPALIVE_SECONDS)
            if self._client.loop_misc() != 0:
                return
            self._client._send_pingreq()


def _ignore_outcome(task: "asyncio.Future[Any]") -> None:
    """Fetch the exception of a task that nobody awaits, so that asyncio does not log it."""
    if not task.cancelled():
        task.exception()


def _explain(address: Address, error: aiomqtt.MqttError, cause: Exception | None) -> BrokerError:
    """Turn aiomqtt's error into ours, which names the way out and says whether to try again."""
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
    # In each of these cases something listens on the port, but does not speak our protocol.
    unanswered = cause is None and not isinstance(error, aiomqtt.MqttCodeError)
    hung_up = isinstance(cause, ssl.SSLError | ConnectionResetError)
    refused_websocket = "WebS" in reason
    if unanswered or hung_up or refused_websocket:
        reason += f". {address.mismatch_advice()}"
    return BrokerError(f"cannot reach an MQTT broker at {address}: {reason}")
