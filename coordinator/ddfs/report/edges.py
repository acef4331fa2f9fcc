"""What the reported fathers make of each edge."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer, ResultError
from ddfs.support.arrays import Bools, Int32s

# An edge is unknown if the fathers of one of its ends do not lead to a root.
KINDS = TREE, BACK, CROSS, UNKNOWN = "tree", "back", "cross", "unknown"


class Edge(NamedTuple):
    tail: int  # a tree edge leaves the father, and a back edge the descendant
    head: int
    kind: str
    bridge: bool
    doubled: bool


@dataclass(frozen=True, eq=False)
class Edges:
    """The tree edges come first."""

    tails: Int32s
    heads: Int32s
    kinds: Int32s  # positions in KINDS
    answer: Answer

    def __len__(self) -> int:
        return len(self.kinds)

    def __iter__(self) -> Iterator[Edge]:
        in_tree = self.kinds == KINDS.index(TREE)
        return map(
            Edge,
            self.tails.tolist(),
            self.heads.tolist(),
            map(KINDS.__getitem__, self.kinds.tolist()),
            (in_tree & self.answer.bridge[self.heads]).tolist(),
            (in_tree & self.answer.doubled[self.heads]).tolist(),
        )

    def only(self, kept: Bools) -> "Edges":
        return Edges(self.tails[kept], self.heads[kept], self.kinds[kept], self.answer)


def _spans(answer: Answer) -> tuple[Int32s, Int32s]:
    """Each subtree as a range of a tour, from the fathers alone: the orders may be wrong."""
    parent = answer.parent.tolist()
    by_father = np.argsort(answer.parent)
    sons = by_father.tolist()
    bounds = np.searchsorted(answer.parent[by_father], np.arange(len(parent) + 1)).tolist()
    stack, tour = np.flatnonzero(answer.placed & (answer.parent < 0)).tolist(), []
    while stack:
        tour.append(vertex := stack.pop())
        stack += sons[bounds[vertex] : bounds[vertex + 1]]
    sizes = [1] * (len(parent) + 1)  # the last takes the roots' sizes
    for vertex in reversed(tour):
        sizes[parent[vertex]] += sizes[vertex]
    first = np.full(len(parent), -1, np.int32)
    first[tour] = np.arange(len(tour))
    return first, first + np.array(sizes[:-1], np.int32)


def classify(graph: Graph, answer: Answer) -> Edges:
    parent, (first, end) = answer.parent, _spans(answer)
    u, v = graph.tails(), graph.indices
    others = (u < v) & (parent[u] != v) & (parent[v] != u)
    u, v = u[others], v[others]
    early, late = np.where(first[u] < first[v], (u, v), (v, u))
    kinds = np.where(first[late] < end[early], KINDS.index(BACK), KINDS.index(CROSS))
    kinds[first[early] < 0] = KINDS.index(UNKNOWN)
    sons = np.flatnonzero(parent >= 0)
    sound = (first >= 0).all() and (kinds == KINDS.index(BACK)).all()
    if answer.verdict == "passed":
        if not sound or len(sons) + len(kinds) != graph.m:
            raise ResultError('its checks pass, but "parent" is not a DFS forest of the graph')
        order = answer.preorder
        if (np.sort(order) != np.arange(graph.n)).any() or (order[parent] > order)[sons].any():
            raise ResultError('its checks pass, but "preorder" does not fit "parent"')
    return Edges(
        np.concatenate((parent[sons], late), dtype=np.int32),
        np.concatenate((sons, early), dtype=np.int32),
        np.concatenate((np.full(len(sons), KINDS.index(TREE)), kinds), dtype=np.int32),
        answer,
    )
