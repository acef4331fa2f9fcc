"""Ends a run that makes no progress, with an error that says who was being waited for.

The rest of the coordinator retries for ever. This file is why a run still never hangs. The timeout
counts from the last progress, or from the moment that a node died, so a long healthy run is never
cut short. A *host* is the set of vertices that one node holds, and it is vacant without a node.

Loading a host is progress, however often it has been loaded before. So a host whose code is the
end of every node never runs into the timeout, and is caught by counting its nodes instead.
"""

from ddfs.cluster.control.context import Context
from ddfs.cluster.control.inputs import Now, Tick
from ddfs.cluster.control.membership import Membership
from ddfs.cluster.control.open_requests import OpenRequests
from ddfs.cluster.control.reconciler import Reconciler
from ddfs.cluster.control.search_clock import SearchClock
from ddfs.errors import ClusterError
from ddfs.graph.names import name_vertices
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs.support.text import counted, listed
from ddfs_node.core import wire

_MOST_RELOADS = 10  # of one host with no step between; then its vertices must be killing the nodes
_MOST_HANGS = 3  # likewise; each takes many seconds to notice, so we stop sooner
_UNANSWERED_COPIES = 3  # a node that has ignored more copies of a request is named as silent


class Deadlines:
    def __init__(
        self,
        plan: Plan,
        context: Context,
        membership: Membership,
        requests: OpenRequests,
        reconciler: Reconciler,
        clock: SearchClock,
        tally: Tally,
        now: Now,
    ) -> None:
        self._plan, self._context, self._membership = plan, context, membership
        self._requests, self._reconciler = requests, reconciler
        self._clock, self._tally = clock, tally
        self._timeout = plan.options.timeout_seconds
        self._progress: tuple[int, int] | None = None
        self._progress_at = now.awake
        self._steps, self._stepped_at = tally.steps, now.awake
        self._partitions_end = max((it.end_seconds for it in plan.faults.partitions), default=0.0)

    def check(self, tick: Tick, now: Now, *, paused: bool) -> None:
        """Raise `ClusterError` if the run should be given up."""
        progress = self._tally.steps, self._reconciler.pieces
        # Standing still is no fault during a planned partition, or while a person has paused.
        partitioned = self._clock.is_running and self._clock.seconds(now) < self._partitions_end
        excused = (partitioned or paused) and self._context.broker.works(now.awake)
        if progress != self._progress or excused:
            self._progress, self._progress_at = progress, now.awake
        if self._tally.steps != self._steps or excused:
            self._steps, self._stepped_at = self._tally.steps, now.awake
        if self._tally.sent > self._plan.message_limit:
            raise ClusterError(
                f"the protocol has sent over {self._plan.message_limit:,} messages without ending"
            )
        is_step_overdue = now.awake > self._stepped_at + self._timeout
        for host, reloads in self._reconciler.reloads_since_step.items():
            keeps_hanging = self._reconciler.hangs_since_step[host] > _MOST_HANGS
            if reloads > _MOST_RELOADS or (keeps_hanging and is_step_overdue):
                raise ClusterError(
                    f"{self._membership.describe(host)} was lost {reloads} times "
                    f"with no step between{tick.last_words}"
                )
        if now.awake > self._deadline():
            raise ClusterError(self._diagnose(tick, now))

    def _deadline(self) -> float:
        deadline = self._progress_at + self._timeout
        if not self._clock.is_running:
            return deadline
        _, longest_delay = self._plan.faults.delay_seconds
        vacancies = self._membership.vacancies.values()
        return min([deadline + longest_delay, *(it.since + self._timeout for it in vacancies)])

    def _diagnose(self, tick: Tick, now: Now) -> str:
        """Name the most basic thing that is missing: the broker, a node, an answer or a message."""
        membership, wait = self._membership, f"{self._timeout:g} s"
        if not self._context.broker.works(now.awake):
            address = self._context.setup.broker_address
            return f"lost the broker at {address}, and it was not back in {wait}"
        for cause, fate in (("died", "died"), ("silent", "did not answer")):
            lost = [host for host, it in membership.vacancies.items() if it.cause == cause]
            if lost:
                who = listed([membership.describe(host) for host in lost])
                return f"{who} {fate}, and no node took over in {wait}{self._other_releases()}"
        if membership.vacancies:
            advice = self._other_releases() or f". {tick.shortfall_advice}"
            return self._too_few_nodes(wait) + advice
        if silent := [it.host for it in self._requests.newest() if it.copies > _UNANSWERED_COPIES]:
            who = listed([membership.describe(host) for host in silent])
            return f"{who} did not answer in {wait}"
        stuck = ""
        if receivers := sorted({delivery.receiver for delivery in self._tally.in_flight}):
            stuck = f": messages for {name_vertices(self._plan.graph, receivers)} never arrived"
        return f"the search made no progress for {wait}{stuck}. Allow more with --timeout"

    def _too_few_nodes(self, wait: str) -> str:
        graph, vacancies = self._plan.graph, self._membership.vacancies
        needed = len(self._membership.hosts)
        unheld = [vertex for host in vacancies for vertex in host.vertices]
        return (
            f"{counted(graph.n, 'vertex needs', 'vertices need')} {counted(needed, 'node')}, "
            f"but {needed - len(vacancies)} joined in {wait}, which leaves none for "
            f"{name_vertices(graph, unheld)}"
        )

    def _other_releases(self) -> str:
        """Give a sentence on the nodes that we cannot use, or nothing if there are none."""
        versions = self._context.inbox.other_releases
        if not versions:
            return ""
        nodes = listed([f"{name} has wire version {its}" for name, its in versions.items()])
        return (
            f". The node {nodes}, and this ddfs has {wire.VERSION}: "
            "install the same release on both sides"
        )
