"""One host of a run as the coordinator sees it: who holds it, and its journal.

The journal is the host's durable state. It is kept here and not on the node's disk, so that
any node at all can take the seat of one that died.
"""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass

from ddfs_node.core import wire
from ddfs_node.core.events import Event


@dataclass(eq=False)
class Member:
    """A node that has said hello."""

    id: str
    name: str
    seat: "Seat | None" = None


class Seat:
    def __init__(self, number: int, vertices: range) -> None:
        self.number, self.vertices = number, vertices
        self.member: Member | None = None
        self.term = number
        self.loaded = asyncio.Event()  # the member has its assignment
        self.asked = 0  # requests that await an answer
        self.dropped = 0
        self.dropped_before = 0  # by earlier members
        self.journal = bytearray()
        self.written = 0  # how long the member's journal is known to be
        self._parsed = 0

    @property
    def behind(self) -> bool:
        return len(self.journal) < self.written

    def extend(self, offset: int, piece: bytes, on_event: Callable[[Event], None]) -> None:
        """Take a piece of the journal, unless it is old or follows a gap."""
        end, have = offset + len(piece), len(self.journal)
        if offset <= have < end:
            fresh = piece[have - offset :]
            events, used = wire.decode_events(self.journal[self._parsed :] + fresh)
            if not all(event[2] in self.vertices for event in events):
                raise wire.WireError("a journal of other vertices")
            self.journal += fresh
            self._parsed += used
            for event in events:
                on_event(event)
        self.written = max(self.written, end)

    def hand_over(self, member: Member, term: int) -> None:
        if self.member is not None:
            self.member.seat = None
        self.member, member.seat, self.term = member, self, term
        self.loaded.clear()
        self.dropped_before += self.dropped
        self.dropped = 0
        del self.journal[self._parsed :]  # half an event: its frames were never sent
        self.written = self._parsed
