"""The journal as the page plays it: numbered events, and the messages that join them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ddfs.runs.journal import causal_order
from ddfs_node.core.events import (
    DISCOVERED,
    OVERTAKEN,
    STALE,
    STOPPED,
    CodeFailed,
    Event,
    FrameEvent,
    HostEvent,
    Step,
)
from ddfs_node.core.frames import Delivery, Envelope

MOST_EVENTS, MOST_MESSAGES = 30_000, 60_000
FLAGS = {"stale": STALE, "overtaken": OVERTAKEN, "discovered": DISCOVERED, "stopped": STOPPED}

_LONGEST_FIELDS = 40


class Entry(NamedTuple):
    """One event. Its vertices are positions among those that are drawn."""

    kind: str
    seconds: float
    vertex: int
    other: int = -1  # a step's sender, a frame's receiver, or the last vertex of a crash
    message: int = -1  # a position in `Timeline.messages`
    flags: int = 0  # a step's; for a frame, 1 if it is an acknowledgement
    detail: Any = None  # a step's changes of marks, an error's text, or the vertices of a crash
    variables: tuple[tuple[str, str], ...] = ()  # those that a step changed, as name and text


class Message(NamedTuple):
    sender: int
    receiver: int
    kind: str
    fields: str
    sent: int  # the number of the event, from 1; 0 if the journal lacks it


@dataclass
class Timeline:
    drawn: list[int]  # ascending
    entries: list[Entry] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._local = {vertex: index for index, vertex in enumerate(self.drawn)}
        self._positions: dict[Delivery, int] = {}  # in `messages`

    def add(self, event: Event) -> None:
        """Take an event in, unless it lies outside the drawing."""
        # Rounded as in the journal's file, so that a page is the same when it is drawn again
        seconds, local = round(event.seconds, 6), self._local
        if isinstance(event, HostEvent):
            if held := [local[vertex] for vertex in event.held if vertex in local]:
                self.entries.append(Entry(event.kind, seconds, held[0], held[-1], detail=held))
        elif event.vertex not in local:
            return
        elif isinstance(event, CodeFailed):
            entry = Entry(event.kind, seconds, local[event.vertex], detail=event.text)
            for taken in event.taken:
                message = self._positions.get(taken.delivery, -1)
                entry = entry._replace(other=local.get(taken.sender, -1), message=message)
            self.entries.append(entry)
        elif isinstance(event, FrameEvent) and event.receiver in local:
            message = self._positions.get(event.delivery, -1)
            ends = local[event.sender], local[event.receiver]
            self.entries.append(Entry(event.kind, seconds, *ends, message, event.ack))
        elif isinstance(event, Step) and (event.is_start or event.sender in local):
            self._add_step(seconds, event)

    def _add_step(self, seconds: float, step: Step) -> None:
        local, (taken,) = self._local, step.taken
        if not step.is_start and step.delivery not in self._positions:
            self._add_message(taken, 0)
        self.entries.append(
            Entry(
                step.kind,
                seconds,
                local[step.vertex],
                other=local.get(step.sender, -1),
                message=self._positions.get(step.delivery, -1),
                flags=step.flags,
                detail=[(local[far], mark) for far, mark in step.marks if far in local],
                variables=step.variables,
            )
        )
        for envelope in step.sent:
            if envelope.receiver in local:
                self._add_message(envelope, len(self.entries))

    def _add_message(self, envelope: Envelope, sent: int) -> None:
        kind, *values = envelope.message
        fields = ", ".join(map(repr, values))
        if len(fields) > _LONGEST_FIELDS:
            fields = fields[:_LONGEST_FIELDS] + "…"
        self._positions[envelope.delivery] = len(self.messages)
        sender, receiver = self._local[envelope.sender], self._local[envelope.receiver]
        self.messages.append(Message(sender, receiver, kind, fields, sent))


def _beginning(events: Iterable[Event], drawn: set[int]) -> Iterator[Event]:
    """The events until the search leaves the drawing, or the page is full."""
    messages = 0
    for count, event in enumerate(events):
        sends = event.sends if isinstance(event, Step) else ()
        messages += min(len(sends), len(drawn))
        if (
            count == MOST_EVENTS
            or messages > MOST_MESSAGES
            or (sends and event.vertex not in drawn)
        ):
            return
        yield event


def _by_clock(events: list[Event]) -> list[Event]:
    """Nodes send events in batches, so the journal's order would hold some arrivals back.

    Clocks only suggest a better order: each vertex's events keep theirs.
    """
    latest: dict[int, float] = {}
    times = []
    for event in events:
        held = event.held if isinstance(event, HostEvent) else [event.vertex]
        times.append(max([round(event.seconds, 6), *(latest.get(vertex, 0) for vertex in held)]))
        latest.update(dict.fromkeys(held, times[-1]))
    return [events[at] for at in sorted(range(len(events)), key=times.__getitem__)]


def make_timeline(events: Sequence[Event], drawn: list[int]) -> Timeline:
    timeline = Timeline(drawn)
    for event in causal_order(_by_clock(list(_beginning(causal_order(events), set(drawn))))):
        timeline.add(event)
    return timeline
