"""Every graph that comes from a file or a generator is loaded through this module."""

import os
import warnings

from ddfs.errors import InputError
from ddfs.graph import failures, generators
from ddfs.graph.model import Graph
from ddfs.graph.readers import READERS
from ddfs.graph.readers.document import LineError
from ddfs.graph.readers.options import ReadOptions

FORMATS = tuple(READERS)


def load(source: str | os.PathLike[str], options: ReadOptions | None = None) -> Graph:
    """Read a graph from a file, "-" (standard input), a generator such as "grid:3x4", or
    "topohub:topozoo/Abilene". Bad input raises InputError.
    """
    options = options or ReadOptions()
    name = "standard input" if source == "-" else os.fspath(source)
    notices: list[str] = []
    try:
        if isinstance(source, str) and generators.is_generator(source) and not os.path.isfile(name):
            if options.conditions or options.sheet is not None:
                raise InputError("--where and --sheet go only with a table")
            records = generators.generate(source, options.seed)
            graph = records.graph(options.directed)
        else:
            # Imported here: compiling the readers' patterns would slow every command's start.
            from ddfs.graph.doubts import judged
            from ddfs.graph.readers.source import read_source

            records = read_source(source, options, notices.append)
            records, graph = judged(records, options)
        if options.fail_together is not None and graph.link_values is None:
            raise InputError("--fail-together goes only with a table that has a link on each row")
        graph = failures.without(graph, options.without, options.without_links, records)
    except InputError as error:
        raise InputError(f"{name}{',' if isinstance(error, LineError) else ':'} {error}") from None
    if options.notice:
        for text in dict.fromkeys(notices):
            options.notice(f"{name}: {text}")
    else:
        for text in dict.fromkeys([*notices, *graph.warnings]):
            warnings.warn(f"{name}: {text}", stacklevel=2)
    return graph
