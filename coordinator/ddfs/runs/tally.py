"""What the journal says so far: counts, the vertices reached, the messages on their way."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ddfs.runs.event_log import EventLog
from ddfs_node.core.events import DISCOVERED, OVERTAKEN, STALE, STOPPED, Batch, Event
from ddfs_node.core.report import Report


class Tally:
    def __init__(self, vertices: int, *, keep_events: bool, folder: Path | None = None) -> None:
        """Many events go to the disk of `folder`, or to that of temporary files."""
        self.events = EventLog(folder) if keep_events else None
        self.reached = bytearray(vertices)
        self.discovered = 0
        self.started: dict[int, None] = {}  # in order
        self.stopped: set[int] = set()
        self.token_at: int | None = None  # the last vertex to pass the search on
        self.steps = self.sent = self.stale = self.overtaken = 0
        self.kinds: defaultdict[str, int] = defaultdict(int)  # of the messages that steps sent
        self.faults: Counter[str] = Counter()  # by the kind of event
        self.seconds = 0.0  # of the search, when it was resumed
        self._searched_to = 0  # every vertex below this one is reached or was started
        self.error: tuple[int, str] | None = None
        # Each is a set of (sender, receiver, number).
        self.in_flight: set[tuple[int, int, int]] = set()
        self.unexplained: set[tuple[int, int, int]] = set()  # received; the send is not here yet
        self.queued = 0  # bundles of messages that wait inside workers

    def add(self, event: Event) -> None:
        if self.events is not None:
            self.events.append(event)
        if event[0] != "step":
            if isinstance(event, Batch):
                self._add_batch(event)
            elif event[0] == "error":
                self.error = event[2], event[3]
            else:
                self.faults[event[0]] += 1
            return
        _, _, vertex, sender, number, _, sends, flags, _, _ = event
        self.steps += 1
        if sender < 0:
            self.started[vertex] = None
        else:
            key = (sender, vertex, number)
            if key in self.in_flight:
                self.in_flight.remove(key)
            else:
                self.unexplained.add(key)
        if sends:
            self.token_at = vertex
            self.sent += len(sends)
            for receiver, number, message in sends:
                self.kinds[message[0]] += 1
                key = (vertex, receiver, number)
                if key in self.unexplained:
                    self.unexplained.remove(key)
                else:
                    self.in_flight.add(key)
        if flags:
            self.stale += bool(flags & STALE)
            self.overtaken += bool(flags & OVERTAKEN)
            if flags & DISCOVERED and not self.reached[vertex]:
                self.reached[vertex] = True
                self.discovered += 1
            if flags & STOPPED:
                self.stopped.add(vertex)

    def _add_batch(self, batch: Batch) -> None:
        """Only the ledger gives these, so each receipt comes after its send."""
        for sender, vertex, number, _ in batch.taken:
            if sender < 0:
                self.started[vertex] = None
            self.in_flight.discard((sender, vertex, number))
        self.in_flight.update(letter[:3] for letter in batch.sends)
        self.queued += batch.queued
        self.steps += batch.steps
        self.sent += batch.sent
        self.stale += batch.stale
        self.overtaken += batch.overtaken
        self.stopped.update(batch.stopped)
        reached = self.reached
        for vertex in batch.discovered:
            self.discovered += not reached[vertex]
            reached[vertex] = True
        if batch.bundles:
            self.token_at = batch.vertex

    def next_root(self, roots: Sequence[int]) -> int | None:
        """The first vertex that is not reached, once the last of `roots` has stopped."""
        if roots[-1] not in self.stopped:
            return None
        root = self.reached.find(0, max(self._searched_to, roots[-1] + 1 if len(roots) > 1 else 0))
        if root == roots[0]:  # a faulty protocol may leave even its source undiscovered
            root = self.reached.find(0, root + 1)
        self._searched_to = len(self.reached) if root < 0 else root
        return None if root < 0 else root

    @property
    def quiet(self) -> bool:
        """Every message sent has been received, so no vertex will take another step."""
        return not (self.in_flight or self.unexplained or self.queued)


@dataclass
class Outcome:
    """All that a cluster or the simulator hands back."""

    tally: Tally
    roots: list[int] = field(default_factory=list)
    reports: Mapping[int, Report] = field(default_factory=dict)
    processes: int = 0
    dropped: int = 0  # malformed, oversized and foreign messages
    launch_seconds: float = 0.0
    search_seconds: float = 0.0
    failure: str | None = None  # why the run ended early; the result is then partial
    lost: list[Sequence[int]] = field(default_factory=list)  # the hosts that did not come back
    details: dict[str, object] = field(default_factory=dict)  # more keys for the result's "run"
