"""The entries of the journal. They are plain tuples, since a run makes millions.

    ("step", seconds, vertex, sender, number, message, sends, flags, marks, variables)
        The vertex took one message. START has the sender -1 and the message ("START", first).
        `sends` holds (receiver, number, message), and `marks` the changes, (neighbour, mark).
        `variables` holds (name, text) for each of the protocol's own variables that changed.
    ("lost" | "cut" | "duplicated" | "resent", seconds, sender, receiver, number, is_ack)
        What became of a frame. A partition "cut" it; `--loss` "lost" it.
    ("crash" | "recover", seconds, first_vertex, last_vertex, vertices)
        The process that held these vertices died, or another took its place. If it held all
        from the first to the last, `vertices` is empty.
    ("error", seconds, vertex, text, taking)
        The protocol raised an exception, or its guard stopped it. `taking` is the message that
        it failed on, as (sender, number, message), or None.
    ("batch", ...)
        Many steps of a worker, as a `Batch`. It serves only recovery, and is never saved.

Seconds count from the start of the search, on the clock of whoever wrote the entry.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from ddfs_node.core.shapes import (
    count,
    flag,
    integer,
    many,
    message,
    number,
    optional,
    real,
    record,
    tagged,
    text,
)
from ddfs_node.protocols.base import Message

Event: TypeAlias = tuple[Any, ...]
Letter: TypeAlias = tuple[int, int, int, Message]  # sender, receiver, number, message

# The flags of a step
STALE, OVERTAKEN, DISCOVERED, STOPPED = 1, 2, 4, 8

FRAME_EVENTS = ("lost", "cut", "duplicated", "resent")


class Batch(NamedTuple):
    """A worker queued what it had `taken`, and then delivered some bundles from its queue."""

    kind: str
    seconds: float
    vertex: int  # the last to send anything
    taken: tuple[Letter, ...]  # from other hosts, or START
    bundles: int
    sends: tuple[Letter, ...]  # to other hosts
    queued: int  # by how many bundles the queue has grown
    steps: int
    sent: int  # counted as bundles are delivered, less one for each message taken
    stale: int
    overtaken: int
    discovered: tuple[int, ...]
    stopped: tuple[int, ...]


_SENDS, _MARKS = many(record(count, count, message)), many(record(count, text))
_VARIABLES = many(record(text, text))

is_event = tagged(
    {
        "step": (real, count, number, count, message, _SENDS, count, _MARKS, _VARIABLES),
        **dict.fromkeys(FRAME_EVENTS, (real, count, count, count, flag)),
        **dict.fromkeys(("crash", "recover"), (real, count, count, many(count))),
        "error": (real, count, text, optional(record(count, count, message))),
    }
)
is_batch = tagged(
    {
        "batch": (
            real, count, many(record(number, count, count, message)), count,
            many(record(count, count, count, message)), integer, count, integer, count, count,
            many(count), many(count),
        )
    }
)  # fmt: skip


def host_event(kind: str, seconds: float, held: Sequence[int]) -> Event:
    """A "crash" or a "recover" of the process that holds these vertices, which ascend."""
    has_gaps = held[-1] - held[0] >= len(held)
    return kind, seconds, held[0], held[-1], tuple(held) if has_gaps else ()


def held_in(event: Event) -> Sequence[int]:
    vertices: Sequence[int] = event[4] or range(event[2], event[3] + 1)
    return vertices


def taken_in(event: Event) -> Sequence[Letter]:
    """The messages that it receives. The sender of START is -1."""
    if event[0] == "step":
        return ((event[3], event[2], event[4], event[5]),)
    if event[0] == "error" and event[4]:
        return ((event[4][0], event[2], event[4][1], event[4][2]),)
    return event.taken if isinstance(event, Batch) else ()


def sent_in(event: Event) -> Sequence[Letter]:
    """The messages that it sends, but for those that a batch keeps inside its worker."""
    if event[0] == "step":
        return [(event[2], *send) for send in event[6]]
    return event.sends if isinstance(event, Batch) else ()


def discovered_in(event: Event) -> Sequence[int]:
    if event[0] == "step":
        return (event[2],) if event[7] & DISCOVERED else ()
    return event.discovered if isinstance(event, Batch) else ()
