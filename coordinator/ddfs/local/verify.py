"""Is this a DFS tree of the graph, and from which roots?"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ddfs.checks.witness import cycle_of_fathers, edge_between_trees, father_without_link
from ddfs.graph.model import Graph, compress
from ddfs.graph.names import titled
from ddfs.kernels import euler, recognition, sequential
from ddfs.kernels.team import Team
from ddfs.local import trees, verify_directed
from ddfs.local.found import Search
from ddfs.local.starts import NO_STARTS, named_starts
from ddfs.local.trees import NotATreeError, spell_edge
from ddfs.local.verification import Verification
from ddfs.support.arrays import Bools, Int32s


def verify(
    graph: Graph,
    tree: Graph | Search | Mapping[Any, Any] | np.ndarray,
    root: Hashable | None = None,
    threads: int = 1,
    *,
    reachable: bool = False,
) -> Verification:
    """Fathers, or a result, are judged from their own roots; a `Graph` passes if it does from any.

    `root` overrides that for its component. In a directed graph the tree's arcs say where its roots
    are, and `root`, or else a result, says which come first. With `reachable`, the tree need cover
    only what its roots reach.
    """
    starts = named_starts(graph, root)
    named, first, pinned = starts, starts, None
    if isinstance(tree, Search):
        same = tree.graph is graph or np.array_equal(tree.graph.ids, graph.ids)
        if same and tree.reached.all():
            first, tree = starts if len(starts) or not graph.directed else tree.roots, tree.parent
        else:
            tree = tree.to_dict()
    try:
        if isinstance(tree, Graph) and reachable and tree.n < graph.n:
            named = np.append(starts, trees.numbers(graph, tree.names))
        if isinstance(tree, Graph) and graph.directed:
            parent = verify_directed.fathers_of_arcs(graph, *trees.edges_of(graph, tree))
        elif isinstance(tree, Graph):
            parent, pinned = _root_edges(graph, *trees.edges_of(graph, tree), starts), starts
        elif isinstance(tree, Mapping):
            whole = trees.is_result(tree)
            reachable |= whole and tree.get("reachable") is True
            fathers = trees.fathers_in(tree) if whole else tree
            parent = trees.from_mapping(graph, fathers, whole=whole and not reachable)
            if whole and graph.directed and not len(starts):
                first = trees.numbers(graph, trees.roots_in(tree))
            if reachable:
                named = np.append(starts, trees.numbers(graph, list(map(str, fathers))))
        else:
            parent = trees.from_array(graph, tree)
        if len(starts) and pinned is None and not graph.directed:
            parent = _turn(graph, parent, int(starts[0]))
        if not reachable:
            return _judge(graph, parent, first, pinned, threads)
        covered = _covered(graph, parent, named)
        answer = _judge(_rows_of(graph, covered), parent, first, pinned, threads)
        return replace(
            answer,
            graph=graph,
            dfs_roots=answer.dfs_roots[covered[answer.dfs_roots]],
            roots=None if answer.roots is None else answer.roots[covered[answer.roots]],
            reached=int(covered.sum()),
        )
    except NotATreeError as error:
        return Verification(graph, False, NO_STARTS.copy(), str(error), error.edge)


def _covered(graph: Graph, parent: Int32s, named: Int32s) -> Bools:
    """The vertices of a tree that need not span. No edge may lead out of them."""
    covered: Bools = parent >= 0
    covered[parent[covered]] = covered[named] = True
    if not covered.any():
        raise NotATreeError("the tree is empty, and no root is named")
    tails, heads = graph.tails(), graph.indices
    if len(leaving := np.flatnonzero(covered[tails] & ~covered[heads])):
        edge = int(tails[leaving[0]]), int(heads[leaving[0]])
        reason = f"{titled(graph, edge[1])} is missing from the tree, but is reached by"
        raise NotATreeError(f"{reason} {spell_edge(graph, edge)}", edge)
    return covered


def _rows_of(graph: Graph, kept: Bools) -> Graph:
    degrees = np.diff(graph.indptr)
    indptr = np.append(0, np.cumsum(degrees * kept)).astype(np.int32)
    return replace(graph, indptr=indptr, indices=graph.indices[np.repeat(kept, degrees)])


def _judge(
    graph: Graph, parent: Int32s, first: Int32s, pinned: Int32s | None, threads: int
) -> Verification:
    if not graph.directed:
        with euler.team_for(graph.n, threads) as team:
            return _recognise(graph, parent, pinned, team)
    tour = _tour(graph, parent)
    _check_links(graph, parent)
    plain = graph.undirected()
    counts, _ = recognition.cross_edge_counts(plain.indptr, plain.indices, parent, tour)
    dfs_roots = np.flatnonzero(counts == 0).astype(np.int32)
    reason, arcs = verify_directed.objection(graph, tour, first) or (None, [])
    edge = arcs[0] if arcs else None
    return Verification(graph, reason is None, dfs_roots, reason, edge, tuple(arcs), tour.roots)


def _root_edges(graph: Graph, tails: Int32s, heads: Int32s, starts: Int32s) -> Int32s:
    parent = sequential.search(*compress(graph.n, tails, heads, directed=False), starts).parent
    if len(spare := np.flatnonzero((parent[tails] != heads) & (parent[heads] != tails))):
        edge = int(tails[spare[0]]), int(heads[spare[0]])
        raise NotATreeError(f"the tree has a cycle, through {spell_edge(graph, edge)}", edge)
    return parent


def _turn(graph: Graph, parent: Int32s, root: int) -> Int32s:
    """Reverse the path from `root` up, which makes it the root of its tree."""
    _tour(graph, parent)
    parent, below = parent.copy(), -1
    while root >= 0:
        above = int(parent[root])
        parent[root], below, root = below, root, above
    return parent


def _tour(graph: Graph, parent: Int32s, team: Team | None = None) -> euler.Tour:
    tour = euler.euler_tour(parent, team)
    if tour.length < 2 * graph.n and (cycle := cycle_of_fathers(parent, tour)):
        edge = cycle.edges[0]
        raise NotATreeError(f"the tree has a cycle, through {spell_edge(graph, edge)}", edge)
    return tour


def _check_links(graph: Graph, parent: Int32s) -> None:
    if stray := father_without_link(graph, parent):
        son, father = stray.edges[0]
        kind, edge = ("arc", (father, son)) if graph.directed else ("edge", (son, father))
        reason = f"the tree has the {kind} {spell_edge(graph, edge)}, which the graph lacks"
        raise NotATreeError(reason, edge)


def _recognise(graph: Graph, parent: Int32s, pinned: Int32s | None, team: Team) -> Verification:
    """`pinned` are the roots of `parent` that must be DFS roots themselves; None for all."""
    tour = _tour(graph, parent, team)
    counts, strays = recognition.cross_edge_counts(graph.indptr, graph.indices, parent, tour, team)
    if strays:
        _check_links(graph, parent)
    roots, dfs_roots = tour.roots, np.flatnonzero(counts == 0).astype(np.int32)
    bad, is_pinned = counts[roots] > 0, np.ones(len(roots), np.bool_)
    if pinned is not None and bad.any():
        is_pinned, hopeless = np.isin(roots, pinned), np.ones(len(roots), np.bool_)
        hopeless[tour.trees()[dfs_roots]] = False
        bad &= is_pinned | hopeless
    if not bad.any():
        return Verification(graph, True, dfs_roots)

    if between := edge_between_trees(graph, tour):
        edge = between.edges[0]
        reason = (
            f"the tree does not span: it does not connect the ends of {spell_edge(graph, edge)}"
        )
        raise NotATreeError(reason, edge)
    worst, tails, heads = int(np.argmax(bad)), graph.tails(), graph.indices
    inside = tour.trees()[tails] == worst
    cross = recognition.cross_edge(tails[inside], heads[inside], tour)
    assert cross is not None
    reason = (
        f"from the root {titled(graph, roots[worst])}, {spell_edge(graph, cross)} is a cross edge"
    )
    if not is_pinned[worst]:
        reason += ", and every other root of that tree has one too"
    return Verification(graph, False, dfs_roots, reason, cross)
