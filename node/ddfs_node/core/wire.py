"""Topics and packets. Both carry run ids and vertex numbers, never the user's names.

A packet is a msgpack array: the version, then a tuple whose first item is its kind.
"""

import re
import sys
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import msgpack

from ddfs_node.core.events import Batch, Event, is_batch, is_event
from ddfs_node.core.shapes import (
    Shape,
    blob,
    count,
    flag,
    many,
    message,
    optional,
    real,
    record,
    tagged,
    text,
)

VERSION = 2
MAX_PACKET_BYTES = 60_000  # with its topic, under the 64 KiB that some brokers allow
CHUNK_BYTES = 48_000  # whatever is longer travels in pieces of this size

PERMIT_NOTHING = (0, 0, 0)  # no vertex has a link to itself

Packet: TypeAlias = tuple[Any, ...]
Ints: TypeAlias = "array[int]"

_IDENTIFIER = re.compile(r"[0-9a-z]{1,32}")


class WireError(ValueError):
    """Not a packet of ours."""


class OtherVersionError(WireError):
    """A packet of another release. A call and a hello are the same in all, to find that out."""

    def __init__(self, version: int, packet: Packet) -> None:
        super().__init__(f"wire version {version}")
        self.version, self.packet = version, packet


def identifier(value: Any) -> bool:
    """The id of a run or a node. It becomes part of a topic."""
    return type(value) is str and _IDENTIFIER.fullmatch(value) is not None


def _seconds(value: Any) -> bool:
    """Far beyond this, adding a timer's wait would change nothing, and it would fire for ever."""
    return real(value) and abs(value) < 1e10


_DELIVERY = record(count, count, count)
_REQUESTS: dict[str, tuple[Shape, ...]] = {
    "load": (count, count, blob),  # offset, size of the whole assignment, piece
    "sync": (
        optional(_seconds),
        count,
    ),  # seconds since the search began, bytes of journal received
    "start": (count, count),  # vertex, first number
    "permit": (optional(_DELIVERY),),  # one delivery, or all from now on
    "resend": (many(_DELIVERY),),
    "report": (count,),  # offset
    "die": (),
}
_REPLIES: dict[str, tuple[Shape, ...]] = {
    "done": (),
    "busy": (count,),  # no answer yet: it has made so many vertices and redone events
    "did": (count,),  # the size of the journal after it
    "journal": (count, count, blob, count, flag),  # offset, whole size, piece, dropped, held
    "reports": (count, flag, blob, count, count),  # offset, last, piece, dropped, journal's size
    "unkillable": (),
    "held": (),  # sync first
    "acknowledged": (many(_DELIVERY),),  # so these cannot be resent
    "unknown": (),  # the node does not hold this part of the run
    "refused": (text,),
    "error": (count, text),  # the protocol's code failed at this vertex, while it was loaded
}
_is_packet = tagged(
    {
        # Node to coordinators
        "hello": (identifier, text),  # node, its name for people
        "gone": (identifier,),
        # Coordinator to all nodes. Each answers a call, and a vacancy if it is not in that run.
        "call": (),
        "vacancy": (identifier,),
        "end": (identifier,),
        # Run, term, serial. A term is one node's tenure of one host.
        "request": (identifier, count, count, tagged(_REQUESTS)),
        "reply": (identifier, count, tagged(_REPLIES)),  # run, serial
        "replaced": (identifier, count),  # run, a term that is over
        "echo": (identifier, real),  # a coordinator to itself: run, when it was sent
        # Run, sending host, its term, frames, "resend to me", journal offset, journal piece
        "frames": (
            identifier, count, count,
            many(record(count, count, count, optional(message))),
            flag, count, blob,
        ),
        # Of a packet with one long message: run, term, serial, offset, whole size, piece
        "part": (identifier, count, count, count, count, blob),
    }
)  # fmt: skip
_is_envelope = record(count, lambda packet: type(packet) is tuple)


def pack(value: object) -> bytes:
    packed: bytes = msgpack.packb(value)
    return packed


def pack_all(values: Iterable[object]) -> bytes:
    """One after another, as in a journal."""
    return b"".join(map(msgpack.Packer().pack, values))


def unpack(data: bytes | bytearray, shape: Shape) -> Any:
    try:
        value = msgpack.unpackb(data, use_list=False)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException):
        raise WireError("not msgpack") from None
    if not shape(value):
        raise WireError("not of the expected shape")
    return value


def ints_to(numbers: Iterable[int]) -> bytes:
    """Four bytes each, the lowest first."""
    ints = array("i", numbers)
    if sys.byteorder == "big":
        ints.byteswap()
    return ints.tobytes()


def ints_from(data: bytes | bytearray) -> Ints:
    if len(data) % 4:
        raise WireError("not a list of numbers")
    ints = array("i", data)
    if sys.byteorder == "big":
        ints.byteswap()
    return ints


def encode(*packet: object) -> bytes:
    return pack((VERSION, packet))


def decode(payload: bytes | bytearray, limit_bytes: int = MAX_PACKET_BYTES) -> Packet:
    if len(payload) > limit_bytes:
        raise WireError("too large")
    envelope: tuple[int, Packet] = unpack(payload, _is_envelope)
    version, packet = envelope
    if not _is_packet(packet):
        raise WireError("not of the expected shape")
    if version != VERSION:
        raise OtherVersionError(version, packet)
    return packet


def read_events(data: bytes | bytearray) -> Iterator[tuple[Event, int]]:
    """The whole events at the start of a journal's bytes, and where each ends."""
    size = max(len(data), 1)
    unpacker = msgpack.Unpacker(use_list=False, read_size=size, max_buffer_size=2**31 - 1)
    unpacker.feed(data)
    try:
        for event in unpacker:
            if is_event(event):
                yield event, unpacker.tell()
            elif is_batch(event):
                yield Batch(*event), unpacker.tell()
            else:
                raise ValueError
    except (ValueError, TypeError, OverflowError, MemoryError, msgpack.UnpackException):
        raise WireError("not a journal") from None


@dataclass(frozen=True)
class Topics:
    """A pool is a set of nodes: those that a run launched, or "shared", those that users did."""

    prefix: str
    pool: str

    @property
    def from_nodes(self) -> str:
        return f"{self.prefix}/pool/{self.pool}/from-nodes"

    @property
    def to_nodes(self) -> str:
        return f"{self.prefix}/pool/{self.pool}/to-nodes"

    def node(self, node: str) -> str:
        return f"{self.prefix}/node/{node}"

    def coordinator(self, run: str) -> str:
        return f"{self.prefix}/run/{run}/coordinator"

    def host(self, run: str, host: int | str, lane: str) -> str:
        """The host hears both lanes, "plain" and "logged". The coordinator overhears "logged".

        So one publish takes the token to its receiver and the step that sent it to the journal:
        neither waits for the other, and only a lossy broker can separate them.
        """
        return f"{self.prefix}/run/{run}/host/{host}/{lane}"


SHARED_POOL = "shared"
