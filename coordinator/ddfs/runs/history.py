"""What has happened in a run so far: the tally of its events, and the events if they are kept."""

from pathlib import Path

from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs.support.spool import Spool, SpooledLog
from ddfs_node.core.events import Event

EVENTS_A_BLOCK = 5000


class History:
    """A back end is given one, adds to it, and resumes after any events that it already holds."""

    def __init__(self, tally: Tally, *, keep_events: bool, folder: Path | None = None) -> None:
        """Many events go to the disk of `folder`, or to that of temporary files."""
        self.tally = tally
        self.events: SpooledLog[Event] | None = None
        if keep_events:
            self.events = SpooledLog(Spool(folder), Event, EVENTS_A_BLOCK)

    @staticmethod
    def for_plan(plan: Plan) -> "History":
        return History(Tally(plan.graph.n), keep_events=plan.keeps_events, folder=plan.options.out)

    def add(self, event: Event) -> None:
        if self.events is not None:
            self.events.append(event)
        self.tally.add(event)

    def add_earlier(self, event: Event) -> None:
        """Add an event of the run that is being resumed, whose clock then goes on from there."""
        self.add(event)
        self.tally.seconds = max(self.tally.seconds, event.seconds)
