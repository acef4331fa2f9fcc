"""Finds out why a search stands still, and gets it going again.

The coordinator follows a search through the nodes' journals, and *commits* a step once the step
that sent its message is committed. A message is *in flight* if a committed step sent it and none
took it. It is *awaited* if a step took it and no committed step sent it.

If nothing has been committed for a while, the receivers of the first and the senders of the second
are asked for their whole journals. A node that never answers is replaced by other code, and then we
start afresh. If all answer and still nothing is committed, there are three cases:

- A message was lost. Its sender is asked to send it again.
- A vertex has taken a message that no journal sends: the sender died, and its last steps with it.
- A message is acknowledged, but no journal takes it: the receiver died likewise.

The last two cannot be mended in place, so the whole cluster is rolled back to the committed steps.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ddfs.cluster.control.broker_monitor import BrokerMonitor
from ddfs.cluster.control.failover import Failover
from ddfs.cluster.control.ledger import Ledger
from ddfs.cluster.control.membership import Host, Membership
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs_node.core import requests
from ddfs_node.core.frames import Delivery

_STILL_SECONDS = 0.1  # beyond the longest injected delay
_LONGEST_PAUSE_SECONDS = 1.0
_MOST_RESENDS = 2000  # so that a request fits in a packet; the rest wait for a later attempt


class _Progress(NamedTuple):
    """While this stays the same, the search stands still."""

    steps: int
    takeovers: int
    rollbacks: int
    awaited: frozenset[Delivery]


class Repair:
    def __init__(
        self,
        plan: Plan,
        broker: BrokerMonitor,
        membership: Membership,
        reconciler: Reconciler,
        failover: Failover,
        ledger: Ledger,
        tally: Tally,
    ) -> None:
        self._broker, self._membership, self._reconciler = broker, membership, reconciler
        self._failover, self._ledger, self._tally = failover, ledger, tally
        _, self._longest_delay = plan.faults.delay_seconds
        self._progress: _Progress | None = None
        self._attempts = 0  # since the last progress
        self._attempt_due = 0.0
        self._asked: list[Host] | None = None  # by the attempt that is under way, if any
        self._acknowledged: set[Delivery] = set()  # as their senders said, when asked to resend
        # Whether one of those was in flight when the attempt began. Its receiver's answer is then
        # newer than the acknowledgement, and must hold the step that took it, unless that is lost.
        self._expects_a_step = False

    def on_acknowledged(self, deliveries: Iterable[Delivery]) -> None:
        self._acknowledged.update(deliveries)

    def tick(self, now: float, *, hurry: bool, resendable: Collection[Delivery]) -> bool:
        """Take the repair one stage further, and return whether that was a rollback.

        `hurry` says that the search is over but for its last messages, whose receivers would not
        journal them soon unasked. `resendable` are the messages in flight, less those that a
        schedule or a pause holds back on purpose.
        """
        failover, awaited = self._failover, frozenset(self._ledger.awaited)
        progress = _Progress(self._tally.steps, failover.takeovers, failover.rollbacks, awaited)
        if progress != self._progress:
            self._progress, self._asked, self._attempts = progress, None, 0
            self._acknowledged.clear()
            self._schedule_attempt(now)
            self._sync(self._senders_of_awaited())
        if self._asked is not None:
            is_answered = all(map(self._reconciler.is_settled, self._asked))
            return is_answered and self._conclude_attempt(now, resendable)
        if now >= self._attempt_due:
            self._begin_attempt()
        elif hurry:
            self._sync(self._receivers_of_in_flight())
        return False

    def _schedule_attempt(self, now: float) -> None:
        pause = min(_STILL_SECONDS * (1 + self._attempts), _LONGEST_PAUSE_SECONDS)
        self._attempt_due = now + self._longest_delay + pause + 2 * self._broker.lag_seconds

    def _begin_attempt(self) -> None:
        self._expects_a_step = not self._acknowledged.isdisjoint(self._ledger.in_flight)
        hosts = self._receivers_of_in_flight() + self._senders_of_awaited()
        self._asked = list(dict.fromkeys(hosts))
        self._sync(self._asked)

    def _conclude_attempt(self, now: float, resendable: Collection[Delivery]) -> bool:
        """Everyone has answered, and still nothing was committed. Return True for a rollback."""
        self._asked = None
        self._attempts += 1
        self._schedule_attempt(now)
        if self._ledger.awaited or self._expects_a_step:
            self._acknowledged.clear()
            self._failover.roll_back()
            return True
        by_sender: defaultdict[Host, list[Delivery]] = defaultdict(list)
        for delivery in resendable:
            by_sender[self._membership.host_of(delivery.sender)].append(delivery)
        for host, deliveries in by_sender.items():
            self._reconciler.command(host, requests.Resend(tuple(deliveries[:_MOST_RESENDS])))
        return False

    def _sync(self, hosts: Iterable[Host]) -> None:
        for host in hosts:
            self._reconciler.sync(host)

    def _senders_of_awaited(self) -> list[Host]:
        return [self._membership.host_of(it.sender) for it in self._ledger.awaited]

    def _receivers_of_in_flight(self) -> list[Host]:
        host_of = self._membership.host_of
        return list(dict.fromkeys(host_of(it.receiver) for it in self._ledger.in_flight))
