"""From a file or a pipe to its bytes: unpacked, and within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, BinaryIO

from ddfs.errors import InputError
from ddfs.graph import size_limits
from ddfs.support.text import listed

PACKED_SUFFIXES = ("gz", "gzip", "bz2", "xz", "zip")
_CHUNK_BYTES = 1 << 22
_ZIP = rb"PK(\x03\x04|\x05\x06)"
_PACKERS: dict[str, tuple[bytes, Callable[[BinaryIO], io.BufferedIOBase]]] = {
    "gzip": (rb"\x1f\x8b", lambda packed: gzip.GzipFile(fileobj=packed)),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2File),
    "xz": (rb"\xfd7zXZ\0", lzma.LZMAFile),
}
_OLD_WORKBOOK = "this is a workbook in a format that ddfs does not read. Save it as .xlsx or CSV"
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": f"{_OLD_WORKBOOK}, without a password",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][0 ]": (
        "this is an archive. Extract the graph file from it"
    ),
    rb"\x28\xb5\x2f\xfd": "this is packed with zstd. Pipe it in: zstd -dc FILE | ddfs COMMAND -",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|PAR1\x15|\x93NUMPY|\x80[\x02-\x05]|.*\0{8}": (
        "this is a binary file, and not a graph in a text format"
    ),
}
_ONE_LINE_FORMATS = re.compile(rb"(?is)\W{0,100}?[{\[<]|.*?graph\b.{0,1000}?[{\[]")
_DENSE_HEADER = re.compile(
    rb"(?i)\s*%+MatrixMarket\s+matrix\s+array.*\n(?:%.*\n){0,100}\s*(\d{1,9})\s+(\d{1,9})"
)
_SEPARATORS = b",;| \t\r\n"
_MOST_BYTES_PER_ENTRY = 32  # NumPy writes a zero in 25
_BESIDE_THE_GRAPH = re.compile(
    r"(?i)(.*/)?(__MACOSX/.*|\.[^/]*|(readme|licen[sc]e|copying|citation|thumbs\.db)[^/]*)|.*/"
)


def read_bytes(stream: BinaryIO) -> bytes:
    return unpack(stream)[0]


def unpack(stream: BinaryIO) -> tuple[bytes, str | None]:
    """The bytes, and their name if they come out of a zip. A workbook is left packed."""
    _check_length(_length_on_disk(stream), "the file")
    data, name = _join(iter(lambda: stream.read(_CHUNK_BYTES), b""), "the file"), None
    outermost = len(data)  # the limit is for all layers together
    packers: list[str] = []
    for _ in range(3):  # a download is sometimes packed again on the way
        if packer := _packer(data):
            data = _join(_decompressed(data, packer, outermost), "the unpacked file")
            packers.append(packer)
        elif is_zip(data):
            packers.append("zip")
            with _damage_as("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
                if "xl/workbook.xml" in archive.namelist():
                    length = sum(part.file_size for part in archive.infolist())
                    _check_unpacked(length, outermost)
                    if length > _likely_length(outermost, packers):
                        raise _repetitive(length, outermost, "Save its sheet of links as CSV")
                    return data, name
                member = _only_member(archive)
                _check_unpacked(member.file_size, outermost)
                with archive.open(member) as inner:
                    chunks = _chunks(inner, lambda: outermost)
                    data, name = _join(chunks, "the unpacked file"), member.filename
        else:
            if packers and len(data) > _likely_length(outermost, packers) and not _is_matrix(data):
                raise _repetitive(len(data), outermost, "If you trust the file, unpack it first")
            return data, name
    raise InputError("the file is packed more than twice over. Unpack it first")


def is_zip(data: bytes) -> bool:
    return bool(re.match(_ZIP, data))


def _check_unpacked(length: int, packed_length: int) -> None:
    if length > size_limits.most_unpacked_bytes(packed_length):
        raise InputError(
            f"the unpacked size is over the limit of {size_limits.MAX_UNPACK_RATIO} "
            "times the packed size. If you trust the file, unpack it first"
        )
    _check_length(length, "the unpacked file")


def _likely_length(packed_length: int, packers: list[str]) -> int:
    """The most that a graph unpacks to. More is repetition, which is slow to read for nothing."""
    ratio = max(size_limits.LIKELY_UNPACK_RATIOS[packer] for packer in packers)
    return size_limits.REPETITION_ALLOWANCE_BYTES + ratio * packed_length


def _repetitive(length: int, packed_length: int, way_out: str) -> InputError:
    return InputError(
        f"the file unpacks to {length // packed_length:,} times its size, which is over the limit "
        f"for anything but a matrix. {way_out}"
    )


def _is_matrix(data: bytes) -> bool:
    """Whether the text says that it is a full matrix, or has as many rows as a square would."""
    if sizes := _DENSE_HEADER.match(data):
        return len(data) <= _MOST_BYTES_PER_ENTRY * int(sizes[1]) * int(sizes[2])
    rows = data.count(b"]" if data[:100].lstrip().startswith(b"[") else b"\n")
    if len(data.translate(None, _SEPARATORS)) < rows:  # a matrix has entries, if only zeros
        return False
    # A file may have two lines for a row: Pajek lists the vertices above the matrix.
    return (rows // 2) ** 2 <= len(data) <= _MOST_BYTES_PER_ENTRY * rows**2


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    names = archive.namelist()
    if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= set(names):
        raise InputError(_OLD_WORKBOOK)
    files = [part for part in archive.infolist() if not _BESIDE_THE_GRAPH.fullmatch(part.filename)]
    if not files:
        raise InputError("this is an archive with no graph file in it")
    if len(files) > 1:
        raise InputError(
            f"this is an archive of several files: {listed([f.filename[:80] for f in files])}. "
            "Extract the one with the graph, or pipe it in: unzip -p FILE NAME | ddfs COMMAND -"
        )
    if files[0].flag_bits & 1:
        raise InputError("this archive has a password. Extract the graph file from it")
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods without a bound on each read.
        raise InputError("this archive is not packed with deflate. Extract the graph file from it")
    return files[0]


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
    is_packed = _packer(first) or is_zip(first)
    for magic, cause in _NOT_TEXT.items():
        if not is_packed and re.match(magic, first[:8192], re.DOTALL):
            raise InputError(cause)
    _check_length(len(first), what)
    whole = io.BytesIO(first)  # takes and hands over its buffer without a copy
    whole.seek(0, io.SEEK_END)
    unbroken = 0
    for chunk in chunks:
        _check_length(whole.tell() + len(chunk), what)
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if unbroken > size_limits.MAX_LINE_BYTES:
            if not (is_packed or _ONE_LINE_FORMATS.match(first[:8192].replace(b"\0", b""))):
                raise InputError(
                    f"a line is over the limit of {size_limits.MAX_LINE_BYTES >> 20} MiB"
                )
            unbroken = 0
        whole.write(chunk)
    return whole.getvalue()


def _chunks(stream: IO[bytes] | io.BufferedIOBase, packed: Callable[[], int]) -> Iterator[bytes]:
    length = 0
    while chunk := stream.read(_CHUNK_BYTES):
        _check_unpacked(length := length + len(chunk), packed())
        yield chunk


def _decompressed(data: bytes, packer: str, outermost: int) -> Iterator[bytes]:
    packed = io.BytesIO(data)
    with _damage_as(packer), _PACKERS[packer][1](packed) as stream:
        yield from _chunks(stream, lambda: min(packed.tell(), outermost))


@contextmanager
def _damage_as(packer: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"the {packer} data ends early. Is the file cut short?") from None
    except (
        OSError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"the {packer} data is damaged: {error}") from None
