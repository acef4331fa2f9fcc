"""The events of a journal: each step of a vertex, and each fault that struck the run.

The classes below define both the journal that nodes send and the lines of journal.jsonl, whose
keys are their field names. Both formats are released, so no field may be renamed or moved.

An event's `seconds` count from the start of the search, on the clock of whoever wrote it.
"""

from collections.abc import Sequence
from typing import Self, TypeAlias

from ddfs_node.core.fields import (
    NOBODY,
    Count,
    Finite,
    Integer,
    OptionalNumber,
    PlainMessage,
    Record,
    has_kind,
)
from ddfs_node.core.frames import Delivery, Envelope

# The flags of a step
STALE = 1  # the protocol says that the message came too late to matter
OVERTAKEN = 2  # a later message on the same link arrived first
DISCOVERED = 4  # the vertex set `discovered`
STOPPED = 8  # the vertex changed `stops`


class _Event(Record):
    """What can be asked of any event. Each one also has a `vertex` at which it happened."""

    seconds: Finite

    @property
    def kind(self) -> str:
        """The tag that stands for the event's class in a journal."""
        return str(self.__struct_config__.tag)

    @property
    def taken(self) -> Sequence[Envelope]:
        """The messages that this event received."""
        return ()

    @property
    def sent(self) -> Sequence[Envelope]:
        """The messages that this event put on numbered links."""
        return ()

    @property
    def discovered(self) -> Sequence[int]:
        """The vertices that this event discovered."""
        return ()

    def is_well_formed(self, vertices: int) -> bool:
        """Check what the fields' types cannot, for a graph of so many vertices.

        Every vertex that the event names must exist, and every message must have a kind.
        """
        raise NotImplementedError


class Sent(Record):
    """A message that a step sent."""

    receiver: Count
    number: Count
    message: PlainMessage


class Step(_Event, tag="step"):
    """A vertex took one input: a message from a neighbour, or START from `NOBODY`."""

    vertex: Count
    sender: OptionalNumber
    number: Count
    message: PlainMessage
    sends: tuple[Sent, ...]
    flags: Count
    marks: tuple[tuple[int, str], ...]  # the new mark of each link that got one, by neighbour
    variables: tuple[tuple[str, str], ...] = ()  # the new text of each that changed, by name

    @property
    def is_start(self) -> bool:
        return self.sender == NOBODY

    @property
    def delivery(self) -> Delivery:
        return Delivery(self.sender, self.vertex, self.number)

    @property
    def taken(self) -> Sequence[Envelope]:
        return (Envelope(self.sender, self.vertex, self.number, self.message),)

    @property
    def sent(self) -> Sequence[Envelope]:
        return [Envelope(self.vertex, it.receiver, it.number, it.message) for it in self.sends]

    @property
    def discovered(self) -> Sequence[int]:
        return (self.vertex,) if self.flags & DISCOVERED else ()

    def is_well_formed(self, vertices: int) -> bool:
        for sent in self.sends:
            if sent.receiver >= vertices or not has_kind(sent.message):
                return False
        for neighbour, _ in self.marks:
            if not 0 <= neighbour < vertices:
                return False
        return self.vertex < vertices and self.sender < vertices and has_kind(self.message)


class FrameEvent(_Event):
    """Something unusual happened to a frame, at its sender. The subclass says what."""

    sender: Count
    receiver: Count
    number: Count
    ack: bool  # whether the frame is an acknowledgement

    @property
    def vertex(self) -> int:
        return self.sender

    @property
    def delivery(self) -> Delivery:
        """The message that the frame holds or acknowledges."""
        if self.ack:
            return Delivery(self.receiver, self.sender, self.number)
        return Delivery(self.sender, self.receiver, self.number)

    def is_well_formed(self, vertices: int) -> bool:
        return self.sender < vertices and self.receiver < vertices


class Lost(FrameEvent, tag="lost"):
    """`--loss` dropped the frame."""


class Cut(FrameEvent, tag="cut"):
    """A partition dropped the frame."""


class Duplicated(FrameEvent, tag="duplicated"):
    """`--duplicate` made a second copy of the frame."""


class Resent(FrameEvent, tag="resent"):
    """The frame was sent again, since it had not been acknowledged."""


class HostEvent(_Event):
    """Something happened to the process that holds some vertices. The subclass says what."""

    first: Count
    last: Count
    vertices: tuple[Count, ...] = ()  # empty if it holds all from the first to the last

    @classmethod
    def of(cls, seconds: float, held: Sequence[int]) -> Self:
        """Make the event for these vertices, which ascend."""
        has_gaps = held[-1] - held[0] >= len(held)
        return cls(seconds, held[0], held[-1], tuple(held) if has_gaps else ())

    @property
    def vertex(self) -> int:
        return self.first

    @property
    def held(self) -> Sequence[int]:
        return self.vertices or range(self.first, self.last + 1)

    def is_well_formed(self, vertices: int) -> bool:
        return max(self.first, self.last, *self.vertices) < vertices


class Crashed(HostEvent, tag="crash"):
    """The process died."""


class Recovered(HostEvent, tag="recover"):
    """Another process took its place."""


class Taking(Record):
    """The message that a vertex was taking when its code failed."""

    sender: Count
    number: Count
    message: PlainMessage


class CodeFailed(_Event, tag="error"):
    """The protocol raised an exception at a vertex, or its guard stopped it."""

    vertex: Count
    text: str
    taking: Taking | None = None

    @property
    def taken(self) -> Sequence[Envelope]:
        if (taking := self.taking) is None:
            return ()
        return (Envelope(taking.sender, self.vertex, taking.number, taking.message),)

    def is_well_formed(self, vertices: int) -> bool:
        return self.vertex < vertices and _are_well_formed(self.taken, vertices)


class Batch(_Event, tag="batch"):
    """Many steps of a worker: it queued what it had `taken`, and then delivered some bundles.

    `worker.py` explains bundles. A batch serves only recovery, and is never saved in a file.
    """

    vertex: Count  # the last to send anything
    taken: tuple[Envelope, ...]  # from other hosts, or START
    bundles: Count
    sent: tuple[Envelope, ...]  # to other hosts
    queue_growth: Integer  # in bundles
    steps: Count
    messages: Integer  # counted as bundles are delivered, less one for each message taken
    stale: Count
    overtaken: Count
    discovered: tuple[Count, ...]
    stopped: tuple[Count, ...]

    def is_well_formed(self, vertices: int) -> bool:
        return (
            max((self.vertex, *self.discovered, *self.stopped)) < vertices
            and _are_well_formed(self.taken + self.sent, vertices)
            and not any(envelope.is_start for envelope in self.sent)
        )


def _are_well_formed(envelopes: Sequence[Envelope], vertices: int) -> bool:
    return all(max(it.sender, it.receiver) < vertices and has_kind(it.message) for it in envelopes)


SavedEvent: TypeAlias = Step | Lost | Cut | Duplicated | Resent | Crashed | Recovered | CodeFailed
Event: TypeAlias = SavedEvent | Batch
