"""A run's result in other tools' formats. docs/report.md lists what each holds."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer, read_answer
from ddfs.report.exports import dot, graphml, spreadsheet, svg
from ddfs.report.exports.paths import check_path
from ddfs.support.files import write_atomically

__all__ = ["check_export_path", "export"]


_FORMATS: dict[str, Callable[[Graph, Answer], Iterator[str]]] = {
    ".dot": dot.lines,
    ".graphml": graphml.lines,
    ".csv": spreadsheet.lines,
    ".svg": svg.lines,
}


def check_export_path(path: Path) -> None:
    check_path(path, _FORMATS)


def export(path: Path, graph: Graph, result: dict[str, Any]) -> None:
    """Write the result of a run on `graph`, in the format that the path's extension names."""
    check_export_path(path)
    graph = graph.undirected()
    write_atomically(path, _FORMATS[path.suffix.lower()](graph, read_answer(graph, result)))
