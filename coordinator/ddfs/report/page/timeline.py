"""The journal as the page plays it: numbered events, and the messages that join them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ddfs.runs.journal import causal_order
from ddfs_node.core.events import (
    DISCOVERED,
    FRAME_EVENTS,
    OVERTAKEN,
    STALE,
    STOPPED,
    Event,
    held_in,
)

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
        self._positions: dict[tuple[int, int, int], int] = {}

    def add(self, event: Event) -> None:
        """Take an event in, unless it lies outside the drawing."""
        # Rounded as in the journal's file, so that a page is the same when it is drawn again
        kind, seconds, local = event[0], round(event[1], 6), self._local
        if kind in ("crash", "recover"):
            if held := [local[vertex] for vertex in held_in(event) if vertex in local]:
                self.entries.append(Entry(kind, seconds, held[0], held[-1], detail=held))
        elif event[2] not in local:
            return
        elif kind == "error":
            sender, number, _ = event[4] or (-1, 0, None)
            taken = local.get(sender, -1), self._positions.get((sender, event[2], number), -1)
            self.entries.append(Entry(kind, seconds, local[event[2]], *taken, detail=event[3]))
        elif kind in FRAME_EVENTS and event[3] in local:
            sender, receiver, number, is_ack = event[2:]
            key = (receiver, sender, number) if is_ack else (sender, receiver, number)
            message = self._positions.get(key, -1)
            ends = local[sender], local[receiver]
            self.entries.append(Entry(kind, seconds, *ends, message, is_ack))
        elif kind == "step" and (event[3] < 0 or event[3] in local):
            self._step(seconds, event)

    def _step(self, seconds: float, event: Event) -> None:
        vertex, sender, number, message, sends, flags, marks, variables = event[2:]
        local, key = self._local, (sender, vertex, number)
        if sender >= 0 and key not in self._positions:
            self._send(key, message, 0)
        changes = [(local[far], mark) for far, mark in marks if far in local]
        taken = local.get(sender, -1), self._positions.get(key, -1)
        entry = Entry("step", seconds, local[vertex], *taken, flags, changes, variables)
        self.entries.append(entry)
        for receiver, number, message in sends:
            if receiver in local:
                self._send((vertex, receiver, number), message, len(self.entries))

    def _send(self, key: tuple[int, int, int], message: tuple[Any, ...], sent: int) -> None:
        fields = ", ".join(map(repr, message[1:]))
        if len(fields) > _LONGEST_FIELDS:
            fields = fields[:_LONGEST_FIELDS] + "…"
        self._positions[key] = len(self.messages)
        sender, receiver = self._local[key[0]], self._local[key[1]]
        self.messages.append(Message(sender, receiver, message[0], fields, sent))


def _beginning(events: Iterable[Event], drawn: set[int]) -> Iterator[Event]:
    """The events until the search leaves the drawing, or the page is full."""
    messages = 0
    for count, event in enumerate(events):
        sends = event[6] if event[0] == "step" else ()
        messages += min(len(sends), len(drawn))
        if count == MOST_EVENTS or messages > MOST_MESSAGES or (sends and event[2] not in drawn):
            return
        yield event


def _by_clock(events: list[Event]) -> list[Event]:
    """Nodes send events in batches, so the journal's order would hold some arrivals back.

    Clocks only suggest a better order: each vertex's events keep theirs.
    """
    latest: dict[int, float] = {}
    times = []
    for event in events:
        held = held_in(event) if event[0] in ("crash", "recover") else [event[2]]
        times.append(max([round(event[1], 6), *(latest.get(vertex, 0) for vertex in held)]))
        latest.update(dict.fromkeys(held, times[-1]))
    return [events[at] for at in sorted(range(len(events)), key=times.__getitem__)]


def make_timeline(events: Sequence[Event], drawn: list[int]) -> Timeline:
    timeline = Timeline(drawn)
    for event in causal_order(_by_clock(list(_beginning(causal_order(events), set(drawn))))):
        timeline.add(event)
    return timeline
