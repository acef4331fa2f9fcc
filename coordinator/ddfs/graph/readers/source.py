"""From a file's name to its records: fetch, unpack, decode, detect and read."""

import difflib
import importlib
import os
import sys
from dataclasses import replace
from pathlib import Path

from ddfs.errors import InputError
from ddfs.graph import generators
from ddfs.graph.build import Records
from ddfs.graph.readers import READERS, topohub
from ddfs.graph.readers.bytes.decode import decode
from ddfs.graph.readers.bytes.unpack import PACKED_SUFFIXES, read_bytes
from ddfs.graph.readers.detect import SUFFIXES, detect
from ddfs.graph.readers.document import Document

_FORMAT_ALIASES = SUFFIXES | {
    **dict.fromkeys(("edges", "txt", "snap", "konect"), "edgelist"),
    **{"matrixmarket": "mtx", "matrix-market": "mtx", "node-link": "json", "graphviz": "dot"},
}


def read_source(source: str | os.PathLike[str], encoding: str | None, blank: Document) -> Records:
    """`blank` has the user's options, and no data yet."""
    format = _format(blank.format)
    data, suffix = _fetch(source)
    data = decode(data, encoding, blank.notice)
    document = replace(blank, data=data, suffix=suffix, format=format)
    if not data.isspace():
        reader = READERS[format or detect(document)]
        if reader != READERS["csv"] and (
            blank.columns or blank.separator or blank.header is not None
        ):
            blank.notice("--columns, --separator and --header are ignored: this is not a table")
        records: Records = importlib.import_module(f"{__package__}.{reader}").read(document)
        if len(records.ids):
            return records
    raise InputError("the file has no vertices")


def _format(given: str | None) -> str | None:
    if given is None:
        return None
    format = _FORMAT_ALIASES.get(given.lower(), given.lower())
    if format not in READERS:
        raise InputError(f"unknown format {given!r}. The formats are {', '.join(READERS)}")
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
