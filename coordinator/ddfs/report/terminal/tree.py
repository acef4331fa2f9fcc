"""A small forest drawn in text."""

import shutil
from collections.abc import Iterator, Sequence

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.terminal.sections import LABEL_WIDTH


def draw_forest(
    graph: Graph,
    roots: Sequence[int],
    parent: Sequence[int],
    preorder: Sequence[int],
    fancy: bool,
) -> list[str]:
    """DFS trees are mostly long chains, so an only son follows its father on the same line."""
    width = shutil.get_terminal_size((100, 24)).columns - LABEL_WIDTH
    arrow, tee, elbow, bar = (" → ", "├─ ", "└─ ", "│  ") if fancy else (" > ", "|- ", "`- ", "|  ")
    sons: list[list[int]] = [[] for _ in parent]
    for vertex in sorted(range(len(parent)), key=preorder.__getitem__):
        if parent[vertex] >= 0 and vertex not in roots:
            sons[parent[vertex]].append(vertex)

    def subtree(vertex: int, lead: str, indent: str) -> Iterator[str]:
        line = lead + titled(graph, vertex)
        while len(sons[vertex]) == 1:
            vertex = sons[vertex][0]
            step = arrow + titled(graph, vertex)
            if len(line) + len(step) > width:
                yield line
                line = indent
            line += step
        yield line
        for son in sons[vertex]:
            last = son == sons[vertex][-1]
            yield from subtree(
                son, indent + (elbow if last else tee), indent + ("   " if last else bar)
            )

    return [line for root in roots for line in subtree(root, "", "")]
