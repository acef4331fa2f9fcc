"""A packet that is too long for the broker, cut up and joined again."""

from collections.abc import Iterator

from ddfs_node.core.wire import CHUNK_BYTES

MAX_JOINED_BYTES = 2**24
_MOST_OPEN = 64


def cut(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Offset, whole size, piece."""
    for offset in range(0, len(data), CHUNK_BYTES):
        yield offset, len(data), data[offset : offset + CHUNK_BYTES]


class Joiner:
    """A packet that lacks a part is forgotten. The link layer sends its message again."""

    def __init__(self) -> None:
        self._open: dict[object, bytearray] = {}

    def add(self, key: object, offset: int, size: int, piece: bytes) -> bytearray | None:
        data = self._open.pop(key, bytearray())
        if offset != len(data) or size > MAX_JOINED_BYTES:
            return None
        data += piece
        if len(data) >= size:
            return data
        if len(self._open) == _MOST_OPEN:
            del self._open[next(iter(self._open))]
        self._open[key] = data
        return None
