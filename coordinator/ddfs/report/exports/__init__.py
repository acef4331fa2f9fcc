"""A run's result in other tools' formats. docs/report.md lists what each holds."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.files import write_atomically
from ddfs.graph.model import Graph
from ddfs.report.answer import Answer, read_answer
from ddfs.report.exports import dot, graphml, svg, table

__all__ = ["check_export_path", "export"]

_WRITERS: dict[str, Callable[[Graph, Answer], Iterator[str]]] = {
    ".dot": dot.lines,
    ".graphml": graphml.lines,
    ".csv": table.lines,
    ".svg": svg.lines,
}


def check_export_path(path: Path) -> None:
    """Fail before the run, not after it."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot export to {path}: its name must end in {', '.join(_WRITERS)}")
    if os.path.isdir(path):
        raise InputError(f"cannot export to {path}: it is a folder")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot export to {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot export to {path}: cannot write to the folder {path.parent}")


def export(path: Path, graph: Graph, result: dict[str, Any]) -> None:
    """Write the result of a run on `graph`, in the format that the path's extension names."""
    check_export_path(path)
    graph = graph.undirected()
    write_atomically(path, _WRITERS[path.suffix.lower()](graph, read_answer(graph, result)))
