"""From a file or a pipe to its bytes: unpacked, and within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

from ddfs.errors import InputError
from ddfs.graph import size_limits

PACKED_SUFFIXES = ("gz", "gzip", "bz2", "xz")
_CHUNK_BYTES = 1 << 22
_PACKERS: dict[str, tuple[bytes, Callable[[BinaryIO], io.BufferedIOBase]]] = {
    "gzip": (rb"\x1f\x8b", lambda packed: gzip.GzipFile(fileobj=packed)),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2File),
    "xz": (rb"\xfd7zXZ\0", lzma.LZMAFile),
}
_NOT_TEXT = {
    rb"PK\x03\x04.*(xl/|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0": (
        "this is a workbook. Save the sheet of links as CSV"
    ),
    rb"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][0 ]": (
        "this is an archive. Extract the graph file from it"
    ),
    rb"\x28\xb5\x2f\xfd": "this is packed with zstd. Pipe it in: zstd -dc FILE | ddfs COMMAND -",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|PAR1\x15|\x93NUMPY|.*\0{8}": (
        "this is a binary file, and not a graph in a text format"
    ),
}


def read_bytes(stream: BinaryIO) -> bytes:
    length = _length_on_disk(stream)
    _check_length(length, "the file")
    data = _join(iter(lambda: stream.read(max(length, _CHUNK_BYTES)), b""), "the file")
    for _ in range(2):  # a download is sometimes packed again on the way
        if packer := _packer(data):
            data = _join(_unpacked(data, packer), "the unpacked file")
    if _packer(data):
        raise InputError("the file is packed more than twice over. Unpack it first")
    return data


def _length_on_disk(stream: BinaryIO) -> int:
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0


def _check_length(length: int, what: str) -> None:
    if length > size_limits.MAX_FILE_BYTES:
        raise InputError(f"{what} is over the size limit of {size_limits.MAX_FILE_BYTES >> 30} GiB")
    size_limits.check_memory(length, what)


def _packer(data: bytes) -> str | None:
    return next((name for name, (magic, _) in _PACKERS.items() if re.match(magic, data)), None)


def _join(chunks: Iterator[bytes], what: str) -> bytes:
    first = next(chunks, b"")
    for magic, cause in _NOT_TEXT.items():
        if re.match(magic, first[:8192], re.DOTALL) and not _packer(first):
            raise InputError(cause)
    _check_length(len(first), what)
    whole = io.BytesIO(first)  # takes and hands over its buffer without a copy
    whole.seek(0, io.SEEK_END)
    for chunk in chunks:
        _check_length(whole.tell() + len(chunk), what)
        whole.write(chunk)
    return whole.getvalue()


def _unpacked(data: bytes, packer: str) -> Iterator[bytes]:
    packed, length = io.BytesIO(data), 0
    try:
        with _PACKERS[packer][1](packed) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                length += len(chunk)
                if (
                    length
                    > size_limits.UNPACK_ALLOWANCE_BYTES
                    + size_limits.MAX_UNPACK_RATIO * packed.tell()
                ):
                    raise InputError(
                        f"the unpacked size is over the limit of {size_limits.MAX_UNPACK_RATIO} "
                        "times the packed size. If you trust the file, unpack it first"
                    )
                yield chunk
    except EOFError:
        raise InputError(f"the {packer} data ends early. Is the file cut short?") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the {packer} data is damaged: {error}") from None
