"""The entries of the journal. They are plain tuples, since a run makes millions.

    ("step", seconds, vertex, sender, number, message, sends, flags, marks, variables)
        The vertex took one message. START has the sender -1 and the message ("START", first).
        `sends` holds (receiver, number, message), and `marks` the changes, (neighbour, mark).
        `variables` holds (name, text) for each of the protocol's own variables that changed.
    ("lost" | "cut" | "duplicated" | "resent", seconds, sender, receiver, number, is_ack)
        What became of a frame. A partition "cut" it; `--loss` "lost" it.
    ("crash" | "recover", seconds, first_vertex, last_vertex)
        The process that held these vertices died, or another took its place.
    ("error", seconds, vertex, text, taking)
        The protocol raised an exception, or its guard stopped it. `taking` is the message that
        it failed on, as (sender, number, message), or None.

Seconds count from the start of the search, on the clock of whoever wrote the entry.
"""

from typing import Any, TypeAlias

from ddfs_node.core.shapes import (
    count,
    flag,
    many,
    message,
    number,
    optional,
    real,
    record,
    tagged,
    text,
)

Event: TypeAlias = tuple[Any, ...]

# The flags of a step
STALE, OVERTAKEN, DISCOVERED, STOPPED = 1, 2, 4, 8

FRAME_EVENTS = ("lost", "cut", "duplicated", "resent")

_SENDS, _MARKS = many(record(count, count, message)), many(record(count, text))
_VARIABLES = many(record(text, text))

is_event = tagged(
    {
        "step": (real, count, number, count, message, _SENDS, count, _MARKS, _VARIABLES),
        **dict.fromkeys(FRAME_EVENTS, (real, count, count, count, flag)),
        **dict.fromkeys(("crash", "recover"), (real, count, count)),
        "error": (real, count, text, optional(record(count, count, message))),
    }
)
