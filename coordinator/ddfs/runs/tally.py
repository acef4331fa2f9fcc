"""What the events of a run add up to: counts, the vertices reached, and the messages in flight."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ddfs_node.core.events import (
    DISCOVERED,
    OVERTAKEN,
    STALE,
    STOPPED,
    Batch,
    CodeFailed,
    Event,
    Step,
)
from ddfs_node.core.fields import NOBODY
from ddfs_node.core.frames import Delivery


class Tally:
    """It takes events in any order that keeps each vertex's own, and stores none of them."""

    def __init__(self, vertices: int) -> None:
        self.reached = bytearray(vertices)  # by vertex, whether it is discovered
        self.discovered = 0  # how many are
        self.started: dict[int, None] = {}  # the vertices that took START, in order
        self.stopped: set[int] = set()
        self.last_sender: int | None = None  # shows the user where the search is
        self.steps = self.sent = self.stale = self.overtaken = 0
        self.kinds: defaultdict[str, int] = defaultdict(int)  # the messages sent, by kind
        self.faults: Counter[str] = Counter()  # by the kind of event
        self.seconds = 0.0  # of the search, when it was resumed
        self.error: CodeFailed | None = None
        self.in_flight: set[Delivery] = set()
        self.unexplained: set[Delivery] = set()  # received, though no event has sent them yet
        self.queued = 0  # bundles of messages that wait inside workers

    @property
    def deliveries(self) -> int:
        """How many messages have been taken."""
        return self.steps - len(self.started)

    @property
    def quiet(self) -> bool:
        """Whether every message sent has been received, so that no vertex will take a step."""
        return not (self.in_flight or self.unexplained or self.queued)

    def add(self, event: Event) -> None:
        if type(event) is not Step:
            self._add_other(event)
            return
        # This runs for every step of every run, so it calls no properties of the step.
        vertex = event.vertex
        self.steps += 1
        if event.sender == NOBODY:
            self.started[vertex] = None
        else:
            try:
                self.in_flight.remove(Delivery(event.sender, vertex, event.number))
            except KeyError:
                self.unexplained.add(event.delivery)
        if event.sends:
            self.last_sender = vertex
            self.sent += len(event.sends)
            for sent in event.sends:
                self.kinds[sent.message[0]] += 1
                delivery = Delivery(vertex, sent.receiver, sent.number)
                if self.unexplained and delivery in self.unexplained:
                    self.unexplained.remove(delivery)
                else:
                    self.in_flight.add(delivery)
        if event.flags:
            self._add_flags(vertex, event.flags)

    def _add_flags(self, vertex: int, flags: int) -> None:
        if flags & STALE:
            self.stale += 1
        if flags & OVERTAKEN:
            self.overtaken += 1
        if flags & DISCOVERED and not self.reached[vertex]:
            self.reached[vertex] = True
            self.discovered += 1
        if flags & STOPPED:
            self.stopped.add(vertex)

    def _add_other(self, event: Event) -> None:
        if isinstance(event, Batch):
            self._add_batch(event)
        elif isinstance(event, CodeFailed):
            self.error = event
        else:
            self.faults[event.kind] += 1

    def _add_batch(self, batch: Batch) -> None:
        """Batches come only from the coordinator's ledger, so each receipt follows its send."""
        for envelope in batch.taken:
            if envelope.is_start:
                self.started[envelope.receiver] = None
            self.in_flight.discard(envelope.delivery)
        self.in_flight.update(envelope.delivery for envelope in batch.sent)
        self.queued += batch.queue_growth
        self.steps += batch.steps
        self.sent += batch.messages
        self.stale += batch.stale
        self.overtaken += batch.overtaken
        self.stopped.update(batch.stopped)
        reached = self.reached
        for vertex in batch.discovered:
            if not reached[vertex]:
                reached[vertex] = True
                self.discovered += 1
        if batch.bundles:
            self.last_sender = batch.vertex


@dataclass
class Outcome:
    """All that a cluster or the simulator hands back."""

    tally: Tally
    events: Sequence[Event] | None = None  # in causal order; None if the run keeps none
    roots: list[int] = field(default_factory=list)  # the vertices that were told to start
    reports: Mapping[int, Any] = field(default_factory=dict)  # in the format of the run's goal
    processes: int = 0
    dropped: int = 0  # malformed, oversized and foreign messages
    launch_seconds: float = 0.0
    search_seconds: float = 0.0
    failure: str | None = None  # why the run ended early; the result is then partial
    lost: list[Sequence[int]] = field(default_factory=list)  # the hosts that did not come back
    details: dict[str, object] = field(default_factory=dict)  # more keys for the result's "run"
