"""Gives every wait of a run a deadline, and says who was being waited for."""

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.hosts import Hosts
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.graph.names import name_vertices
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs.support.text import counted, listed
from ddfs_node.core import wire

_MOST_FRUITLESS = 10


class Deadlines:
    """The timeout counts from the last progress, or from the moment that a node died."""

    def __init__(
        self, plan: Plan, hosts: Hosts, tally: Tally, channel: Channel, launcher: Launcher
    ) -> None:
        self._plan, self._hosts, self._tally = plan, hosts, tally
        self._channel, self._launcher = channel, launcher
        self._timeout = plan.options.timeout_seconds
        self._progress: object = None
        self._progress_at = hosts.now
        self._steps = 0
        self._healed = max((cut.end_seconds for cut in plan.faults.partitions), default=0.0)

    def check(self, *, paused: bool) -> None:
        hosts, tally, now = self._hosts, self._tally, self._hosts.now
        if tally.steps != self._steps:
            self._steps = tally.steps
            hosts.fruitless.clear()
        progress = (tally.steps, hosts.pieces)
        partitioned = hosts.seconds is not None and hosts.seconds() < self._healed
        if progress != self._progress or ((partitioned or paused) and self._channel.works(now)):
            self._progress, self._progress_at = progress, now
        if tally.sent > self._plan.message_limit:
            raise ClusterError(
                f"the protocol has sent over {self._plan.message_limit:,} messages without ending"
            )
        for seat, losses in hosts.fruitless.items():
            if losses > _MOST_FRUITLESS:
                raise ClusterError(
                    f"{hosts.roster.describe(seat)} was lost {losses} times with no step between"
                    + self._launcher.last_words
                )
        deadline = self._progress_at + self._timeout
        if hosts.seconds is not None:
            deaths = (vacancy.since + self._timeout for vacancy in hosts.roster.vacant.values())
            deadline = min([deadline + self._plan.faults.delay_seconds[1], *deaths])
        if now > deadline:
            raise ClusterError(self._diagnose())

    def _diagnose(self) -> str:
        roster, graph, wait = self._hosts.roster, self._plan.graph, f"{self._timeout:g} s"
        if not self._channel.works(self._hosts.now):
            address = self._channel.connection.address
            return f"lost the broker at {address}, and it was not back in {wait}"
        for cause, fate in (("died", "died"), ("silent", "did not answer")):
            seats = [seat for seat, vacancy in roster.vacant.items() if vacancy.cause == cause]
            if seats:
                who = listed([roster.describe(seat) for seat in seats])
                return f"{who} {fate}, and no node took over in {wait}{self._strangers()}"
        if roster.vacant:
            needed = len(roster.seats)
            homeless = [vertex for seat in roster.vacant for vertex in seat.vertices]
            return (
                f"{counted(graph.n, 'vertex needs', 'vertices need')} {counted(needed, 'node')}, "
                f"but {needed - len(roster.vacant)} joined in {wait}, which leaves none for "
                f"{name_vertices(graph, homeless)}"
                + (self._strangers() or f". {self._launcher.explain_shortfall(needed)}")
            )
        requests = self._hosts.requests.open
        if silent := [seat for seat, request in requests.items() if request.copies > 3]:
            return f"{listed([roster.describe(seat) for seat in silent])} did not answer in {wait}"
        receivers = sorted({receiver for _, receiver, _ in self._tally.in_flight})
        stuck = (
            f": messages for {name_vertices(graph, receivers)} never arrived" if receivers else ""
        )
        return f"the search made no progress for {wait}{stuck}. Allow more with --timeout"

    def _strangers(self) -> str:
        strangers = self._channel.strangers
        if not strangers:
            return ""
        nodes = listed([f"{name} has wire version {its}" for name, its in strangers.items()])
        return (
            f". The node {nodes}, and this ddfs has {wire.VERSION}: "
            "install the same release on both sides"
        )
