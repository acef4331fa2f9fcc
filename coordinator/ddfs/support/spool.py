"""Blocks of bytes, kept on disk in place of memory for as long as the process needs them."""

import mmap
import os
import tempfile
import weakref
from pathlib import Path
from typing import IO, NamedTuple

from ddfs.errors import InputError


class Block(NamedTuple):
    file: IO[bytes]
    start: int
    end: int

    def read(self) -> bytes:
        """Through a map, since a fork shares the file's position with its parent."""
        with mmap.mmap(self.file.fileno(), self.end, access=mmap.ACCESS_READ) as view:
            return view[self.start :]


class Spool:
    """Its file has no name, and is made when it is first needed. A fork writes to its own."""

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
