"""Cuts up a packet that is too long for the broker, and joins it again."""

from collections.abc import Iterator

from ddfs_node.core.packets import Part
from ddfs_node.core.wire import CHUNK_BYTES

MAX_JOINED_BYTES = 2**24
_MOST_OPEN = 64


def cut(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Give each piece of a packet, with its offset."""
    for offset in range(0, len(data), CHUNK_BYTES):
        yield offset, data[offset : offset + CHUNK_BYTES]


class Joiner:
    """A packet that lacks a part is forgotten. The link layer sends its message again."""

    def __init__(self) -> None:
        self._open: dict[object, bytearray] = {}

    def add(self, part: Part) -> bytearray | None:
        """Give the whole packet if this part completes it."""
        key = part.run, part.term, part.serial
        data = self._open.pop(key, bytearray())
        if part.offset != len(data) or part.size > MAX_JOINED_BYTES:
            return None
        data += part.piece
        if len(data) >= part.size:
            return data
        if len(self._open) == _MOST_OPEN:
            del self._open[next(iter(self._open))]
        self._open[key] = data
        return None
