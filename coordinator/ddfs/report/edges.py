"""What the reported fathers make of each edge."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddfs.graph.model import Graph
from ddfs.local.blocks import Blocks
from ddfs.local.weak_points import WeakPoints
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


def look(kind: str, answer: Answer) -> str:
    """The kind whose style an edge is drawn in. Only in a DFS tree is a cross edge a fault."""
    return BACK if kind == CROSS and not answer.dfs else kind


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
    sound = (first >= 0).all() and (not answer.dfs or (kinds == KINDS.index(BACK)).all())
    if answer.verdict == "passed":
        if not sound or len(sons) + len(kinds) != graph.m:
            raise ResultError('its checks pass, but "parent" is not a DFS forest of the graph')
        order = answer.preorder
        misfit = (np.sort(order) != np.arange(graph.n)).any() or (order[parent] > order)[sons].any()
        if answer.dfs and misfit:
            raise ResultError('its checks pass, but "preorder" does not fit "parent"')
    return Edges(
        np.concatenate((parent[sons], late), dtype=np.int32),
        np.concatenate((sons, early), dtype=np.int32),
        np.concatenate((np.full(len(sons), KINDS.index(TREE)), kinds), dtype=np.int32),
        answer,
    )


def rank(graph: Graph, answer: Answer) -> WeakPoints | None:
    """The weak points of a confirmed run, whichever release stored it."""
    if not answer.knows_weak_points:
        return None
    classify(graph, answer)  # refuses a forest that was edited since the checks
    blocks = Blocks(graph, answer.parent, *_spans(answer))
    same_bridges = np.array_equal(blocks.bridge_heads, np.flatnonzero(answer.bridge))
    if not same_bridges or (answer.cut != (blocks.cuts_off > 0)).any():
        raise ResultError("its checks pass, but its cut vertices and bridges are not the graph's")
    return WeakPoints(blocks)
