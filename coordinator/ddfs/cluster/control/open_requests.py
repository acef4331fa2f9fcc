"""Makes the coordinator's requests to nodes reliable over a broker that may drop any packet.

A host has one open request, or several for the pieces of a long transfer. The newest is repeated
until its node answers. A node answers in order, so an answer also closes the older requests.

Hosts that may need a request wait in a queue, so that a large cluster does not flood the broker.
What to ask is not decided here: the `Reconciler` chooses that when a host's turn comes, from the
latest facts.
"""

from dataclasses import dataclass

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.membership import Host
from ddfs_node.core import requests

# Mosquitto by default queues 1,000 messages for a client and drops the rest.
_AT_ONCE = 128
_MOST_AHEAD = 64  # in the whole cluster, of the requests that follow an open one to the same host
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
        self._by_host: dict[Host, list[OpenRequest]] = {}  # the oldest first
        self._by_serial: dict[int, OpenRequest] = {}
        self._queue: dict[Host, None] = {}  # an ordered set
        # The serials that were sent only once so far. Only these count against `_AT_ONCE`, or
        # dead nodes could use up all the room.
        self._fresh: set[int] = set()

    def newest(self) -> list[OpenRequest]:
        """Give the newest open request of each host that has any."""
        return [opened[-1] for opened in self._by_host.values()]

    def find(self, serial: int) -> OpenRequest | None:
        """Give the open request with this serial, or None for a late or second reply."""
        return self._by_serial.get(serial)

    def is_asked(self, host: Host) -> bool:
        return host in self._by_host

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
            ahead = len(self._by_serial) - len(self._by_host)
            if host not in self._by_host or ahead < _MOST_AHEAD:  # else an answer queues it again
                return host
        return None

    def open(self, host: Host, body: requests.Body, now: float) -> None:
        request = self._add(host, body, now)
        self._fresh.add(request.serial)
        self._send(request, now)

    def overdue(self, now: float) -> list[OpenRequest]:
        """Give the requests to `repeat` now, those that have waited longest first."""
        overdue = [request for request in self.newest() if request.repeat_at <= now]
        return sorted(overdue, key=lambda request: request.repeat_at)[:_AT_ONCE]

    def repeat(self, request: OpenRequest, body: requests.Body, now: float) -> None:
        """Send another copy. Its body may have been brought up to date."""
        request.body = body
        self._fresh.difference_update(it.serial for it in self._by_host[request.host])
        self._send(request, now)

    def follow_up(self, request: OpenRequest, body: requests.Body, now: float) -> None:
        """Send a new request in place of a copy. The answers to both are still awaited."""
        self.repeat(self._add(request.host, body, request.asked_at), body, now)

    def close(self, request: OpenRequest) -> None:
        """Close a request and its host's older ones, and queue the host for its next."""
        opened = self._by_host[request.host]
        while opened and opened[0].serial <= request.serial:
            serial = opened.pop(0).serial
            del self._by_serial[serial]
            self._fresh.discard(serial)
        if not opened:
            del self._by_host[request.host]
        self.enqueue(request.host)

    def withdraw(self, host: Host) -> None:
        """Close all the host's requests, answered or not, and queue the host for its next."""
        if host in self._by_host:
            self.close(self._by_host[host][-1])
        self.enqueue(host)

    def _add(self, host: Host, body: requests.Body, asked_at: float) -> OpenRequest:
        request = OpenRequest(host, self._outbox.new_serial(), body, asked_at)
        self._by_host.setdefault(host, []).append(request)
        self._by_serial[request.serial] = request
        return request

    def _send(self, request: OpenRequest, now: float) -> None:
        host = request.host
        assert host.node is not None
        request.copies += 1
        wait_seconds = min(_FIRST_WAIT_SECONDS * request.copies, _LONGEST_WAIT_SECONDS)
        # With many requests open the machine is busy, and copies would only add to that.
        wait_seconds *= 1 + len(self._by_host) / _AT_ONCE
        request.repeat_at = now + wait_seconds + 4 * self._broker.lag_seconds
        self._outbox.request(host.node.id, host.term, request.serial, request.body)
