"""Labelled lines, as every command prints them."""

import re
import sys

import numpy as np

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.terminal.theme import paint
from ddfs.support.text import counted, listed, printable

MOST_LISTED = 12
LABEL_WIDTH = 14
_WIDTH = 86


def section(label: str, *lines: str, fold: bool = True) -> None:
    for line in lines:
        for part in _fold(line) if fold else [line]:
            print(paint(f"{label:<{LABEL_WIDTH}}", "strong", sys.stdout) + part)
            label = ""


def print_warnings(graph: Graph) -> None:
    """Beside the verdict, since they say that it may be about another graph."""
    section("Warnings", *map(printable, graph.caveats), fold=False)


def _fold(line: str) -> list[str]:
    """Break a long list after its commas."""
    parts = [""]
    for piece in re.split(r"(?<=, )", line):
        if parts[-1] and len(parts[-1]) + len(piece) > _WIDTH:
            parts.append("")
        parts[-1] += piece
    return [part.rstrip() for part in parts]


def some(graph: Graph, vertices: np.ndarray) -> str:
    shown = [titled(graph, vertex) for vertex in vertices[:MOST_LISTED].tolist()]
    return listed(shown, MOST_LISTED, len(vertices))


def sizes(graph: Graph, components: int) -> str:
    return (
        f"{counted(graph.n, 'vertex', 'vertices')}, "
        f"{counted(graph.m, 'arc' if graph.directed else 'edge')}, "
        f"{counted(components, 'component')}"
    )
