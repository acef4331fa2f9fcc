"""Turns records into msgpack and back, and refuses bytes that are not a valid record.

Decoding takes two passes: msgpack parses the bytes, and msgspec converts and validates the result.
msgspec could do both, but it cannot read a journal that ends in the middle of an event, and it
allocates an array of any length that five hostile bytes claim.
"""

import re
import sys
from array import array
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias, TypeVar

import msgpack
import msgspec

from ddfs_node.core.events import Event
from ddfs_node.core.fields import Count, Record, has_kind
from ddfs_node.core.packets import IDENTIFIER_PATTERN, Frames, Packet

VERSION = 2
# Nodes of the first release answer a call in no other wire version, and later nodes answer a call
# in any. So every node says hello, and a coordinator can tell the user if one has another release.
VERSION_OF_CALLS = 1
MAX_PACKET_BYTES = 60_000  # with its topic, under the 64 KiB that some brokers allow
CHUNK_BYTES = 48_000  # whatever is longer travels in pieces of this size
WINDOW_PIECES = 16  # of one transfer, at most this many pieces are on their way at once
SHARED_POOL = "shared"  # the nodes that users start themselves

Ints: TypeAlias = "array[int]"
Decoded = TypeVar("Decoded")

_MOST_VERTICES = 2**31
_NOT_MSGPACK = (ValueError, TypeError, OverflowError, MemoryError, msgpack.UnpackException)


class WireError(ValueError):
    """These bytes are not a packet of ours."""


class OtherVersionError(WireError):
    """The packet is from another release. All share `CallAll` and `Hello`, to find that out."""

    def __init__(self, version: int, packet: Packet) -> None:
        super().__init__(f"wire version {version}")
        self.version, self.packet = version, packet


class _Versioned(Record):
    """All that one MQTT message holds."""

    version: Count
    packet: Packet


class _OneEvent(Record):
    """A wrapper for decoding, since msgspec caches its schema of a class but not of a union."""

    event: Event


def identifier(value: str) -> bool:
    """Whether this can be the id of a run, a pool or a node."""
    return re.match(IDENTIFIER_PATTERN, value) is not None


def _as_built_in(value: object) -> object:
    """Encode a subclass, such as a NumPy float among a user's options, as its built-in type."""
    for kind in (float, int, str):
        if isinstance(value, kind):
            return kind(value)
    raise TypeError(f"cannot encode {type(value).__name__}")


pack = msgspec.msgpack.Encoder(enc_hook=_as_built_in).encode


def pack_all(values: Iterable[object]) -> bytes:
    """Encode values one after another, as in a journal."""
    return b"".join(map(pack, values))


def unpack(data: bytes | bytearray, kind: type[Decoded]) -> Decoded:
    try:
        value = msgpack.unpackb(data, use_list=False)
    except _NOT_MSGPACK:
        raise WireError("not msgpack") from None
    return _convert(value, kind)


def _convert(value: Any, kind: type[Decoded]) -> Decoded:
    try:
        # Without `builtin_types`, msgspec would take text in base 64 for bytes.
        return msgspec.convert(value, kind, builtin_types=(bytes,))
    except (msgspec.ValidationError, UnicodeError):
        raise WireError("not of the expected shape") from None


def encode(packet: Packet, version: int = VERSION) -> bytes:
    return pack(_Versioned(version, packet))


def decode(payload: bytes | bytearray, limit_bytes: int = MAX_PACKET_BYTES) -> Packet:
    if len(payload) > limit_bytes:
        raise WireError("too large")
    versioned = unpack(payload, _Versioned)
    packet = versioned.packet
    if isinstance(packet, Frames):
        for frame in packet.frames:
            if frame.message is not None and not has_kind(frame.message):
                raise WireError("not of the expected shape")
    if versioned.version != VERSION:
        raise OtherVersionError(versioned.version, packet)
    return packet


def read_events(
    data: bytes | bytearray, vertices: int = _MOST_VERTICES
) -> Iterator[tuple[Event, int]]:
    """Give the whole events at the start of a journal's bytes, and the offset where each ends."""
    size = max(len(data), 1)
    unpacker = msgpack.Unpacker(use_list=False, read_size=size, max_buffer_size=2**31 - 1)
    unpacker.feed(data)
    try:
        for value in unpacker:
            event = _convert((value,), _OneEvent).event
            if not event.is_well_formed(vertices):
                raise ValueError
            yield event, unpacker.tell()
    except _NOT_MSGPACK:
        raise WireError("not a journal") from None


def ints_to(numbers: Iterable[int]) -> bytes:
    """Encode each number in four bytes, the lowest first."""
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
