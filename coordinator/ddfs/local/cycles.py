"""Cycles as witnesses. A cycle lists its vertices once each; a loop is a cycle of one."""

import numpy as np

from ddfs.graph.model import Graph
from ddfs.kernels import dag, sequential, threads
from ddfs.kernels.team import Team
from ddfs.support.arrays import Int32s


def from_dfs(graph: Graph, forest: sequential.Forest) -> Int32s | None:
    """The cycle of the back edge that spans the fewest pre-order numbers."""
    if len(graph.loops):
        return graph.loops[:1].copy()
    tails, heads = graph.tails(), graph.indices
    back = forest.postorder[tails] < forest.postorder[heads]
    if not graph.directed:
        back &= forest.parent[tails] != heads
    tails, heads = tails[back], heads[back]
    if not len(tails):
        return None
    best = np.argmin(forest.preorder[tails] - forest.preorder[heads])
    return np.array(_climb(forest.parent, tails[best], heads[best])[::-1], np.int32)


def from_spare_edge(graph: Graph, sweep: threads.Sweep) -> Int32s | None:
    """In an undirected graph, any edge outside a spanning forest closes a cycle."""
    if len(graph.loops):
        return graph.loops[:1].copy()
    if sweep.spare_edge is None:
        return None
    one, other = (_climb(sweep.parent, end, sweep.root[end]) for end in sweep.spare_edge)
    while len(one) > 1 and len(other) > 1 and one[-2] == other[-2]:
        one.pop()
        other.pop()
    return np.array(one[::-1] + other[:-1], np.int32)


def by_peeling(graph: Graph, team_size: int) -> Int32s | None:
    """In a directed graph, each vertex that the threads cannot peel has an arc from another."""
    if len(graph.loops):
        return graph.loops[:1].copy()
    with Team(team_size) as team:
        degrees = dag.in_degrees(graph.indices, graph.n, team)
    left = threads.behind_cycles(graph.indptr, graph.indices, degrees, team_size)
    if not left.any():
        return None
    tails = graph.tails()
    stuck = left[tails]
    before = np.full(graph.n, -1, np.int32)
    before[graph.indices[stuck]] = tails[stuck]
    seen, v = set(), int(np.argmax(left))
    while v not in seen:
        seen.add(v)
        v = int(before[v])
    return np.array(_climb(before, before[v], v)[::-1], np.int32)


def _climb(parent: Int32s, low: int, high: int) -> list[int]:
    path = [int(low)]
    while path[-1] != high:
        path.append(parent.item(path[-1]))
    return path
