"""The part of a graph that a run must cover, and a plain sequential search to judge it by.

This is in pure Python, since the explorer and the sweep judge millions of tiny graphs, for which
a call to numba would cost more than the search.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise


@dataclass
class Forest:
    """What a depth-first search found. The keys of each order are in that order."""

    roots: list[int] = field(default_factory=list)
    father: dict[int, int | None] = field(default_factory=dict)
    preorder: dict[int, int] = field(default_factory=dict)
    postorder: dict[int, int] = field(default_factory=dict)

    def is_above(self, u: int, v: int) -> bool:
        return self.preorder[u] < self.preorder[v] and self.postorder[u] > self.postorder[v]


def search(neighbours: Sequence[Sequence[int]], starts: Iterable[int]) -> Forest:
    """Search from each of `starts` that is not reached by then, trying neighbours in order."""
    forest = Forest()
    stack: list[tuple[int | None, Iterator[int]]] = [(None, iter(starts))]
    while stack:
        vertex, untried = stack[-1]
        for son in untried:
            if son not in forest.father:
                forest.father[son], forest.preorder[son] = vertex, len(forest.preorder)
                stack.append((son, iter(neighbours[son])))
                break
        else:
            stack.pop()
            if vertex is not None:
                forest.postorder[vertex] = len(forest.postorder)
    forest.roots = [vertex for vertex, father in forest.father.items() if father is None]
    return forest


def component_of(neighbours: Sequence[Sequence[int]], vertex: int) -> list[int]:
    return sorted(search(neighbours, [vertex]).father)


class Scope:
    """The components of a graph that hold any of `starts`."""

    def __init__(self, neighbours: Sequence[Sequence[int]], starts: Iterable[int]) -> None:
        self.neighbours = neighbours  # ascending, for every vertex of the graph
        self.lexicographic = search(neighbours, starts)
        self.roots = self.lexicographic.roots  # the first of `starts` in each component
        self.vertices = sorted(self.lexicographic.father)

    def components(self) -> list[list[int]]:
        """Give the vertices of each component, with its root first."""
        preorder = self.lexicographic.preorder
        in_order = list(preorder)
        bounds = [*(preorder[root] for root in self.roots), len(in_order)]
        return [in_order[start:end] for start, end in pairwise(bounds)]

    def sizes(self) -> list[tuple[int, int]]:
        """Count the vertices and the edges of each component."""
        return [
            (len(vertices), sum(len(self.neighbours[vertex]) for vertex in vertices) // 2)
            for vertices in self.components()
        ]
