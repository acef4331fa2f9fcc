"""The coordinator's part in a simulation: start each tree, keep the tally, collect reports."""

from collections.abc import Iterable
from random import Random

from ddfs.graph.lists import adjacency
from ddfs.runs.plan import Plan
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs.support.text import counted
from ddfs_node.core.events import DISCOVERED, STOPPED, Event
from ddfs_node.core.report import Report, report_of
from ddfs_node.core.vertex import ProtocolError
from ddfs_node.protocols import Protocol

_STATUSES = 200  # the watcher hears of the search about this often


class Simulation:
    def __init__(self, plan: Plan, tally: Tally, watcher: Watcher) -> None:
        self.plan, self.tally = plan, tally
        self.outcome = Outcome(tally, list(tally.started), processes=plan.placement.hosts)
        self.outcome.search_seconds = tally.seconds
        self.neighbours = adjacency(plan.graph)
        self.random = Random(f"sim/{plan.options.seed}")
        self.record_marks = tally.events is not None
        self._watcher = watcher
        self.stride = plan.graph.n // _STATUSES + 1
        self._message_limit = plan.message_limit

    def record(self, event: Event) -> None:
        tally = self.tally
        tally.add(event)
        if event[0] == "step":
            flags = event[7]
            if flags & STOPPED:
                self.outcome.search_seconds = max(self.outcome.search_seconds, event[1])
            if flags & DISCOVERED and tally.discovered % self.stride == 0:
                self.tell()
            if tally.sent > self._message_limit:
                self.outcome.failure = (
                    f"the protocol {self.plan.protocol.name} sent over "
                    f"{counted(self._message_limit, 'message')} and did not end"
                )
        elif event[0] == "error":
            raise ProtocolError(event[3], event[2])

    def tell(self, news: str = "") -> None:
        tally = self.tally
        self._watcher(
            Status("searching", tally.discovered, len(tally.reached), tally.token_at, news)
        )

    def next_root(self) -> int | None:
        """The vertex to start now, if there is one. The caller must start it."""
        roots = self.outcome.roots
        root = self.tally.next_root(roots) if roots else self.plan.root
        if root is not None:
            roots.append(root)
        return root

    def finish(self, protocols: Iterable[Protocol]) -> Outcome:
        reports: dict[int, Report] = {}
        self.outcome.reports = reports
        for protocol in protocols:
            try:
                reports[protocol.vertex] = report_of(protocol)
            except ProtocolError as error:
                raise ProtocolError(str(error), protocol.vertex) from None
        self.tell()
        return self.outcome
