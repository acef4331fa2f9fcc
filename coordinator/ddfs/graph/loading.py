"""The one way in."""

import os
from collections.abc import Callable
from pathlib import Path

from ddfs.errors import InputError
from ddfs.graph import first, generators
from ddfs.graph.model import Graph

FORMATS = ("edgelist", "gml", "graphml")


def load(
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    seed: int = 0,
    encoding: str | None = None,
    columns: tuple[str, str] | None = None,
    separator: str | None = None,
    header: bool | None = None,
    notice: Callable[[str], None] | None = None,
) -> Graph:
    """Read a file, or make a generator's graph."""
    try:
        if isinstance(source, str) and generators.is_generator(source):
            return generators.generate(source, seed).graph(directed)
        return first.read(Path(source), format).graph(directed)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
