"""Finds out why the committed journal stands still, and gets it going again.

First the seats that the journal waits for are asked for all that they have done. If that
commits nothing, there are three cases:

- A message was lost. Its sender is asked to send it again.
- A vertex has taken a message that no journal sends: the sender died, and its last steps with it.
- A message is acknowledged, but no journal takes it: the receiver died likewise.

The last two cannot be mended in place, so the cluster goes back to the committed steps.
"""

from collections import defaultdict
from collections.abc import Collection

from ddfs.cluster.control.hosts import Hosts
from ddfs.cluster.control.roster import Seat
from ddfs.runs.options import Delivery
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally

_STILL_SECONDS = 0.1  # beyond the longest delay
_LONGEST_PAUSE_SECONDS = 1.0
_MOST_RESENDS = 2000  # in one request


class Repair:
    def __init__(self, plan: Plan, hosts: Hosts, tally: Tally) -> None:
        self._hosts, self._tally = hosts, tally
        self._longest_delay = plan.faults.delay_seconds[1]
        self._seen: object = None
        self._due, self._rounds = 0.0, 0
        self._asked: list[Seat] | None = None  # in the round that is under way
        self._acknowledged = False  # as known when that round began

    def tick(self, *, hurry: bool, wanted: Collection[Delivery]) -> bool:
        """Say whether it rolled back. With `hurry`, only notices are left to be heard of.

        `wanted` are those of the messages on their way that are not held back on purpose.
        """
        hosts, ledger = self._hosts, self._hosts.ledger
        seat_of = hosts.roster.seat_of
        seen = (self._tally.steps, hosts.takeovers, hosts.rollbacks, set(ledger.awaited))
        if seen != self._seen:
            self._seen, self._asked, self._rounds = seen, None, 0
            hosts.acknowledged.clear()
            self._pause()
            for sender, _, _ in ledger.awaited:
                hosts.sync(seat_of(sender))
        if self._asked is None:
            if hosts.now >= self._due:
                self._acknowledged = not hosts.acknowledged.isdisjoint(ledger.flying)
                senders = [seat_of(sender) for sender, _, _ in ledger.awaited]
                self._asked = list(dict.fromkeys(self._receivers() + senders))
            for seat in self._asked or (self._receivers() if hurry else ()):
                hosts.sync(seat)
        elif all(map(hosts.is_settled, self._asked)):
            self._asked = None
            self._rounds += 1
            self._pause()
            if ledger.awaited or self._acknowledged:
                hosts.roll_back()
                return True
            self._resend(wanted)
        return False

    def _pause(self) -> None:
        pause = min(_STILL_SECONDS * (1 + self._rounds), _LONGEST_PAUSE_SECONDS)
        self._due = self._hosts.now + self._longest_delay + pause + 2 * self._hosts.lag_seconds

    def _receivers(self) -> list[Seat]:
        seat_of = self._hosts.roster.seat_of
        return list(dict.fromkeys(seat_of(to) for _, to, _ in self._hosts.ledger.flying))

    def _resend(self, wanted: Collection[Delivery]) -> None:
        lost: defaultdict[Seat, list[Delivery]] = defaultdict(list)
        for key in wanted:
            lost[self._hosts.roster.seat_of(key[0])].append(key)
        for seat, keys in lost.items():
            self._hosts.ask(seat, ("resend", keys[:_MOST_RESENDS]))
