"""Builds the parts that together run one round, a search of the graph, and wires them up.

Each part owns some of the round's state, and is given the earlier parts that it reads or calls.
The order of construction below is therefore also their order of dependence. `Round` drives them.
"""

from collections.abc import Callable

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.crash_injector import CrashInjector
from ddfs.cluster.control.deadlines import Deadlines
from ddfs.cluster.control.effects import KillNode, WantNodes
from ddfs.cluster.control.failover import Failover
from ddfs.cluster.control.failure_detector import FailureDetector
from ddfs.cluster.control.inputs import BeginRound, Now
from ddfs.cluster.control.ledger import Ledger
from ddfs.cluster.control.membership import Host, Membership
from ddfs.cluster.control.open_requests import OpenRequests
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.cluster.control.repair import Repair
from ddfs.cluster.control.search_clock import SearchClock
from ddfs.cluster.control.steering import Steering
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.events import Event


class Parts:
    def __init__(
        self,
        begin: BeginRound,
        context: Context,
        record: Callable[[Event], None],
        now: Now,
        earlier: "Parts | None",
    ) -> None:
        """`record` hears each event that joins the run's journal. `earlier` is the last round's."""
        plan, tally = begin.plan, begin.tally
        self._plan, self._watched, self._outbox = plan, begin.watched, context.outbox
        clock = self.clock = SearchClock()

        batched = begin.events is None and plan.allows_batches
        ledger = self.ledger = Ledger(plan.placement, record, begin.read_journal, batched=batched)
        ledger.restore(begin.events or ())

        membership = self.membership = Membership(plan.graph, plan.placement, now.awake)
        if earlier is not None:
            self._inherit_nodes(earlier.membership)
        self._first_terms = [host.term for host in membership.hosts]

        requests = self.requests = OpenRequests(context)
        reconciler = self.reconciler = Reconciler(
            plan, context, membership, requests, ledger, clock, self._make_assignment
        )
        detector = self.detector = FailureDetector(plan, context, membership, requests, reconciler)
        if earlier is not None:
            reconciler.reconsider_all()  # the inherited nodes will not say hello again
        failover = self.failover = Failover(
            context, membership, detector, reconciler, ledger, clock, record, watched=begin.watched
        )
        self.repair = Repair(plan, context.broker, membership, reconciler, failover, ledger, tally)
        self.crash_injector = CrashInjector(plan, tally, context.outbox, membership, reconciler)
        self.steering = Steering(plan, tally, membership, reconciler, paused=begin.paused)
        self.deadlines = Deadlines(
            plan, context, membership, requests, reconciler, clock, tally, now
        )

    def _inherit_nodes(self, earlier: Membership) -> None:
        for given_up in self.membership.inherit(earlier):
            self._outbox.add(KillNode(given_up.name))
        holders = {host.node for host in self.membership.hosts}
        for old in earlier.hosts:
            if old.node is not None and old.node not in holders:
                # While it keeps its old host, it does not answer the calls for spare nodes.
                self._outbox.dismiss(old.number, old.term)
        wanted = len(self.membership.hosts)
        if not self._plan.options.restart:
            wanted -= len(self.membership.dead)
        self._outbox.add(WantNodes(wanted))

    def _make_assignment(self, host: Host) -> Assignment:
        """Gather from all the parts what a node must know to hold this host from now on."""
        plan, membership = self._plan, self.membership
        handover = self.ledger.handover(host.number)
        breakpoints = [
            it for it in self.crash_injector.breakpoints if membership.host_of(it) is host
        ]
        return Assignment(
            protocol_key=plan.protocol.key,
            protocol_name=plan.protocol.name,
            share=plan.placement.share(host.number).pack(),
            delay_seconds=plan.faults.delay_seconds,
            loss=plan.faults.loss,
            duplicate=plan.faults.duplicate,
            partitions=plan.faults.partitions,
            seed=f"{plan.options.seed}/{host.number}/{host.term}",
            record_marks=plan.options.out is not None or self._watched,
            gated=self.steering.gates_are_closed,
            breakpoints=tuple(breakpoints),
            orphan_seconds=self.detector.orphan_seconds,
            journal=handover.journal,
            unreceived=handover.unreceived,
            oldest_term=membership.oldest_term,
            latecomer=host.term != self._first_terms[host.number],
            eager=self._watched,
            via_broker=plan.options.via_broker,
            batched=self.ledger.batched,
        )
