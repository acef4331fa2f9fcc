"""A list that only grows, and keeps all but its end on disk for as long as the process lives."""

import mmap
import os
import pickle
import tempfile
import weakref
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import eq
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar, overload

import msgspec

from ddfs.errors import InputError

Item = TypeVar("Item")


class Block(NamedTuple):
    file: IO[bytes]
    start: int
    end: int

    def read(self) -> bytes:
        """Read through a map, since a fork shares the file's position with its parent."""
        with mmap.mmap(self.file.fileno(), self.end, access=mmap.ACCESS_READ) as view:
            return view[self.start :]


class Spool:
    """A file for the blocks of any number of logs.

    It has no name, and is made when it is first needed. A fork writes to a file of its own.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._files: dict[int, IO[bytes]] = {}  # by pid

    def put(self, data: bytes | bytearray) -> Block:
        try:
            file = self._files.get(os.getpid()) or self._open()
            start, left = file.tell(), memoryview(data)
            while left:
                left = left[file.write(left) :]
        except OSError as error:
            folder = self._folder or tempfile.gettempdir()
            raise InputError(f"cannot write the journal in {folder}: {error.strerror}") from None
        return Block(file, start, start + len(data))

    def _open(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
        weakref.finalize(self, file.close)
        self._files[os.getpid()] = file
        return file


class SpooledLog(Sequence[Item]):
    """The latest one or two blocks of items are in memory, and the others are in a spool.

    So a reader that follows the end of the log does not have to wait for the disk.
    """

    def __init__(self, spool: Spool, item_type: Any, block_size: int) -> None:
        """A block is full when the sizes of its items add up to `block_size`."""
        self._spool, self._item_type, self._block_size = spool, item_type, block_size
        self._blocks: list[Block | list[Item]] = []  # the full ones; only the last is a list
        self._starts = [0]  # the index of the first item of each block, and then of `_latest`
        self._latest: list[Item] = []
        self._room = block_size

    def append(self, item: Item, size: int = 1) -> None:
        self._latest.append(item)
        self._room -= size
        if self._room <= 0:
            if self._blocks:
                self._blocks[-1] = self._spool.put(_encode(self._blocks[-1]))
            self._blocks.append(self._latest)
            self._starts.append(len(self))
            self._latest, self._room = [], self._block_size

    def __len__(self) -> int:
        return self._starts[-1] + len(self._latest)

    def __iter__(self) -> Iterator[Item]:
        for number in range(len(self._starts)):
            yield from self._block(number)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        wanted = range(len(self))[index]
        if isinstance(wanted, int):
            return self[wanted : wanted + 1][0]
        found, start, block = [], 0, list[Item]()
        for position in wanted:
            if not start <= position < start + len(block):
                number = bisect_right(self._starts, position) - 1
                start, block = self._starts[number], self._block(number)
            found.append(block[position - start])
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the log as a list, since its file cannot follow it to another process."""
        return list, (), None, iter(self)

    def _block(self, number: int) -> list[Item]:
        block = self._blocks[number] if number < len(self._blocks) else self._latest
        return _decode(block.read(), self._item_type) if isinstance(block, Block) else block


def _encode(items: object) -> bytes:
    """Prefer msgpack, since pickling the events of a simulation makes it a tenth slower."""
    try:
        return msgspec.msgpack.encode(items)
    except (UnicodeEncodeError, OverflowError, TypeError):  # such as half a surrogate pair
        return pickle.dumps(items)


def _decode(data: bytes, item_type: Any) -> list[Any]:
    if data.startswith(pickle.PROTO):  # no array of msgpack begins with this byte
        return list(pickle.loads(data))
    return msgspec.msgpack.decode(data, type=list[item_type])
