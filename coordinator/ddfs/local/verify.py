"""Is this a DFS tree of the graph, and from which roots?"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ddfs.checks.witness import cycle_of_fathers, edge_between_trees, father_without_link
from ddfs.graph.model import Graph, compress
from ddfs.graph.names import names, titled
from ddfs.kernels import euler, recognition, sequential
from ddfs.kernels.team import Team
from ddfs.local import trees
from ddfs.local.convert import id_array, vertex_of
from ddfs.local.info import NO_STARTS
from ddfs.local.trees import NotATreeError
from ddfs.support.arrays import Int32s
from ddfs.support.formats import RESULT_FORMAT


@dataclass(frozen=True, eq=False)
class Verification:
    graph: Graph = field(repr=False)
    valid: bool
    dfs_roots: Int32s  # the vertices from which their component's tree is a DFS tree
    reason: str | None = None
    edge: tuple[int, int] | None = None  # the witness, if it is an edge

    def __bool__(self) -> bool:
        return self.valid

    @cached_property
    def ids(self) -> np.ndarray:
        """By vertex number, its id."""
        return id_array(self.graph)

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs verify --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "valid": self.valid,
            "dfs_roots": names(self.graph, self.dfs_roots),
            "reason": self.reason,
            "edge": self.edge and [self.graph.name(end) for end in self.edge],
        }


def verify(
    graph: Graph,
    tree: Graph | Mapping[Any, Any] | np.ndarray,
    root: Hashable | None = None,
    threads: int = 1,
    *,
    whole: bool = True,
) -> Verification:
    """Fathers are judged from their own roots; a `Graph` passes if it does from any.

    `root` overrides that for its component. The graph is undirected.
    """
    starts = NO_STARTS if root is None else np.array([vertex_of(graph, root)], np.int32)
    pinned: Int32s | None
    try:
        if isinstance(tree, Graph):
            parent, pinned = _root_edges(graph, *trees.edges_of(graph, tree), starts), starts
        else:
            if isinstance(tree, Mapping):
                parent = trees.from_mapping(graph, tree, whole=whole)
            else:
                parent = trees.from_array(graph, tree)
            if len(starts):
                parent = _turn(graph, parent, int(starts[0]))
            pinned = None
        with euler.team_for(graph.n, threads) as team:
            return _recognise(graph, parent, pinned, team)
    except NotATreeError as error:
        return Verification(graph, False, NO_STARTS.copy(), str(error), error.edge)


def _pair(graph: Graph, edge: tuple[int, int]) -> str:
    return " - ".join(titled(graph, end) for end in edge)


def _root_edges(graph: Graph, tails: Int32s, heads: Int32s, starts: Int32s) -> Int32s:
    parent = sequential.search(*compress(graph.n, tails, heads, directed=False), starts).parent
    if len(spare := np.flatnonzero((parent[tails] != heads) & (parent[heads] != tails))):
        edge = int(tails[spare[0]]), int(heads[spare[0]])
        raise NotATreeError(f"the tree has a cycle, through {_pair(graph, edge)}", edge)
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
        raise NotATreeError(f"the tree has a cycle, through {_pair(graph, edge)}", edge)
    return tour


def _check_links(graph: Graph, parent: Int32s) -> None:
    if stray := father_without_link(graph, parent):
        edge = stray.edges[0]
        raise NotATreeError(
            f"the tree has the edge {_pair(graph, edge)}, which the graph lacks", edge
        )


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
        reason = f"the tree does not span: it does not connect the ends of {_pair(graph, edge)}"
        raise NotATreeError(reason, edge)
    worst, tails, heads = int(np.argmax(bad)), graph.tails(), graph.indices
    inside = tour.trees()[tails] == worst
    cross = recognition.cross_edge(tails[inside], heads[inside], tour)
    assert cross is not None
    reason = f"from the root {titled(graph, roots[worst])}, {_pair(graph, cross)} is a cross edge"
    if not is_pinned[worst]:
        reason += ", and every other root of that tree has one too"
    return Verification(graph, False, dfs_roots, reason, cross)
