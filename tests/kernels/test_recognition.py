"""Recognition against brute force, which roots the tree at every vertex and looks."""

import random

import networkx as nx
import numpy as np
import pytest
from support import BOTH_FORMS

import ddfs
from ddfs.kernels import euler, recognition
from ddfs.kernels.team import Team

pytestmark = pytest.mark.slow  # compiling these kernels takes long


def cross_edges(graph, tree, root):
    paths = nx.single_source_shortest_path(tree, root)
    edges = graph.edges(paths)
    return {frozenset((u, v)) for u, v in edges if u not in paths[v] and v not in paths[u]}


def test_the_known_answer():
    tree = [(4, 3), (3, 1), (3, 2), (4, 5), (4, 6)]
    answer = ddfs.verify([*tree, (2, 4), (2, 5), (3, 5)], tree)
    assert answer.valid
    assert answer.ids[answer.dfs_roots].tolist() == [2, 5]


@pytest.mark.parametrize(
    ("threads", "form"), [(1, "compiled"), (3, "compiled"), (1, "uncompiled")], indirect=["form"]
)
def test_arbitrary_spanning_forests(threads, monkeypatch):
    monkeypatch.setattr(euler, "PARALLEL_FROM", 0)
    rng, outcomes = random.Random(threads), set()
    for _ in range(400):
        n = rng.randint(1, 14)
        graph = nx.gnm_random_graph(n, n + rng.randint(-1, 4), seed=rng)
        nx.set_edge_attributes(graph, {edge: rng.random() for edge in graph.edges}, "weight")
        tree = nx.minimum_spanning_tree(graph)
        crossing = {root: cross_edges(graph, tree, root) for root in graph}
        expected = [root for root in graph if not crossing[root]]

        answer = ddfs.verify(graph, tree, threads=threads)
        assert answer.dfs_roots.tolist() == expected
        assert answer.valid == all(part & set(expected) for part in nx.connected_components(graph))

        roots = [rng.choice(sorted(part)) for part in nx.connected_components(graph)]
        fathers = {v: u for root in roots for v, u in nx.bfs_predecessors(tree, root)}
        rooted = ddfs.verify(graph, fathers, threads=threads)
        assert rooted.dfs_roots.tolist() == expected
        assert rooted.valid == (set(roots) <= set(expected))
        assert rooted.valid or any(frozenset(rooted.edge) in crossing[root] for root in roots)
        outcomes.add((answer.valid, rooted.valid))

        loaded = ddfs.load(graph)
        parent = np.array([fathers.get(v, -1) for v in graph], np.int32)
        tour = euler.euler_tour(parent)
        counts, _ = recognition.cross_edge_counts(loaded.indptr, loaded.indices, parent, tour)
        assert counts.tolist() == [len(crossing[root]) for root in graph]
    assert outcomes == {(True, True), (True, False), (False, False)}


@BOTH_FORMS
@pytest.mark.parametrize("threads", [1, 4])
def test_a_tour_of_many_pieces(threads):
    """A bushy forest with cycles of fathers beside it, and edges of every kind."""
    rng, n = random.Random(5), 9000
    ids, tree = rng.sample(range(n), n), nx.empty_graph(n, nx.DiGraph)
    for v in range(1, n):
        if v % 3000:
            tree.add_edge(ids[rng.randrange(max(v - 200, v // 3000 * 3000), v)], ids[v])
    graph = tree.to_undirected()
    graph.add_edges_from((ids[v], ids[v + rng.randint(1, 300)]) for v in range(2600))
    parent = np.array([next(tree.predecessors(v), -1) for v in range(n)], np.int32)
    parent[ids[6000]] = ids[-1]
    loaded = ddfs.load(graph)
    with Team(threads) as team:
        tour = euler.euler_tour(parent, team)
        depths = tour.depths()
        counts, _ = recognition.cross_edge_counts(loaded.indptr, loaded.indices, parent, tour, team)
    expected = dict.fromkeys(ids[6000:], -1)
    for root in ids[0], ids[3000]:
        expected |= nx.shortest_path_length(tree, root)
    assert dict(enumerate(depths.tolist())) == expected
    for root in ids[:3000:500]:
        assert counts[root] == len(cross_edges(graph, tree.to_undirected(as_view=True), root))
    assert not counts[ids[3000:6000]].any()


def test_a_forest_that_does_not_span_is_invalid_from_every_root():
    answer = ddfs.verify([(0, 1), (2, 3), (1, 3)], [(0, 1), (2, 3)])
    assert (answer.valid, answer.edge, answer.dfs_roots.tolist()) == (False, (1, 3), [])


def test_a_path_and_a_star_of_a_million():
    n = 1_000_000
    v = np.arange(n)
    assert np.array_equal(ddfs.verify(f"path:{n}", v - 1).dfs_roots, v)
    assert np.array_equal(ddfs.verify(f"star:{n}", np.sign(v) - 1).dfs_roots, v)


def test_a_million_long_back_edges_on_a_deep_tree():
    """Climbing from each edge's lower end would take 5e11 steps."""
    v = np.arange(1, 1_000_000)
    fan = np.concatenate((np.column_stack((v - 1, v)), np.column_stack((0 * v, v))))
    assert ddfs.verify(fan, np.append(-1, v - 1)).dfs_roots.tolist() == [0, 999_999]
