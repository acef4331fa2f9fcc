"""Finds out which nodes have failed, and calls for others to hold their vertices.

A node's goodbye and its launcher's word of its death may both be lost, so the detector relies on
silence alone. It has quiet nodes probed, and suspects a node that leaves a request unanswered for
too long. The node's *host*, the set of vertices that it held, is then vacant, and while any host
is vacant the detector calls for spare nodes, which show by their answer that they are alive. Only
time in which the broker worked counts.
"""

from collections import Counter

import numpy as np

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.effects import ReplaceNode, TendNodes
from ddfs.cluster.control.membership import Host, Membership, Vacancy
from ddfs.cluster.control.open_requests import OpenRequests
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.runs.plan import Plan

_CALL_SECONDS = 0.3
_CALLS_TO_A_FULL_ONE = 8  # most calls are for spare nodes only, which saves the others an answer
_PROBES_A_SECOND = 100  # in the whole cluster
_SECONDS_A_LINK = 5e-5  # a node is deaf during a step, and a hub's may go through all its links
_MOST_OF_THE_TIMEOUT = 2 / 3  # a longer wait for one node would leave no time to replace it


class FailureDetector:
    """All times are on the awake clock of `Now`."""

    def __init__(
        self,
        plan: Plan,
        context: Context,
        membership: Membership,
        requests: OpenRequests,
        reconciler: Reconciler,
    ) -> None:
        self._plan, self._setup = plan, context.setup
        self._broker, self._outbox = context.broker, context.outbox
        self._membership, self._requests, self._reconciler = membership, requests, reconciler
        self._calls, self._call_due = 0, 0.0
        self._silences: Counter[Host] = Counter()  # of each host's nodes, while they were at work
        self._probe_seconds = max(1.0, plan.placement.hosts / _PROBES_A_SECOND)
        # A node that has not heard from us for this long takes us for dead, and lets the run go.
        self.orphan_seconds = max(2 * plan.options.timeout_seconds, 20 * self._probe_seconds)
        most_links = int(np.diff(plan.graph.indptr).max())
        self._silence_seconds = plan.options.silence_seconds + most_links * _SECONDS_A_LINK

    def tick(self, now: float, *, nodes_are_starting: bool) -> None:
        """Call for nodes if any are missing, and suspect those that have been silent too long."""
        membership = self._membership
        if self._broker.works(now):
            self._outbox.add(TendNodes(self._broker.uptime))
            if (membership.vacancies or nodes_are_starting) and now >= self._call_due:
                self._call(now)
            self._give_up_deaf_spares(now)
        for request in self._requests.newest():
            host = request.host
            if not membership.can_ask(host):
                self._requests.withdraw(host)
                continue
            silent_seconds = self._broker.uptime.waited(max(request.asked_at, host.heard_at))
            if silent_seconds > self._patience(host):
                self._give_up(host, now)

    def hosts_to_probe(self, now: float) -> list[Host]:
        """Give the hosts that should be sent a request, only so that each side hears the other."""
        # An overloaded broker is spared most of the probes.
        probe_seconds = self._probe_seconds * min(1 + 10 * self._broker.lag_seconds, 10)
        due = []
        for host in self._membership.hosts:
            is_quiet = now - host.heard_at > probe_seconds
            # A busy node is never quiet, so it would never be probed, and would take us for dead.
            is_neglected = now - host.answered_at > self.orphan_seconds / 2
            if (is_quiet or is_neglected) and self._requests.is_idle(host):
                due.append(host)
        return due

    def put_off_the_call(self, now: float) -> None:
        """Delay the next call. It wakes every node, and is needless while they join unasked."""
        self._call_due = now + _CALL_SECONDS * self._probe_seconds + 4 * self._broker.lag_seconds

    def overdue_hosts(self) -> list[Host]:
        """Give the vacant hosts for which no node is expected any more. `--mend` drops them."""
        vacancies = self._membership.vacancies
        return [host for host, vacancy in vacancies.items() if self._is_overdue(host, vacancy)]

    def _is_overdue(self, host: Host, vacancy: Vacancy) -> bool:
        options, membership, round = self._plan.options, self._membership, self._plan.round
        if vacancy.cause == "new" and (round is None or round.number == 1):
            return False  # a cluster that was never whole has failed to launch, and is not mended
        grace_seconds = options.silence_seconds
        if self._setup.owns_nodes:
            if options.restart or host.node is None:  # the launcher is starting a node for it
                grace_seconds = max(options.timeout_seconds - 1, grace_seconds)
            elif not (membership.can_ask(host) or membership.spare_nodes):
                return True  # its node is dead for certain, and there will be no other
        return self._broker.uptime.waited(vacancy.since) > grace_seconds

    def _patience(self, host: Host) -> float:
        """Give the seconds for which this host's node may be silent."""
        usual = self._silence_seconds
        if not self._reconciler.may_be_at_work(host):
            return usual
        # Each successor gets longer than the last, in case the host's work is what is slow.
        longest = max(usual, self._plan.options.timeout_seconds * _MOST_OF_THE_TIMEOUT)
        return min(usual * (1 + self._silences[host]), longest)

    def _call(self, now: float) -> None:
        if self._calls % _CALLS_TO_A_FULL_ONE == 0:
            self._outbox.call_all_nodes()
        else:
            self._outbox.call_spare_nodes()
        self._calls += 1
        self.put_off_the_call(now)

    def _give_up_deaf_spares(self, now: float) -> None:
        """Forget and replace the nodes that hold no host, though one has long been vacant.

        Such a node ignores our calls, yet the launcher counts it as alive and starts no other.
        """
        membership = self._membership
        since = min((vacancy.since for vacancy in membership.vacancies.values()), default=now)
        if self._broker.uptime.waited(since) > self._plan.options.silence_seconds:
            membership.forget_spares(silent_since=since)
            for node in membership.nodes.values():
                if node.host is None and node.name not in membership.dead:
                    self._outbox.add(ReplaceNode(node.name))

    def _give_up(self, host: Host, now: float) -> None:
        assert host.node is not None
        if host not in self._membership.vacancies and self._reconciler.may_be_at_work(host):
            self._silences[host] += 1
        self._membership.suspect(host.node, Vacancy(now, "silent"))
        self._outbox.add(ReplaceNode(host.node.name))
