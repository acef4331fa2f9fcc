"""The hosts' journals, and the part of them that is one valid execution.

A step is *committed* once the step that sent its message is, with that very message. Whatever
was lost, repeated or forged on the way, the committed steps are something that the protocol
can do. Only they are counted and saved, and the cluster can always be set back to them.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

from ddfs.cluster.control.host_journal import HostJournal
from ddfs.runs.options import Delivery
from ddfs.runs.placement import Placement
from ddfs.support.spool import Spool
from ddfs_node.core import wire
from ddfs_node.core.events import Batch, Event, sent_in, taken_in
from ddfs_node.protocols import Message


class Ledger:
    def __init__(
        self,
        placement: Placement,
        on_commit: Callable[[Event], None],
        folder: Path | None,
        *,
        batched: bool,
    ) -> None:
        """Long journals go to the disk of `folder`, or to that of temporary files."""
        self._placement, self._on_commit, self.batched = placement, on_commit, batched
        spool = Spool(folder)
        self.journals = [HostJournal(spool) for _ in range(placement.hosts)]
        self.flying: dict[Delivery, Message] = {}  # committed as sent, and not as received
        self.awaited: dict[Delivery, int] = {}  # a message with no such send, and who took it

    def extend(self, host: int, offset: int, piece: bytes) -> None:
        """Take a piece of a journal, unless it is old or follows a gap."""
        journal, end = self.journals[host], offset + len(piece)
        if offset <= journal.size < end:
            fresh = piece[journal.size - offset :]
            parsed = journal.parse(fresh)
            if not all(self._fits(host, event) for event, _ in parsed):
                raise wire.WireError("a journal of other vertices")
            journal.extend(fresh, parsed)
            self._commit(host)
        journal.written = max(journal.written, end)

    def restore(self, events: Iterable[Event]) -> None:
        """Begin with what an earlier coordinator committed."""
        for event in events:
            if event[0] == "step":
                journal, data = self.journals[self._placement.host_of(event[2])], wire.pack(event)
                journal.extend(data, [(event, len(data))])
                self._apply(journal.commit())

    def handover(self, host: int) -> tuple[bytes, tuple[Delivery, ...]]:
        """For a new term: the journal, and the host's messages that may not have arrived."""
        journal, host_of = self.journals[host], self._placement.host_of
        unreceived = [key for key in self.flying if host_of(key[0]) == host]
        unreceived += [letter[:3] for event in journal.pending for letter in sent_in(event)]
        return journal.whole_events(), tuple(unreceived)

    def roll_back(self) -> None:
        """Forget whatever is not committed."""
        self.awaited.clear()
        for journal in self.journals:
            journal.roll_back()

    def _fits(self, host: int, event: Event) -> bool:
        placement = self._placement
        if not isinstance(event, Batch):
            return placement.holds(host, event[2]) and not (self.batched and event[0] == "step")
        own = [event.vertex, *event.discovered, *event.stopped]
        own += [letter[1] for letter in event.taken] + [letter[0] for letter in event.sends]
        far = [letter[0] for letter in event.taken] + [letter[1] for letter in event.sends]
        known = max(far, default=0) < placement.vertices
        return self.batched and known and placement.holds_all(host, own)

    def _commit(self, host: int) -> None:
        ready = [host]
        while ready:
            host = ready.pop()
            journal = self.journals[host]
            while journal.pending:
                # An error that an undone step caused must not be believed either.
                if missing := self._first_unsent(journal.pending[0]):
                    self.awaited[missing] = host
                    break
                event = journal.commit()
                if event[0] != "error":
                    ready += self._apply(event)
                self._on_commit(event)

    def _first_unsent(self, event: Event) -> Delivery | None:
        for sender, receiver, number, message in taken_in(event):
            if sender >= 0 and self.flying.get((sender, receiver, number)) != message:
                return sender, receiver, number
        return None

    def _apply(self, event: Event) -> list[int]:
        """Give the hosts that were waiting for its sends."""
        freed = []
        for letter in taken_in(event):
            self.flying.pop(letter[:3], None)
        for letter in sent_in(event):
            key = letter[:3]
            self.flying[key] = letter[3]
            if key in self.awaited:
                freed.append(self.awaited.pop(key))
        return freed
