"""A host's durable state. The coordinator keeps it, so that any node at all can take over."""

from collections import deque

from ddfs.support.spool import Block, Spool
from ddfs_node.core import wire
from ddfs_node.core.events import Event

BLOCK_BYTES = 2**18


class HostJournal:
    """Once a block of committed events is together, it moves to the disk."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._blocks: list[Block] = []
        self._latest = bytearray()
        self._unparsed = b""  # the first part of an event
        self.size = 0
        self.written = 0  # how long the node's own copy is known to be
        self.pending: deque[Event] = deque()  # the last events, which are not committed
        self._pending_bytes: deque[int] = deque()

    @property
    def behind(self) -> bool:
        return self.size < self.written

    def is_committed_to(self, size: int) -> bool:
        return not (self.pending or self._unparsed) and self.size == size

    def parse(self, piece: bytes) -> list[tuple[Event, int]]:
        """The events that this piece would complete, for `extend`."""
        return list(wire.read_events(self._unparsed + piece))

    def extend(self, piece: bytes, parsed: list[tuple[Event, int]]) -> None:
        data, start = self._unparsed + piece, 0
        for event, end in parsed:
            self.pending.append(event)
            self._pending_bytes.append(end - start)
            start = end
        self._latest += data[:start]
        self._unparsed = data[start:]
        self.size += len(piece)
        self.written = max(self.written, self.size)

    def commit(self) -> Event:
        """The first pending event."""
        self._pending_bytes.popleft()
        event = self.pending.popleft()
        if not self.pending and len(self._latest) >= BLOCK_BYTES:
            self._blocks.append(self._spool.put(self._latest))
            self._latest = bytearray()
        return event

    def whole_events(self) -> bytes:
        """For a new term. The frames of half an event were never sent, so it is dropped."""
        self._cut(0)
        return b"".join([*map(Block.read, self._blocks), self._latest])

    def roll_back(self) -> None:
        self._cut(sum(self._pending_bytes))
        self.pending.clear()
        self._pending_bytes.clear()

    def _cut(self, event_bytes: int) -> None:
        del self._latest[len(self._latest) - event_bytes :]
        self.size = self.written = self.size - len(self._unparsed) - event_bytes
        self._unparsed = b""
