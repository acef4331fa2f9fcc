"""Is this forest one that a depth-first search of the directed graph can give?"""

import numpy as np

from ddfs.graph.model import Graph, compress
from ddfs.graph.names import titled
from ddfs.kernels import euler, precedence, sequential
from ddfs.local import cycles
from ddfs.local.starts import NO_STARTS
from ddfs.local.trees import NotATreeError, spell_edge
from ddfs.support.arrays import Int32s
from ddfs.support.text import listed

Arc = tuple[int, int]


def fathers_of_arcs(graph: Graph, tails: Int32s, heads: Int32s) -> Int32s:
    parent = np.full(graph.n, -1, np.int32)
    parent[heads] = tails
    if len(both := np.flatnonzero(parent[tails] == heads)):
        arc = int(tails[both[0]]), int(heads[both[0]])
        reason = f"the tree has {spell_edge(graph, arc)} both ways, and not only from the father"
        raise NotATreeError(reason, arc)
    if len(rivals := np.flatnonzero(parent[heads] != tails)):
        arc = int(tails[rivals[0]]), int(heads[rivals[0]])
        one, son, other = (titled(graph, v) for v in (*arc, int(parent[arc[1]])))
        raise NotATreeError(f"the tree gives {son} two fathers, {one} and {other}", arc)
    return parent


def objection(graph: Graph, tour: euler.Tour, first: Int32s) -> tuple[str, list[Arc]] | None:
    """Why no order of neighbours and roots gives the forest, and the cross arcs that show it.

    `first` are the roots that the search must begin with, in that order.
    """
    arcs, later, earlier = precedence.demands(graph.indptr, graph.indices, tour)

    def arc(demand: int) -> Arc:
        tail = np.searchsorted(graph.indptr, arcs[demand], side="right") - 1
        return int(tail), int(graph.indices[arcs[demand]])

    if len(others := first[~np.isin(first, tour.roots)]):
        return f"{titled(graph, others[0])} is not a root of the tree", []
    turn = np.full(graph.n, len(first))
    turn[first[::-1]] = np.arange(len(first))[::-1]
    if len(early := np.flatnonzero(turn[later] < turn[earlier])):
        missed = arc(int(early[0]))
        reason = f"from the root {titled(graph, later[early[0]])}, the search would have followed"
        return f"{reason} {spell_edge(graph, missed)}", [missed]
    demands = Graph(graph.ids, *compress(graph.n, later, earlier, directed=True), directed=True)
    cycle = cycles.from_dfs(demands, sequential.search(demands.indptr, demands.indices, NO_STARTS))
    if cycle is None:
        return None
    following, chosen = np.full((2, graph.n), -1, np.int64)
    following[cycle] = np.roll(cycle, -1)
    on_cycle = np.flatnonzero(following[later] == earlier)[::-1]
    chosen[later[on_cycle]] = on_cycle
    witness = [arc(demand) for demand in chosen[cycle].tolist()]
    brothers = listed([titled(graph, v) for v in cycle[:5].tolist()], total=len(cycle))
    shown = listed([spell_edge(graph, it) for it in witness[:5]], total=len(cycle))
    reason = f"the cross arcs {shown} lead in a circle through the subtrees of {brothers}"
    return f"{reason}: whichever is searched first would take in the next", witness
