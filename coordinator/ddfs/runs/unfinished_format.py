"""The bytes of unfinished.journal, and how damage to them is recognised.

A line of JSON, the header, says which search the file is of. Blocks follow, each a length, a
CRC-32 and committed events in msgpack. Any number of whole blocks from the start is a valid
execution, so a reader keeps what comes before the first damage.

In format 2 the header has a CRC-32 too, and each block's CRC carries on from the one before it.
So a block is sound only in its own place, and not if it is repeated, moved or from another file.
In format 1 the header has no CRC, and each block's CRC stands alone.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import IO, Annotated, Any, NamedTuple

import msgspec

from ddfs.errors import InputError
from ddfs.support.formats import UNFINISHED_FORMAT
from ddfs_node.core import wire
from ddfs_node.core.events import Batch, Event
from ddfs_node.core.fields import Count

_BLOCK_HEAD = struct.Struct("!II")  # the length of the block's events, and their CRC


class DamageError(Exception):
    """The bytes at the reader's position are not those that ddfs wrote."""


class LaterRound(NamedTuple):
    """With `--mend`, a round that began after vertices were lost."""

    number: Annotated[int, msgspec.Meta(ge=2)]
    gone: tuple[str, ...]
    earlier_crashes: Count


class Header(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Says which search a file is of. The fields are the keys of its first line."""

    format: int
    protocol_key: str
    graph: dict[str, Any]  # the fingerprint of the whole graph
    root: str
    schedule: int | None  # a CRC of the forced deliveries
    round: LaterRound | None = None

    @property
    def has_checksum(self) -> bool:
        return self.format > 1

    def line(self) -> bytes:
        fields = msgspec.to_builtins(self)
        return json.dumps(fields | {"checksum": _checksum_of(fields)}).encode() + b"\n"


def read_header(file: IO[bytes]) -> Header:
    """Read the first line. Raises `DamageError`, or `InputError` for a format that we lack."""
    line = file.readline()
    try:
        fields = json.loads(line)
        version = fields["format"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise DamageError from None
    if version not in range(1, UNFINISHED_FORMAT + 1):
        raise InputError(
            f"{file.name} has format {version!r}, and this ddfs reads formats up to "
            f"{UNFINISHED_FORMAT}. The file is damaged, or from a later release. Use that "
            "release, or leave out --resume to give the run up"
        )
    stated_checksum = fields.pop("checksum", None)
    try:
        header = msgspec.convert(fields, Header)
    except (msgspec.ValidationError, UnicodeError):
        raise DamageError from None
    due_checksum = _checksum_of(fields) if header.has_checksum else None
    if stated_checksum != due_checksum or not line.endswith(b"\n"):
        raise DamageError
    return header


def _checksum_of(fields: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(fields).encode())


class Blocks:
    """Reads the blocks that follow a header, and encodes those that are to follow them."""

    def __init__(self, header: Header) -> None:
        self._is_chained = header.has_checksum
        # Where the next block's CRC starts from. In format 1 that is always 0.
        self._seed = _checksum_of(msgspec.to_builtins(header)) if self._is_chained else 0

    def read(self, file: IO[bytes], vertices: int) -> Iterator[list[Event]]:
        """Give the events of each block, and raise `DamageError` at the first that is not sound."""
        file_bytes = os.fstat(file.fileno()).st_size
        seen: set[int] = set()  # In format 1 a repeated block passes its CRC, so we keep hashes.
        while head := file.read(_BLOCK_HEAD.size):
            if len(head) < _BLOCK_HEAD.size:
                raise DamageError
            size, checksum = _BLOCK_HEAD.unpack(head)
            if not 0 < size <= file_bytes - file.tell():
                raise DamageError
            data = file.read(size)
            if zlib.crc32(data, self._seed) != checksum or hash(data) in seen:
                raise DamageError
            events = _decode(data, vertices)
            if self._is_chained:
                self._seed = checksum
            else:
                seen.add(hash(data))
            yield events

    def encode(self, events: Sequence[Event]) -> bytes:
        data = wire.pack_all(events)
        checksum = zlib.crc32(data, self._seed)
        if self._is_chained:
            self._seed = checksum
        return _BLOCK_HEAD.pack(len(data), checksum) + data


def _decode(data: bytes, vertices: int) -> list[Event]:
    try:
        events = [event for event, _ in wire.read_events(data, vertices)]
    except wire.WireError:
        raise DamageError from None
    if any(isinstance(event, Batch) for event in events):
        raise DamageError  # A run that can be resumed journals single steps, never batches.
    return events
