"""The coordinator's part in a simulation: say who starts, record the events, collect reports."""

from collections.abc import Iterable
from random import Random

from ddfs.graph.lists import adjacency
from ddfs.runs.history import History
from ddfs.runs.plan import Plan
from ddfs.runs.status import Status, Watcher
from ddfs.runs.tally import Outcome
from ddfs.support.text import counted
from ddfs_node.core.events import DISCOVERED, STOPPED, CodeFailed, Event, Step
from ddfs_node.core.report import read_each
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol

_STATUSES = 200  # the watcher hears of the search about this often


class Simulation:
    def __init__(self, plan: Plan, history: History, watcher: Watcher) -> None:
        self.plan, self.history, self.tally = plan, history, history.tally
        self.starts = plan.goal.starts(plan.graph, plan.root, self.tally)
        self.outcome = Outcome(
            self.tally,
            history.events,
            self.starts.roots,
            processes=plan.placement.hosts,
            search_seconds=self.tally.seconds,
        )
        self.neighbours = adjacency(plan.graph)
        self.random = Random(f"sim/{plan.options.seed}")
        self.records_changes = history.events is not None  # of marks and variables
        self.discoveries_a_status = plan.graph.n // _STATUSES + 1
        self._watcher = watcher
        self._message_limit = plan.message_limit

    def record(self, event: Event) -> None:
        tally, events = self.tally, self.history.events
        if events is not None:
            events.append(event)
        tally.add(event)
        if type(event) is Step:
            if event.flags & STOPPED:
                self.outcome.search_seconds = max(self.outcome.search_seconds, event.seconds)
            if event.flags & DISCOVERED and tally.discovered % self.discoveries_a_status == 0:
                self.tell()
            if tally.sent > self._message_limit:
                self.outcome.failure = (
                    f"the protocol {self.plan.protocol.name} sent over "
                    f"{counted(self._message_limit, 'message')} and did not end"
                )
        elif type(event) is CodeFailed:
            raise ProtocolError(event.text, event.vertex)

    def note_quiet(self, now: float) -> None:
        """Hear that no message is left. Under a goal with no stops, that is when a search ends."""
        if self.starts.has_ended and not self.tally.stopped:
            self.outcome.search_seconds = now

    def tell(self, news: str = "") -> None:
        tally = self.tally
        self._watcher(
            Status("searching", tally.discovered, len(tally.reached), tally.last_sender, news)
        )

    def finish(self, states: Iterable[tuple[int, Protocol]]) -> Outcome:
        """Take the reports of these vertices. If one fails, the outcome keeps those before it."""
        reports = self.outcome.reports = {}
        for vertex, report in read_each(states, self.plan.goal.report_format.read):
            reports[vertex] = report
        self.tell()
        return self.outcome
