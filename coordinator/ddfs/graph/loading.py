"""The one way in."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping

from ddfs.errors import InputError
from ddfs.graph import failures, generators
from ddfs.graph.model import Graph
from ddfs.graph.readers import READERS
from ddfs.graph.readers.document import Condition, Document, LineError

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
    sheet: str | int | None = None,
    where: Mapping[str, object] | Iterable[str] | str = (),
    missing: Iterable[object] | str = (),
    strip_ports: bool = False,
    merge_domains: bool = False,
    merge_case: bool = False,
    without: Iterable[object] | str = (),
    without_links: Iterable[Iterable[object]] = (),
    notice: Callable[[str], None] | None = None,
) -> Graph:
    """Read a graph from a file, "-" (standard input), a generator such as "grid:3x4", or
    "topohub:topozoo/Abilene". Bad input raises InputError.

    The keywords are the command line's options, and whatever is left as None comes from the file.
    `columns` and `sheet` are names, or numbers from 1. `where` is "status=active", several such,
    or a mapping from columns to a value or several. `seed` is for a "random:N:M" that does not end
    in its own ":SEED". `notice` is told of each guess; without it, each guess and each of the
    graph's `warnings` is a Python warning.
    """
    name = "standard input" if source == "-" else os.fspath(source)
    notices: list[str] = []
    try:
        conditions = _conditions(where)
        if isinstance(source, str) and generators.is_generator(source) and not os.path.isfile(name):
            if conditions or sheet is not None:
                raise InputError("--where and --sheet go only with a table")
            records = generators.generate(source, seed)
            graph = records.graph(directed)
        else:
            if columns is not None and (isinstance(columns, str) or len(columns) != 2):
                raise InputError('give the columns as a pair, such as ("from", "to") or (2, 3)')
            # Imported here: compiling the readers' patterns would slow every command's start.
            from ddfs.graph.doubts import Mending, judged
            from ddfs.graph.readers.source import read_source

            names = None if columns is None else (str(columns[0]), str(columns[1]))
            tab = None if sheet is None else str(sheet)
            blank = Document(
                b"", "", notices.append, format, names, separator, header, conditions, tab
            )
            mending = Mending(failures.as_ids(missing), strip_ports, merge_domains, merge_case)
            records = mending.apply(read_source(source, encoding, blank))
            graph = judged(records.graph(directed))
        graph = failures.without(graph, without, without_links, records)
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    for text in dict.fromkeys(notices if notice else [*notices, *graph.warnings]):
        if notice:
            notice(f"{name}: {text}")
        else:
            warnings.warn(f"{name}: {text}", stacklevel=2)
    return graph


def _conditions(where: Mapping[str, object] | Iterable[str] | str) -> tuple[Condition, ...]:
    if isinstance(where, Mapping):
        return tuple(
            Condition(str(column), value)
            for column, values in where.items()
            for value in failures.as_ids(values)
        )
    conditions = []
    for text in failures.as_ids(where):
        if not (match := re.fullmatch(r"(?s)([^=]*?[^=\s])\s*(!?)==?(.*)", text)):
            raise InputError(
                f"expected --where COLUMN=VALUE, such as status=active, found {text!r}"
            )
        conditions.append(Condition(match[1].strip(), match[3].strip(), not match[2]))
    return tuple(conditions)
