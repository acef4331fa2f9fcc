"""The one way in."""

import difflib
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from ddfs.errors import InputError
from ddfs.graph import generators
from ddfs.graph.model import Graph
from ddfs.graph.readers import READERS, table, topohub
from ddfs.graph.readers.decode import decode
from ddfs.graph.readers.detect import SUFFIXES, detect
from ddfs.graph.readers.document import Document, LineError
from ddfs.graph.readers.unpack import PACKED_SUFFIXES, read_bytes

FORMATS = tuple(READERS)
_FORMAT_ALIASES = SUFFIXES | {
    **dict.fromkeys(("edges", "txt", "snap", "konect"), "edgelist"),
    **{"matrixmarket": "mtx", "matrix-market": "mtx", "node-link": "json", "graphviz": "dot"},
}


def load(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    seed: int = 0,
    encoding: str | None = None,
    columns: tuple[str | int, str | int] | None = None,
    separator: str | None = None,
    header: bool | None = None,
    notice: Callable[[str], None] | None = None,
) -> Graph:
    """Read a graph from a file, "-" (standard input), a generator such as "grid:3x4", or
    "topohub:topozoo/Abilene". Bad input raises InputError.

    Whatever is left as None comes from the file. `columns` (names, or numbers from 1),
    `separator` and `header` describe a table. `seed` is for a "random:N:M" that does not end
    in its own ":SEED". `notice` is told of each guess; without it, a guess is a warning.
    """
    name = "standard input" if source == "-" else os.fspath(source)
    notices: list[str] = []
    try:
        if isinstance(source, str) and generators.is_generator(source) and not os.path.isfile(name):
            return generators.generate(source, seed).graph(directed)
        format = _format(format)
        data, suffix = _fetch(source)
        data = decode(data, encoding, notices.append)
        names = None if columns is None else (str(columns[0]), str(columns[1]))
        document = Document(data, suffix, notices.append, format, names, separator, header)
        if data.isspace():
            raise InputError("the file has no vertices")
        read = READERS[format or detect(document)]
        if read is not table.read and (columns or separator or header is not None):
            notices.append("--columns, --separator and --header are ignored: this is not a table")
        records = read(document)
        del data, document  # as large as the graph that is built next
        if not len(records.ids):
            raise InputError("the file has no vertices")
        graph = records.graph(directed)
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    for text in notices:
        if notice:
            notice(f"{name}: {text}")
        else:
            warnings.warn(f"{name}: {text}", stacklevel=2)
    return graph


def _format(given: str | None) -> str | None:
    if given is None:
        return None
    format = _FORMAT_ALIASES.get(given.lower(), given.lower())
    if format not in READERS:
        raise InputError(f"unknown format {given!r}. The formats are {', '.join(FORMATS)}")
    return format


def _fetch(source: str | os.PathLike[str]) -> tuple[bytes, str]:
    """The unpacked bytes, and the suffix that hints at their format."""
    is_topohub = isinstance(source, str) and source.startswith("topohub:")
    path = topohub.find(os.fspath(source).removeprefix("topohub:")) if is_topohub else Path(source)
    try:
        if source == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped in. Try: cat FILE | ddfs COMMAND -")
            return read_bytes(sys.stdin.buffer), ""
        if "\0" in str(path):
            raise InputError("a file's name cannot have a zero byte in it")
        with open(os.path.expanduser(path), "rb") as stream:
            data = read_bytes(stream)
    except FileNotFoundError:
        raise InputError(f"no such file{_alternatives(os.fspath(source))}") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a graph file in it") from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    suffixes = [part for part in path.name.lower().split(".")[1:] if part not in PACKED_SUFFIXES]
    return data, suffixes[-1] if suffixes else ""


def _alternatives(source: str) -> str:
    if "://" in source:
        return ". ddfs does not download; fetch the file first, or pipe it in"
    folder, name = os.path.split(source)
    try:
        close = difflib.get_close_matches(name, os.listdir(folder or ".")[:10_000], 1, 0.8)
    except OSError:
        close = []
    if close and close[0] != name:
        return f". Did you mean {os.path.join(folder, close[0])}?"
    return "" if folder or "." in name else f" or generator. The generators are {generators.USAGE}"
