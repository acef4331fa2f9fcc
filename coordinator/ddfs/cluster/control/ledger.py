"""Merges the journals of all hosts into one valid execution of the protocol.

Each node sends the coordinator a journal of its vertices' steps. The journals arrive at different
speeds, and the end of one may die with its node. So a step is *committed* only once the step that
sent its message is, with that very message. Whatever was lost, repeated or forged on the way, the
committed steps are then something that the protocol can do. Only they are counted and saved, and
the cluster can always be set back to them.

The ledger writes nothing. The driver stores what `take_unstored` gives, and `read_stored` reads
that back when a node has to take a host over.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ddfs.cluster.control.host_journal import Entry, HostJournal
from ddfs.runs.placement import Placement
from ddfs_node.core import wire
from ddfs_node.core.events import Batch, CodeFailed, Event, Step
from ddfs_node.core.frames import Delivery
from ddfs_node.protocols import Message


class Handover(NamedTuple):
    """What a node needs to carry on where a host's earlier nodes left off."""

    journal: bytes
    unreceived: tuple[Delivery, ...]  # the host's messages that may not have arrived


class Ledger:
    def __init__(
        self,
        placement: Placement,
        on_commit: Callable[[Event], None],
        read_stored: Callable[[int], bytes],
        *,
        batched: bool,
    ) -> None:
        """If `batched`, the journals hold batches, which each stand for many steps of a worker."""
        self._placement, self._on_commit, self._read_stored = placement, on_commit, read_stored
        self.batched = batched
        self.journals = [HostJournal() for _ in range(placement.hosts)]
        self.in_flight: dict[Delivery, Message] = {}  # committed as sent, and not as received
        # Messages that a pending step took and no committed step sent, with the host that waits
        self.awaited: dict[Delivery, int] = {}
        self._hosts_to_store: dict[int, None] = {}  # an ordered set

    def restore(self, events: Iterable[Event]) -> None:
        """Begin with the steps that an earlier coordinator committed."""
        for event in events:
            if isinstance(event, Step):
                host, data = self._placement.host_of(event.vertex), wire.pack(event)
                self.journals[host].extend(data, [Entry(event, data)])
                self._commit_next(host)

    def extend(self, host: int, offset: int, piece: bytes) -> None:
        """Take a piece of a journal, unless it is old or follows a gap, and commit what can be.

        Raises `WireError`, and changes nothing, if the piece is not about this host's vertices.
        """
        journal, end = self.journals[host], offset + len(piece)
        if offset <= journal.size < end:
            fresh = piece[journal.size - offset :]
            entries = journal.parse(fresh, self._placement.vertices)
            if not all(self._belongs_to(host, entry.event) for entry in entries):
                raise wire.WireError("a journal of other vertices")
            journal.extend(fresh, entries)
            self._commit_from(host)
        journal.note_size_on_node(end)

    def handover(self, host: int) -> Handover:
        journal, host_of = self.journals[host], self._placement.host_of
        unreceived = [it for it in self.in_flight if host_of(it.sender) == host]
        for entry in journal.pending:
            unreceived += [envelope.delivery for envelope in entry.event.sent]
        return Handover(journal.hand_over(self._read_stored(host)), tuple(unreceived))

    def roll_back(self) -> None:
        """Forget whatever is not committed."""
        self.awaited.clear()
        for journal in self.journals:
            journal.roll_back()

    def take_unstored(self) -> dict[int, bytes]:
        """Give, by host, the bytes that were committed since the last call."""
        hosts, self._hosts_to_store = self._hosts_to_store, {}
        return {host: self.journals[host].take_unstored() for host in hosts}

    def _belongs_to(self, host: int, event: Event) -> bool:
        if isinstance(event, Batch):
            own = [event.vertex, *event.discovered, *event.stopped]
            own += [envelope.receiver for envelope in event.taken]
            own += [envelope.sender for envelope in event.sent]
            return self.batched and self._placement.holds_all(host, own)
        if self.batched and isinstance(event, Step):
            return False
        return self._placement.holds(host, event.vertex)

    def _commit_from(self, first_host: int) -> None:
        """Commit this host's pending events, and those of other hosts that were waiting on them."""
        ready = [first_host]
        while ready:
            host = ready.pop()
            pending = self.journals[host].pending
            while pending:
                event = pending[0].event
                # This holds back a failure of the code too, if an undone step may have caused it.
                if missing := self._first_unsent(event):
                    self.awaited[missing] = host
                    break
                ready += self._commit_next(host)
                self._on_commit(event)

    def _first_unsent(self, event: Event) -> Delivery | None:
        """Give a message that the event took, and that no committed step has sent."""
        for envelope in event.taken:
            if not envelope.is_start and self.in_flight.get(envelope.delivery) != envelope.message:
                return envelope.delivery
        return None

    def _commit_next(self, host: int) -> list[int]:
        """Commit a host's first pending event. Return the hosts that waited for its messages."""
        event = self.journals[host].commit_next()
        self._hosts_to_store[host] = None
        if isinstance(event, CodeFailed):
            return []  # its message was not consumed
        for envelope in event.taken:
            self.in_flight.pop(envelope.delivery, None)
        freed = []
        for envelope in event.sent:
            delivery = envelope.delivery
            self.in_flight[delivery] = envelope.message
            if delivery in self.awaited:
                freed.append(self.awaited.pop(delivery))
        return freed
