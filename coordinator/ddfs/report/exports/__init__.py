"""A run's result in other tools' formats. docs/report.md lists what each holds."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.local.export_marks import is_export
from ddfs.report.answer import Answer, read_answer
from ddfs.report.exports import dot, graphml, spreadsheet, svg
from ddfs.support.files import write_atomically

__all__ = ["check_export_path", "export"]


_FORMATS: dict[str, Callable[[Graph, Answer], Iterator[str]]] = {
    ".dot": dot.lines,
    ".graphml": graphml.lines,
    ".csv": spreadsheet.lines,
    ".svg": svg.lines,
}


def check_export_path(path: Path) -> None:
    """Fail before the run, not after it, and replace no file but an earlier export.

    The graph that is being searched may well have one of these extensions.
    """
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot export to {path}: its name must end in {', '.join(_FORMATS)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot export to {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot export to {path}: cannot write to the folder {path.parent}")
    if os.path.exists(path) and not _is_replaceable(path):
        raise InputError(f"{path} is not an earlier export, and is kept. Choose another name")


def _is_replaceable(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        start = file.read(256)
    return not start or is_export(start)


def export(path: Path, graph: Graph, result: dict[str, Any]) -> None:
    """Write the result of a run on `graph`, in the format that the path's extension names."""
    check_export_path(path)
    graph = graph.undirected()
    write_atomically(path, _FORMATS[path.suffix.lower()](graph, read_answer(graph, result)))
