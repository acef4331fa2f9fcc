"""At most one open request for each seat, repeated until it is answered."""

from collections.abc import Callable
from dataclasses import dataclass

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.roster import Seat
from ddfs_node.core.wire import Packet

# Mosquitto by default queues 1,000 messages for a client and drops the rest.
_AT_ONCE = 128
_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.15, 0.4


@dataclass
class Request:
    seat: Seat
    serial: int
    body: Callable[[], Packet]  # called for each copy, since a sync carries the time
    asked_at: float
    due: float = 0.0
    copies: int = 0


class Requests:
    def __init__(self, channel: Channel, choose: Callable[[Seat], Callable[[], Packet] | None]):
        self._channel, self._choose = channel, choose
        self.open: dict[Seat, Request] = {}
        self._by_serial: dict[int, Request] = {}
        self._queue: dict[Seat, None] = {}
        self._fresh: set[int] = set()  # sent once so far: only these fill the window

    def consider(self, seat: Seat) -> None:
        """Something may have to be asked of this seat."""
        self._queue[seat] = None

    def is_idle(self, seat: Seat) -> bool:
        return seat not in self.open and seat not in self._queue

    def send(self, now: float) -> None:
        while self._queue and len(self._fresh) < _AT_ONCE:
            seat = next(iter(self._queue))
            del self._queue[seat]
            if seat not in self.open and (body := self._choose(seat)):
                request = Request(seat, next(self._channel.serials), body, now)
                self.open[seat] = self._by_serial[request.serial] = request
                self._fresh.add(request.serial)
                self._transmit(request, now)

    def repeat(self, now: float) -> None:
        overdue = [request for request in self.open.values() if request.due <= now]
        for request in sorted(overdue, key=lambda request: request.due)[:_AT_ONCE]:
            self._fresh.discard(request.serial)
            self._transmit(request, now)

    def seat_of(self, serial: int) -> Seat | None:
        request = self._by_serial.get(serial)
        return request.seat if request else None

    def answered(self, serial: int) -> Request | None:
        if request := self._by_serial.get(serial):
            self.withdraw(request.seat)
        return request

    def withdraw(self, seat: Seat) -> None:
        if request := self.open.pop(seat, None):
            del self._by_serial[request.serial]
            self._fresh.discard(request.serial)
        self.consider(seat)

    def _transmit(self, request: Request, now: float) -> None:
        seat = request.seat
        assert seat.member is not None
        request.copies += 1
        # With many requests open the machine is busy, and copies would only add to that.
        wait_seconds = min(_FIRST_WAIT_SECONDS * request.copies, _LONGEST_WAIT_SECONDS)
        wait_seconds *= 1 + len(self.open) / _AT_ONCE
        request.due = now + wait_seconds + 4 * self._channel.lag_seconds
        self._channel.request(seat.member.id, seat.tenure.term, request.serial, request.body())
