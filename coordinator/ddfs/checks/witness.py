"""Failures that several checks can find."""

import numpy as np

from ddfs.checks.claim import Verdict
from ddfs.graph.model import Graph
from ddfs.kernels.euler import Tour
from ddfs.support.arrays import Bools, Int32s

PASS = Verdict("pass")


def failure(reason: str, *vertices: int, edge: bool = False) -> Verdict:
    """With `edge`, the first two vertices are the witness's ends."""
    numbers = tuple(map(int, vertices))
    return Verdict("fail", reason, numbers, ((numbers[0], numbers[1]),) if edge else ())


def first(flags: Bools) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None


def father_without_link(graph: Graph, parent: Int32s) -> Verdict | None:
    heads = graph.indices
    linked = parent < 0
    linked[heads[parent[heads] == graph.tails()]] = True
    if (v := first(~linked)) is None:
        return None
    return failure("{0} names {1} as its father, but they share no link", v, parent[v], edge=True)


def edge_between_trees(graph: Graph, tour: Tour) -> Verdict | None:
    tree, tails, heads = tour.trees(), graph.tails(), graph.indices
    if (at := first(tree[tails] != tree[heads])) is None:
        return None
    reason = "{0} and {1} are linked, but lie in different trees"
    return failure(reason, tails[at], heads[at], edge=True)


def cycle_of_fathers(parent: Int32s, tour: Tour) -> Verdict | None:
    if (v := first(tour.enter < 0)) is None:
        return None
    seen = set()
    while v not in seen:
        seen.add(v)
        v = int(parent[v])
    return failure("{0} is its own ancestor, through its father {1}", v, parent[v], edge=True)
