"""The one way in."""

import os
import warnings
from collections.abc import Callable, Iterable

from ddfs.errors import InputError
from ddfs.graph import failures, generators
from ddfs.graph.model import Graph
from ddfs.graph.readers import READERS
from ddfs.graph.readers.document import Document, LineError

FORMATS = tuple(READERS)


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
    without: Iterable[object] | str = (),
    without_links: Iterable[Iterable[object]] = (),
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
            records = generators.generate(source, seed)
        else:
            if columns is not None and (isinstance(columns, str) or len(columns) != 2):
                raise InputError('give the columns as a pair, such as ("from", "to") or (2, 3)')
            # Imported here: compiling the readers' patterns would slow every command's start.
            from ddfs.graph.readers.source import read_source

            names = None if columns is None else (str(columns[0]), str(columns[1]))
            blank = Document(b"", "", notices.append, format, names, separator, header)
            records = read_source(source, encoding, blank)
        graph = failures.without(records.graph(directed), without, without_links, records)
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    for text in notices:
        if notice:
            notice(f"{name}: {text}")
        else:
            warnings.warn(f"{name}: {text}", stacklevel=2)
    return graph
