"""Moves the vertices of a failed node to a spare node, and records that in the run's journal.

A *host* is the set of vertices that one node holds. There are two ways to recover one:

- A *takeover* loads the host on a spare node, with its journal. The other hosts go on undisturbed.
- A *rollback* loads every host again with only the committed steps. `repair.py` asks for that when
  a dead node had taken steps that its neighbours saw and the coordinator did not.

A hello or a goodbye only makes a takeover quicker. If one is lost, the `FailureDetector` notices.
"""

from collections.abc import Callable

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.effects import NodeJoined
from ddfs.cluster.control.failure_detector import FailureDetector
from ddfs.cluster.control.inputs import Now
from ddfs.cluster.control.ledger import Ledger
from ddfs.cluster.control.membership import Host, Membership, Vacancy
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.cluster.control.search_clock import SearchClock
from ddfs_node.core import packets
from ddfs_node.core.events import Crashed, Event, Recovered

_VISIBLE_SECONDS = 1.0  # for a person who watches, a dead node's host stays vacant this long


class Failover:
    def __init__(
        self,
        context: Context,
        membership: Membership,
        detector: FailureDetector,
        reconciler: Reconciler,
        ledger: Ledger,
        clock: SearchClock,
        record: Callable[[Event], None],
        *,
        watched: bool,
    ) -> None:
        self._outbox, self._membership, self._detector = context.outbox, membership, detector
        self._reconciler, self._ledger = reconciler, ledger
        self._clock, self._record = clock, record
        self._vacant_seconds = _VISIBLE_SECONDS if watched else 0.0
        self._recovering: set[Host] = set()  # taken over, and not yet loaded
        self.takeovers = 0
        self.rollbacks = 0

    def on_hello(self, hello: packets.Hello, now: Now) -> None:
        node = self._membership.on_hello(hello.node, hello.name, now.awake)
        self._outbox.add(NodeJoined(node.name))
        if node.host is None:
            self._detector.put_off_the_call(now.awake)
        else:  # it may have reconnected, and then it stands still until it is synced
            self._reconciler.sync(node.host)

    def on_gone(self, gone: packets.Gone, now: Now) -> None:
        if (node := self._membership.nodes.get(gone.node)) is not None:
            self._membership.suspect(node, Vacancy(now.awake, "died"))
            if node.host is not None:  # it may only have lost its connection, and then it answers
                self._reconciler.sync(node.host)

    def on_forgotten(self, host: Host) -> None:
        """Load a host again on its own node, which heard nothing for so long that it let it go."""
        self.takeovers += 1
        self._membership.begin_term(host)
        self._reconciler.load(host)

    def on_loaded(self, host: Host, now: Now) -> None:
        if host in self._recovering:
            self._recovering.remove(host)
            self._record(Recovered.of(self._clock.seconds(now), host.vertices))

    def fill_vacancies(self, now: Now) -> None:
        """Give vacant hosts to spare nodes, for as long as there are both."""
        while filled := self._membership.fill_one(now.awake - self._vacant_seconds):
            host, vacancy = filled
            if vacancy.cause != "new" and self._clock.is_running:
                self.takeovers += 1
                self.record_crash(host, vacancy, now)
                self._recovering.add(host)
            self._reconciler.load(host, after_silence=vacancy.cause == "silent")

    def roll_back(self) -> None:
        self.rollbacks += 1
        self._ledger.roll_back()
        self._membership.begin_all_terms()
        for host in self._membership.hosts:
            self._reconciler.load(host)

    def record_crash(self, host: Host, vacancy: Vacancy, now: Now) -> None:
        """Journal a crash, dated from when its host fell vacant.

        This waits until the node is replaced or given up, since it might have come back. So a node
        that died as the round before ended is recorded at the start of this one.
        """
        if vacancy.cause != "new":
            seconds = self._clock.seconds(now) - (now.awake - vacancy.since)
            self._record(Crashed.of(max(seconds, 0.0), host.vertices))
