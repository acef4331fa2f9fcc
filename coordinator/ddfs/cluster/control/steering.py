"""Forces the order of deliveries, for `--schedule` and for a person at the live page.

Each node has a *gate*. While the gates are closed, messages still cross the broker but wait at
their receivers, and the coordinator permits one at a time. The next permit is given only when the
step of the last one is committed, so the journal has the chosen order exactly.
"""

from collections import deque
from collections.abc import Collection

from ddfs.cluster.control.membership import Membership
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs_node.core import requests
from ddfs_node.core.events import Event, Step
from ddfs_node.core.frames import Delivery


class Steering:
    def __init__(
        self,
        plan: Plan,
        tally: Tally,
        membership: Membership,
        reconciler: Reconciler,
        *,
        paused: bool,
    ) -> None:
        self._tally, self._membership, self._reconciler = tally, membership, reconciler
        # A resumed run has made the first deliveries of its schedule already.
        self._chosen = deque((plan.schedule or ())[tally.deliveries :])
        self.paused = paused
        self.gates_are_closed = self._needs_gates

    @property
    def next_delivery(self) -> Delivery | None:
        return self._chosen[0] if self._chosen else None

    def set_paused(self, paused: bool) -> None:
        self.paused = paused

    def choose(self, delivery: Delivery) -> None:
        if delivery in self._tally.in_flight and delivery not in self._chosen:
            self._chosen.append(delivery)

    def on_commit(self, event: Event) -> None:
        if self._chosen and isinstance(event, Step) and event.delivery in self._chosen:
            self._chosen.remove(event.delivery)

    def adjust_gates(self) -> None:
        """Close or open every node's gate, if that is no longer as it should be."""
        if self.gates_are_closed != self._needs_gates:
            self.gates_are_closed = self._needs_gates
            permit = requests.Permit(requests.NO_DELIVERY if self.gates_are_closed else None)
            for host in self._membership.hosts:
                self._reconciler.command(host, permit)

    def not_held_back(self, in_flight: Collection[Delivery]) -> Collection[Delivery]:
        """Give those messages that should have arrived, and so may have been lost."""
        if not self.gates_are_closed:
            return in_flight
        delivery = self.next_delivery
        return [delivery] if delivery is not None and delivery in in_flight else []

    @property
    def _needs_gates(self) -> bool:
        return self.paused or bool(self._chosen)
