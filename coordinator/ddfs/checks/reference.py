"""Hold a claim against the forest that a lexicographic search finds."""

from dataclasses import dataclass, replace

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.witness import PASS, failure, first
from ddfs.graph.model import Graph, compress
from ddfs.support.arrays import Int32s


@dataclass(frozen=True)
class Frame:
    """The graph, numbered so that the claim is right only if it is the lexicographic forest."""

    graph: Graph
    starts: Int32s
    vertex: Int32s  # by number here: the claim's vertex
    rank: Int32s  # the inverse

    def values(self, values: np.ndarray) -> np.ndarray:
        """An array by number here, as one by the claim's vertices."""
        by_vertex: np.ndarray = values[self.rank]
        return by_vertex

    def fathers(self, parent: Int32s) -> Int32s:
        return np.where(parent < 0, -1, self.vertex[parent])[self.rank].astype(np.int32)


def frame(graph: Graph, claim: Claim) -> Frame:
    same = np.arange(graph.n, dtype=np.int32)
    if claim.lexicographic:
        return Frame(graph, np.array(claim.roots[:1], np.int32), same, same)
    # Any DFS forest is the lexicographic one once the vertices are numbered in its pre-order.
    vertex = _own_order(claim)
    rank = np.argsort(vertex).astype(np.int32)
    indptr, indices = compress(graph.n, rank[graph.tails()], rank[graph.indices], directed=True)
    return Frame(replace(graph, indptr=indptr, indices=indices), same[:0], vertex, rank)


def _own_order(claim: Claim) -> Int32s:
    """Every vertex once, in the pre-order of the lists of sons as far as they form a forest."""
    sons, bounds = claim.sons.tolist(), claim.sons_indptr.tolist()
    order: dict[int, None] = {}
    stack = [*claim.roots.tolist(), *range(len(claim.parent))][::-1]
    while stack:
        v = stack.pop()
        if v not in order:
            order[v] = None
            stack += reversed(sons[bounds[v] : bounds[v + 1]])
    return np.array(list(order), np.int32)


def compare(
    claim: Claim, finder: str, parent: Int32s, preorder: Int32s, postorder: Int32s | None = None
) -> Verdict:
    """Name the first vertex, in the finder's pre-order, at which the claim departs from it."""
    order = np.argsort(preorder)
    if (at := first((claim.parent != parent)[order])) is not None:
        v = int(order[at])
        claimed, found = claim.parent[v], parent[v]
        if claimed < 0:
            reason = f"{{0}} has no father, but {finder} reaches it from {{1}}"
            return failure(reason, v, found, edge=True)
        if found < 0:
            reason = f"{{0}} names {{1}} as its father, but {finder} makes it a root"
            return failure(reason, v, claimed, edge=True)
        reason = f"{{0}} names {{1}} as its father, but {finder} reaches it from {{2}}"
        return failure(reason, v, claimed, found, edge=True)
    for kind, ours, theirs in (
        ("pre-order", preorder, claim.preorder),
        ("post-order", postorder, claim.postorder),
    ):
        if ours is not None and (at := first((ours != theirs)[order])) is not None:
            v = int(order[at])
            has = f"no {kind} number" if theirs[v] == -1 else f"{kind} number {theirs[v]}"
            return failure(f"{{0}} has {has}, but {finder} gives it {ours[v]}", v)
    return PASS
