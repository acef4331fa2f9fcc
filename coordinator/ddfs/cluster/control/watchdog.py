"""Gives every wait of a run a deadline, and says who was being waited for."""

import time

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.crew import Crew
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.graph.names import name_vertices
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs.support.text import counted, listed

_POLL_AFTER_SECONDS = 0.5


class Watchdog:
    """The timeout counts from the last progress, or from the moment that a node died."""

    def __init__(
        self, plan: Plan, crew: Crew, tally: Tally, channel: Channel, launcher: Launcher
    ) -> None:
        self._plan, self._crew, self._tally = plan, crew, tally
        self._connection, self._launcher = channel.connection, launcher
        self._timeout = plan.options.timeout_seconds
        self._progress: object = None
        self._progress_at = self._polled_at = time.monotonic()

    def wants_poll(self) -> bool:
        """Steps that send nothing reach the journal only on request. Ask when all is still."""
        now = time.monotonic()
        still_seconds = now - max(self._progress_at, self._polled_at)
        if still_seconds < min(_POLL_AFTER_SECONDS, self._timeout / 4):
            return False
        self._polled_at = now
        return True

    async def check(self) -> None:
        crew, now, faults = self._crew, time.monotonic(), self._plan.faults
        progress = (self._tally.steps, crew.pieces)
        if progress != self._progress:
            self._progress, self._progress_at = progress, now
        if self._tally.sent > self._plan.message_limit:
            raise ClusterError(
                f"the protocol has sent over {self._plan.message_limit:,} messages without ending"
            )
        deadline = self._progress_at + self._timeout
        if crew.epoch is not None:
            healed = max((cut.end_seconds for cut in faults.partitions), default=0.0)
            deadline = max(deadline, crew.epoch + healed + self._timeout) + faults.delay_seconds[1]
            deadline = min([deadline, *(since + self._timeout for since in crew.vacant.values())])
        if now > deadline:
            raise ClusterError(await self._diagnose())

    async def _diagnose(self) -> str:
        crew, graph, wait = self._crew, self._plan.graph, f"{self._timeout:g} s"
        if not self._connection.connected:
            return f"lost the broker at {self._connection.address}, and it was not back in {wait}"
        if dead := [crew.describe(seat) for seat in crew.vacant if seat.member]:
            return f"{listed(dead)} died, and no node took over in {wait}"
        if crew.vacant:
            needed = len(crew.seats)
            names = {member.name for member in crew.members.values()}
            homeless = [vertex for seat in crew.vacant for vertex in seat.vertices]
            return (
                f"{counted(graph.n, 'vertex needs', 'vertices need')} {counted(needed, 'node')}, "
                f"but {needed - len(crew.vacant)} joined in {wait}, which leaves none for "
                f"{name_vertices(graph, homeless)}. "
                + await self._launcher.explain_shortfall(names, needed)
            )
        if silent := [crew.describe(seat) for seat in crew.seats if seat.asked]:
            return f"{listed(silent)} did not answer for {wait}"
        receivers = sorted({receiver for _, receiver, _ in self._tally.in_flight})
        stuck = (
            f": messages for {name_vertices(graph, receivers)} never arrived" if receivers else ""
        )
        return f"the search made no progress for {wait}{stuck}. Allow more with --timeout"
