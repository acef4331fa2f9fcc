"""Carries out `--crash`: kills nodes on purpose, at the worst moments of a search.

The plan names some vertices as *breakpoints*. A node freezes as soon as such a vertex is
discovered, before any message of that step has left it. When the step reaches the coordinator, a
bystander's node is killed, if the plan names one, and then the frozen node. The search cannot go
on without the frozen node, so it cannot end before the kills have landed, however quick it is.
"""

from collections import deque
from collections.abc import Collection

from ddfs.cluster.control.effects import KillNode
from ddfs.cluster.control.membership import Host, Membership, Node
from ddfs.cluster.control.outbox import Outbox
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs_node.core.events import Event


class CrashInjector:
    def __init__(
        self,
        plan: Plan,
        tally: Tally,
        outbox: Outbox,
        membership: Membership,
        reconciler: Reconciler,
    ) -> None:
        """A resumed run has passed some breakpoints already, as `tally` shows."""
        self._outbox, self._membership, self._reconciler = outbox, membership, reconciler
        self._nodes_are_replaced = plan.options.restart
        self._planned = {it.holder: it for it in plan.crashes if not tally.reached[it.holder]}
        self._to_kill: deque[Host] = deque()
        self._dying: Node | None = None  # the node of the first of those, once it has been killed

    @property
    def breakpoints(self) -> Collection[int]:
        """The vertices at which a node has yet to freeze."""
        return self._planned.keys()

    @property
    def is_busy(self) -> bool:
        return bool(self._to_kill)

    def on_commit(self, event: Event) -> None:
        """Queue the kills of any breakpoint that this event has reached."""
        if not self._planned:
            return
        for vertex in sorted(self._planned.keys() & event.discovered):
            crash = self._planned.pop(vertex)
            if crash.bystander is not None:
                self._to_kill.append(self._membership.host_of(crash.bystander))
            self._to_kill.append(self._membership.host_of(vertex))

    def advance(self) -> None:
        """Kill the queued hosts' nodes in order, each once the one before is seen to be dead."""
        while self._to_kill and self._kill(self._to_kill[0]):
            self._to_kill.popleft()
            self._dying = None

    def _kill(self, host: Host) -> bool:
        """Kill the host's node if it is ready for that. Return whether this kill is over."""
        is_vacant = host in self._membership.vacancies
        if self._dying is not None:
            return is_vacant or host.node is not self._dying
        if is_vacant:  # its successor is killed in its place, if there will be one
            return not self._nodes_are_replaced
        if host.node is not None and self._reconciler.is_running(host):
            self._dying = host.node
            self._outbox.add(KillNode(host.node.name))
        return False
