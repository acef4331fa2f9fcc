"""The coordinator's line to the nodes, and what it knows about the broker's health.

It sends itself an echo twice a second. An echo that is back proves that the broker works, and
that whatever reached the broker before it has been read. So only the time up to the latest
echo counts against a node. A slow echo shows a broker that is overloaded, and then the
coordinator asks less and waits longer.
"""

from collections.abc import Callable
from itertools import count

from ddfs_node.core import wire
from ddfs_node.core.wire import Packet
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import Connection, Dial

_ECHO_SECONDS = 0.5
_FIRST_ECHO_SECONDS = 0.1
_GAP_SECONDS = 2.2  # between two echoes: the broker was away
_LAG_FADES = 0.85  # with each echo
_FIRST_RELEASE_CALL = wire.pack((1, ("call",)))  # its nodes answer no other


class Channel:
    def __init__(
        self, address: Address, pool: str, run: str, dial: Dial, deliver: Callable[[bytes], None]
    ) -> None:
        self.run, self.topics = run, wire.Topics(address.prefix, pool)
        self.connection = Connection(address, f"ddfs{run}", None, deliver, dial)
        self.serials = count(1)
        self.dropped = 0
        self.strangers: dict[str, int] = {}  # the wire version of each node that has another
        self.heard_at: float | None = None  # when anything last came
        self.trusted_from = 0.0  # the broker has worked from then
        self.trusted_to: float | None = None  # until then
        self._echo_due = self._echoed_at = 0.0
        self.lag_seconds = 0.0  # the longest round trip of late

    @property
    def inbox(self) -> tuple[str, ...]:
        topics = self.topics
        return topics.from_nodes, topics.coordinator(self.run), topics.host(self.run, "+", "logged")

    def works(self, now: float) -> bool:
        recent = self.trusted_to is not None and now - self._echoed_at < self._gap_seconds
        return recent and self.connection.connected

    @property
    def _gap_seconds(self) -> float:
        return _GAP_SECONDS + self.lag_seconds

    def waited(self, since: float) -> float:
        """For how long after `since` an answer could have come, and would have been read."""
        return (self.trusted_to or 0.0) - max(since, self.trusted_from) - 4 * self.lag_seconds

    def echo(self, now: float, *, at_once: bool = False) -> None:
        if at_once or now >= self._echo_due:
            self._echo_due = now + (
                _FIRST_ECHO_SECONDS if self.trusted_to is None else _ECHO_SECONDS
            )
            self._send(self.topics.coordinator(self.run), "echo", self.run, now)

    def call(self, *, everyone: bool) -> None:
        if everyone:
            self.connection.send(self.topics.to_nodes, _FIRST_RELEASE_CALL)
        else:
            self._send(self.topics.to_nodes, "vacancy", self.run)

    def request(self, node: str, term: int, serial: int, request: Packet) -> None:
        self._send(self.topics.node(node), "request", self.run, term, serial, request)

    def dismiss(self, host: int, term: int) -> None:
        self._send(self.topics.host(self.run, host, "plain"), "replaced", self.run, term)

    def end(self) -> None:
        self._send(self.topics.to_nodes, "end", self.run)

    def decode(self, payload: bytes, now: float) -> Packet | None:
        """A packet for the coordinator, or None."""
        self.heard_at = now
        try:
            packet = wire.decode(payload)
        except wire.WireError as error:
            if isinstance(error, wire.OtherVersionError) and error.packet[0] == "hello":
                self.strangers[error.packet[2][:200]] = error.version
            else:
                self.dropped += 1
            return None
        kind = packet[0]
        if kind in ("hello", "gone") or (kind in ("frames", "reply") and packet[1] == self.run):
            return packet
        if kind == "echo" and packet[1] == self.run:
            if self.trusted_to is None or packet[2] - self.trusted_to > _GAP_SECONDS:
                self.trusted_from = now
            self.trusted_to, self._echoed_at = min(packet[2], now), now
            self.lag_seconds = max(now - self.trusted_to, _LAG_FADES * self.lag_seconds)
        else:
            self.dropped += 1
        return None

    def _send(self, topic: str, *packet: object) -> None:
        self.connection.send(topic, wire.encode(*packet))
