"""The reports form a spanning forest, and all that they say equals a local search."""

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.reference import compare, frame
from ddfs.checks.witness import (
    PASS,
    cycle_of_fathers,
    edge_between_trees,
    failure,
    father_without_link,
    first,
)
from ddfs.graph.model import Graph
from ddfs.kernels import chains, euler, low_links, sequential
from ddfs.support.arrays import Bools


def check(graph: Graph, claim: Claim) -> Verdict:
    return (
        _spanning(claim)
        or father_without_link(graph, claim.parent)
        or _sons(claim)
        or _stops(claim)
        or (_local_search if claim.dfs else _one_tree_each)(graph, claim)
    )


def _spanning(claim: Claim) -> Verdict | None:
    started = np.bincount(claim.roots, minlength=len(claim.parent))
    if (v := first(~claim.reached)) is not None:
        return failure("{0} was never reached", v)
    if (v := first(started > 1)) is not None:
        return failure("{0} was started more than once", v)
    if (v := first((started == 0) & (claim.parent < 0))) is not None:
        return failure("{0} has no father, and is not a root", v)
    if (v := first((started > 0) & (claim.parent >= 0))) is not None:
        return failure("the root {0} names {1} as its father", v, claim.parent[v], edge=True)
    return None


def _sons(claim: Claim) -> Verdict | None:
    n = len(claim.parent)
    takers = np.repeat(np.arange(n), np.diff(claim.sons_indptr))
    if (at := first(claim.parent[claim.sons] != takers)) is not None:
        taker, son = takers[at], claim.sons[at]
        if claim.parent[son] < 0:
            return failure("{0} takes {1} for a son, but {1} is a root", taker, son, edge=True)
        reason = "{0} takes {1} for a son, but the father of {1} is {2}"
        return failure(reason, taker, son, claim.parent[son], edge=True)
    taken = np.bincount(claim.sons, minlength=n)
    if (v := first(taken > 1)) is not None:
        return failure("{0} takes {1} for a son more than once", claim.parent[v], v, edge=True)
    if (v := first((taken == 0) & (claim.parent >= 0))) is not None:
        reason = "{0} names {1} as its father, but {1} does not take it for a son"
        return failure(reason, v, claim.parent[v], edge=True)
    return None


def _stops(claim: Claim) -> Verdict | None:
    if (v := first(claim.stops != (claim.parent < 0))) is None:
        return None
    if claim.parent[v] >= 0:
        return failure("{0} declared the search over, but is not a root", v)
    if claim.stops[v] == 0:
        return failure("the root {0} never declared the search over", v)
    return failure(f"the root {{0}} declared the search over {claim.stops[v]} times", v)


def _one_tree_each(graph: Graph, claim: Claim) -> Verdict:
    tour = euler.euler_tour(np.array(claim.parent, np.int32))
    return cycle_of_fathers(claim.parent, tour) or edge_between_trees(graph, tour) or PASS


def _local_search(graph: Graph, claim: Claim) -> Verdict:
    view = frame(graph, claim)
    csr = view.graph.indptr, view.graph.indices
    forest = sequential.search(*csr, view.starts)
    preorder, postorder = view.values(forest.preorder), view.values(forest.postorder)
    verdict = compare(claim, "a local search", view.fathers(forest.parent), preorder, postorder)
    if verdict != PASS:
        return verdict
    for sequence in (claim.roots, claim.sons):
        a, b = sequence[:-1], sequence[1:]
        swapped = (claim.parent[a] == claim.parent[b]) & (preorder[a] > preorder[b])
        if (at := first(swapped)) is not None:
            return failure("{0} is listed before {1}, but was reached after it", a[at], b[at])
    # A protocol is likely to use low-links too, so chains confirm them by another idea.
    by_low_links = map(view.values, low_links.weak_points(*csr, forest))
    by_chains = map(view.values, chains.weak_points(*csr, forest.parent, forest.preorder))
    return _weak_points(claim, *by_low_links) or _weak_points(claim, *by_chains) or PASS


def _weak_points(claim: Claim, cut: Bools, bridge: Bools) -> Verdict | None:
    if claim.cut is not None and (v := first(claim.cut != cut)) is not None:
        if cut[v]:
            return failure("{0} is a cut vertex, but does not say so", v)
        return failure("{0} says that it is a cut vertex, but is not", v)
    if claim.bridge is not None and (v := first(claim.bridge != bridge)) is not None:
        if claim.parent[v] < 0:
            return failure("the root {0} says that it hangs from a bridge", v)
        said = "is a bridge, but {0} does not say so" if bridge[v] else "is not a bridge"
        return failure("the link from {0} to its father {1} " + said, v, claim.parent[v], edge=True)
    return None
