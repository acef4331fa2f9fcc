"""The coordinator's copy of one host's journal: the steps that its vertices have taken.

A protocol is deterministic, so any node can take over a host by redoing its journal. The journal
arrives from the node as pieces of a stream of bytes, which may end in the middle of an event:

    | stored by the driver | committed, to be stored | pending events | part of an event |

An event is *pending* until the `Ledger` commits it. Only the end of the journal is kept here.
"""

from collections import deque
from typing import NamedTuple

from ddfs_node.core import wire
from ddfs_node.core.events import Event


class Entry(NamedTuple):
    event: Event
    data: bytes  # as the node wrote it, since offsets count the node's bytes


class HostJournal:
    def __init__(self) -> None:
        self.size = 0  # the bytes that we have received
        self.size_on_node = 0  # the bytes that the node is known to have written
        self.pending: deque[Entry] = deque()
        self._unstored: list[bytes] = []
        self._partial = b""

    @property
    def is_behind(self) -> bool:
        return self.size < self.size_on_node

    def is_committed_to(self, size: int) -> bool:
        """Whether the journal has exactly this size, and all of it is committed."""
        return not (self.pending or self._partial) and self.size == size

    def note_size_on_node(self, size: int) -> None:
        self.size_on_node = max(self.size_on_node, size)

    def correct_size_on_node(self, size: int) -> None:
        """Take the node's own answer, even if a forged packet made us expect more."""
        self.size_on_node = max(size, self.size)

    def parse(self, piece: bytes, vertices: int) -> list[Entry]:
        """Give the events that the next piece would complete. This changes nothing."""
        data, start, entries = self._partial + piece, 0, []
        for event, end in wire.read_events(data, vertices):
            entries.append(Entry(event, data[start:end]))
            start = end
        return entries

    def extend(self, piece: bytes, entries: list[Entry]) -> None:
        """Append a piece, with the entries that `parse` found in it."""
        self.pending.extend(entries)
        whole_bytes = sum([len(entry.data) for entry in entries])
        self._partial = (self._partial + piece)[whole_bytes:]
        self.size += len(piece)
        self.note_size_on_node(self.size)

    def commit_next(self) -> Event:
        entry = self.pending.popleft()
        self._unstored.append(entry.data)
        return entry.event

    def take_unstored(self) -> bytes:
        """Give the committed bytes that the driver has yet to store, and forget them."""
        data, self._unstored = b"".join(self._unstored), []
        return data

    def hand_over(self, stored: bytes) -> bytes:
        """Give the whole journal for a new term, with `stored` as its beginning.

        A part of an event is dropped. The node had sent none of that event's messages.
        """
        self._truncate(self.size - len(self._partial))
        return b"".join([stored, *self._unstored, *(entry.data for entry in self.pending)])

    def roll_back(self) -> None:
        """Drop all that is not committed."""
        pending_bytes = sum(len(entry.data) for entry in self.pending)
        self._truncate(self.size - len(self._partial) - pending_bytes)
        self.pending.clear()

    def _truncate(self, size: int) -> None:
        self.size = self.size_on_node = size
        self._partial = b""
