"""The hosts' journals, and the part of them that is one valid execution.

A step is *committed* once the step that sent its message is, with that very message. Whatever
was lost, repeated or forged on the way, the committed steps are something that the protocol
can do. Only they are counted and saved, and the cluster can always be set back to them.
"""

from collections import deque
from collections.abc import Callable, Iterable

from ddfs.runs.options import Delivery
from ddfs_node.core import wire
from ddfs_node.core.events import Event
from ddfs_node.core.placement import Placement
from ddfs_node.protocols import Message


class HostJournal:
    """A host's durable state. It is kept here so that any node at all can take over."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.parsed = 0  # bytes that make whole events
        self.written = 0  # how long the node's own copy is known to be
        self.pending: deque[Event] = deque()  # the last events, which are not committed

    @property
    def behind(self) -> bool:
        return len(self.data) < self.written

    def is_committed_to(self, size: int) -> bool:
        return not self.pending and self.parsed == len(self.data) == size

    def cut_to(self, size: int) -> None:
        del self.data[size:]
        self.parsed = self.written = size


class Ledger:
    def __init__(self, placement: Placement, on_commit: Callable[[Event], None]) -> None:
        self._placement, self._on_commit = placement, on_commit
        self.journals = [HostJournal() for _ in range(placement.hosts)]
        self.flying: dict[Delivery, Message] = {}  # committed as sent, and not as received
        self.awaited: dict[Delivery, int] = {}  # a message with no such send, and who took it

    def extend(self, host: int, offset: int, piece: bytes) -> None:
        """Take a piece of a journal, unless it is old or follows a gap."""
        journal = self.journals[host]
        end, have = offset + len(piece), len(journal.data)
        if offset <= have < end:
            fresh, held = piece[have - offset :], self._placement.held_by(host)
            events, used = wire.decode_events(journal.data[journal.parsed :] + fresh)
            if not all(event[2] in held for event in events):
                raise wire.WireError("a journal of other vertices")
            journal.data += fresh
            journal.parsed += used
            journal.pending.extend(events)
            self._commit(host)
        journal.written = max(journal.written, end)

    def restore(self, events: Iterable[Event]) -> None:
        """Begin with what an earlier coordinator committed."""
        for event in events:
            if event[0] == "step":
                self._apply(event)
                journal = self.journals[self._placement.host_of(event[2])]
                journal.data += wire.pack(event)
                journal.parsed = journal.written = len(journal.data)

    def handover(self, host: int) -> tuple[bytes, tuple[Delivery, ...]]:
        """For a new term: the journal, and the host's messages that may not have arrived."""
        journal, held = self.journals[host], self._placement.held_by(host)
        journal.cut_to(journal.parsed)  # the frames of half an event were never sent
        unreceived = [key for key in self.flying if key[0] in held]
        for event in journal.pending:
            if event[0] == "step":
                unreceived += [(event[2], receiver, number) for receiver, number, _ in event[6]]
        return bytes(journal.data), tuple(unreceived)

    def roll_back(self) -> None:
        """Forget whatever is not committed."""
        self.awaited.clear()
        for journal in self.journals:
            if journal.pending:
                kept = wire.decode_events(journal.data)[0][: -len(journal.pending)]
                journal.data = bytearray().join(map(wire.pack, kept))
                journal.pending.clear()
                journal.cut_to(len(journal.data))

    def _commit(self, host: int) -> None:
        ready = [host]
        while ready:
            host = ready.pop()
            pending = self.journals[host].pending
            while pending:
                event = pending[0]
                # An error that an undone step caused must not be believed either.
                taking = event[3:6] if event[0] == "step" else event[0] == "error" and event[4]
                if taking and taking[0] >= 0:
                    key = (taking[0], event[2], taking[1])
                    if self.flying.get(key) != taking[2]:
                        self.awaited[key] = host
                        break
                pending.popleft()
                if event[0] == "step":
                    self._apply(event)
                    if self.awaited:
                        sent = ((event[2], to, number) for to, number, _ in event[6])
                        ready += [self.awaited.pop(key) for key in sent if key in self.awaited]
                self._on_commit(event)

    def _apply(self, step: Event) -> None:
        vertex, sender, number, _, sends = step[2:7]
        self.flying.pop((sender, vertex, number), None)
        for receiver, number, message in sends:
            self.flying[vertex, receiver, number] = message
