"""The shared-memory search: each vertex claimed once, whatever the threads' timing."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

import ddfs
from ddfs.local import tictactoe

BOTH = pytest.mark.parametrize("claim", ["cas", "locks"])


@BOTH
@pytest.mark.parametrize("spec", ["random:100000:400000", "random:100000:70000", "grid:300x300"])
def test_each_vertex_is_claimed_exactly_once(claim, spec):
    graph = ddfs.load(spec)
    matrix = csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), (graph.n,) * 2)
    count, labels = csgraph.connected_components(matrix, directed=False)
    steals = 0
    for repeat in range(40):
        found = ddfs.search(graph, engine="threads", threads=2 + repeat % 4, claim=claim)
        # A vertex claimed twice would be counted twice, and one that was missed has no father.
        assert found._sweep.claims.sum() == graph.n
        assert (found.parent >= -1).all()
        assert len(found.roots) == count
        steals += found._sweep.steals
    assert steals > 0
    sons = np.flatnonzero(found.parent >= 0)
    assert matrix[sons, found.parent[sons]].all()
    forest = csr_array((np.ones(len(sons)), (sons, found.parent[sons])), matrix.shape)
    assert csgraph.connected_components(forest, directed=False)[0] == count
    assert np.array_equal(ddfs.info(graph, engine="threads", claim=claim).component, labels)


@BOTH
def test_tictactoe(claim):
    game = ddfs.load("tictactoe")
    for threads in (1, 2, 8):
        options = {"engine": "threads", "threads": threads, "claim": claim}
        found = ddfs.search(game, goals=tictactoe.won_by_x, prune=tictactoe.is_won, **options)
        assert (found.goals, found.reached.sum()) == (626, 5478)
    assert ddfs.search(game, goals=tictactoe.is_won, **options).goals == 626 + 316


@BOTH
def test_pruning_leaves_vertices_unreached_and_still_ends(claim):
    graph = nx.gnm_random_graph(20_000, 60_000, seed=1, directed=True)
    goal, prune = np.random.default_rng(1).random((2, len(graph))) < 0.3
    prune[5] = False
    pruned = nx.DiGraph((u, v) for u, v in graph.edges if not prune[u])
    expected = sorted({5, *nx.descendants(pruned, 5)})
    assert 1000 < len(expected) < len(graph)
    found = ddfs.search(graph, 5, engine="threads", threads=4, claim=claim, goals=goal, prune=prune)
    assert np.flatnonzero(found.reached).tolist() == expected
    assert (found.goals, found.roots.tolist()) == (goal[expected].sum(), [5])


def test_threads_peel_a_large_dag_and_stop_at_its_one_cycle():
    arcs = np.sort(np.random.default_rng(2).integers(200_000, size=(600_000, 2)), axis=1)
    arcs = arcs[arcs[:, 0] < arcs[:, 1]]
    assert ddfs.info(arcs, directed=True, engine="threads", threads=4).cycle is None
    loop = [(7, 200_000), (200_000, 200_001), (200_001, 200_000)]
    info = ddfs.info(np.vstack((arcs, loop)), directed=True, engine="threads", threads=4)
    assert sorted(info.ids[info.cycle]) == [200_000, 200_001]
