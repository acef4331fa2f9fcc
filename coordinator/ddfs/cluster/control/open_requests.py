"""Makes the coordinator's requests to nodes reliable over a broker that may drop any packet.

Each host has at most one open request, which is repeated until its node answers. Hosts that may
need a request wait in a queue, so that a large cluster does not flood the broker. What to ask is
not decided here: the `Reconciler` chooses that when a host's turn comes, from the latest facts.
"""

from dataclasses import dataclass

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.membership import Host
from ddfs_node.core import requests

# Mosquitto by default queues 1,000 messages for a client and drops the rest.
_AT_ONCE = 128
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.15, 0.4


@dataclass
class OpenRequest:
    host: Host
    serial: int
    body: requests.Body
    asked_at: float
    repeat_at: float = 0.0
    copies: int = 0


class OpenRequests:
    def __init__(self, context: Context) -> None:
        self._outbox, self._broker = context.outbox, context.broker
        self._by_host: dict[Host, OpenRequest] = {}
        self._by_serial: dict[int, OpenRequest] = {}
        self._queue: dict[Host, None] = {}  # an ordered set
        # The serials that were sent only once so far. Only these count against `_AT_ONCE`, or
        # dead nodes could use up all the room.
        self._fresh: set[int] = set()

    def all(self) -> list[OpenRequest]:
        return list(self._by_host.values())

    def host_asked(self, serial: int) -> Host | None:
        """Give the host whose open request has this serial, or None for a late or second reply."""
        request = self._by_serial.get(serial)
        return request.host if request else None

    def is_idle(self, host: Host) -> bool:
        return host not in self._by_host and host not in self._queue

    def enqueue(self, host: Host) -> None:
        """Note that something may have to be asked of this host."""
        self._queue[host] = None

    def next_in_turn(self) -> Host | None:
        """Take from the queue a host that can be asked now, if there is room for a request."""
        while self._queue and len(self._fresh) < _AT_ONCE:
            host = next(iter(self._queue))
            del self._queue[host]
            if host not in self._by_host:  # otherwise `withdraw` will queue it again
                return host
        return None

    def open(self, host: Host, body: requests.Body, now: float) -> None:
        request = OpenRequest(host, self._outbox.new_serial(), body, now)
        self._by_host[host] = self._by_serial[request.serial] = request
        self._fresh.add(request.serial)
        self._send(request, now)

    def overdue(self, now: float) -> list[OpenRequest]:
        """Give the requests to `repeat` now, those that have waited longest first."""
        overdue = [request for request in self._by_host.values() if request.repeat_at <= now]
        return sorted(overdue, key=lambda request: request.repeat_at)[:_AT_ONCE]

    def repeat(self, request: OpenRequest, body: requests.Body, now: float) -> None:
        """Send another copy. Its body may have been brought up to date."""
        request.body = body
        self._fresh.discard(request.serial)
        self._send(request, now)

    def withdraw(self, host: Host) -> None:
        """Close the host's request, answered or not, and queue the host for its next one."""
        if request := self._by_host.pop(host, None):
            del self._by_serial[request.serial]
            self._fresh.discard(request.serial)
        self.enqueue(host)

    def _send(self, request: OpenRequest, now: float) -> None:
        host = request.host
        assert host.node is not None
        request.copies += 1
        wait_seconds = min(_FIRST_WAIT_SECONDS * request.copies, _LONGEST_WAIT_SECONDS)
        # With many requests open the machine is busy, and copies would only add to that.
        wait_seconds *= 1 + len(self._by_host) / _AT_ONCE
        request.repeat_at = now + wait_seconds + 4 * self._broker.lag_seconds
        self._outbox.request(host.node.id, host.term, request.serial, request.body)
