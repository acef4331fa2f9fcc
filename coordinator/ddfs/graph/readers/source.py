"""From a file's name to its records: fetch, unpack, decode, detect and read."""

import difflib
import importlib
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ddfs.errors import InputError
from ddfs.graph import generators
from ddfs.graph.build import Records
from ddfs.graph.readers import READERS, topohub
from ddfs.graph.readers.bytes.decode import decode
from ddfs.graph.readers.bytes.unpack import PACKED_SUFFIXES, is_zip, unpack
from ddfs.graph.readers.detect import SUFFIXES, detect
from ddfs.graph.readers.document import Document
from ddfs.graph.readers.foreign import refuse_yaml_parts
from ddfs.graph.readers.options import ReadOptions
from ddfs.graph.size_limits import check_memory

_FORMAT_ALIASES = SUFFIXES | {
    **dict.fromkeys(("edges", "txt", "snap", "konect"), "edgelist"),
    **{"matrixmarket": "mtx", "matrix-market": "mtx", "node-link": "json", "graphviz": "dot"},
    **{"adjacency-list": "adjlist", "adjacency-matrix": "matrix", "ncol": "edgelist"},
    **{"clab": "containerlab", "cdp": "lldp", "yml": "yaml"},
}
_COPIES = 2  # the text as a string and what is made of it, in multiples of the file's size


def read_source(
    source: str | os.PathLike[str], options: ReadOptions, notice: Callable[[str], None]
) -> Records:
    """Read the records of a file with the reader for its format. `notice` is told of each guess."""
    document = _open_document(source, options, notice)
    format = document.format
    if is_zip(document.data):
        if format and READERS[format] != READERS["csv"]:
            raise InputError(f"this is a workbook, which cannot be read as {format}")
        reader = "xlsx.reader"
    elif document.sheet is not None:
        raise InputError("--sheet goes only with an .xlsx workbook")
    else:
        document = replace(document, data=decode(document.data, options.encoding, notice))
        if document.data.isspace():
            raise InputError("the file has no vertices")
        reader = READERS[format or detect(document)]
    if reader.startswith("tables."):
        refuse_yaml_parts(document)
    elif not reader.startswith("xlsx."):
        if document.where:
            raise InputError("--where goes only with a table")
        if document.split_sites or document.trace_panels:
            raise InputError("--split-sites and --trace-panels go only with a table")
        if document.is_described_as_table:
            notice("--columns, --separator and --header are ignored: this is not a table")
        check_memory(_COPIES * len(document.data), "reading this file")
    records: Records = importlib.import_module(f"{__package__}.{reader}").read(document)
    if not len(records.ids):
        raise InputError("the file has no vertices")
    return records


def _open_document(
    source: str | os.PathLike[str], options: ReadOptions, notice: Callable[[str], None]
) -> Document:
    """Fetch the file's bytes, and add the options in the plain forms that the readers expect."""
    # The options are checked first, so that a mistake in one does not wait for a large file.
    conditions = options.conditions
    columns = _column_names(options.columns)
    format = _format(options.format)
    data, suffix = _fetch(source)
    return Document(
        data,
        suffix,
        notice,
        format=format,
        columns=columns,
        separator=options.separator,
        missing=options.missing_marks,
        header=options.header,
        where=conditions,
        sheet=None if options.sheet is None else str(options.sheet),
        hidden_rows=options.hidden_rows,
        split_sites=options.split_sites,
        trace_panels=options.trace_panels,
        fail_together=None if options.fail_together is None else str(options.fail_together),
    )


def _column_names(columns: tuple[str | int, str | int] | None) -> tuple[str, str] | None:
    if columns is None:
        return None
    if isinstance(columns, str) or len(columns) != 2:
        raise InputError('give the columns as a pair, such as ("from", "to") or (2, 3)')
    return str(columns[0]), str(columns[1])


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
            data, inner = unpack(sys.stdin.buffer)
        elif "\0" in str(path):
            raise InputError("a file's name cannot have a zero byte in it")
        else:
            with open(os.path.expanduser(path), "rb") as stream:
                data, inner = unpack(stream)
    except FileNotFoundError:
        raise InputError(f"no such file{_alternatives(os.fspath(source))}") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a graph file in it") from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    name = Path(inner).name if inner else path.name
    suffixes = [part for part in name.lower().split(".")[1:] if part not in PACKED_SUFFIXES]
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
