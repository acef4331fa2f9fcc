"""Every sound protocol gives NetworkX's forest, within its bounds."""

import networkx as nx
import pytest
from support import from_networkx, sorted_dfs

from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.sim import simulate
from ddfs_node.protocols import BUILT_IN

# Messages and time, for n vertices and m edges
BOUNDS = {
    "cidon": lambda n, m: (4 * m - (n - 1), 2 * n - 2),
    "cheung": lambda n, m: (2 * m, 2 * m),
    "awerbuch": lambda n, m: (4 * m, 4 * n - 2),
    "sharma-iyengar": lambda n, m: (2 * n - 2, 2 * n - 2),
}


def run(graph, **options):
    return simulate(make_plan(from_networkx(graph), RunOptions(launcher="sim", **options)))


def connected(seed):
    graph = nx.gnm_random_graph(2 + seed % 20, seed % 50, seed=seed)
    return nx.compose(graph, nx.random_labeled_tree(len(graph), seed=seed))


@pytest.mark.parametrize("protocol", BOUNDS)
def test_the_forest_is_the_lexicographic_one(protocol):
    for seed in range(40):
        graph = nx.gnm_random_graph(1 + seed % 17, seed % 31, seed=seed)
        root = seed % len(graph)
        outcome, right = (
            run(graph, protocol=protocol, seed=seed, root=str(root)),
            sorted_dfs(graph, root),
        )
        assert list(map(str, outcome.roots)) == right["roots"]
        for vertex, report in outcome.reports.items():
            sons = [int(son) for son, father in right["parent"].items() if father == str(vertex)]
            assert str(report.father) == str(right["parent"][str(vertex)])
            assert list(report.sons) == sons
            assert report.stops == (vertex in outcome.roots)


def test_cidon_works_out_orders_cut_vertices_and_bridges():
    stale = 0
    for seed in range(150):
        graph = nx.gnm_random_graph(1 + seed % 15, seed % 23, seed=seed)
        outcome, right = run(graph, seed=seed), sorted_dfs(graph)
        reports = outcome.reports.items()
        assert {str(v): it.preorder for v, it in reports} == right["preorder"]
        assert {str(v): it.postorder for v, it in reports} == right["postorder"]
        assert {v for v, it in reports if it.is_cut} == set(nx.articulation_points(graph))
        bridges = {frozenset((v, it.father)) for v, it in reports if it.hangs_from_bridge}
        assert bridges == set(map(frozenset, nx.bridges(graph)))
        stale += outcome.tally.stale
    assert stale > 20


@pytest.mark.parametrize("protocol", BOUNDS)
@pytest.mark.parametrize("delay_ms", [(0, 1000), (900, 1000), (1000, 1000)])
def test_the_bounds_hold(protocol, delay_ms):
    for seed in range(40):
        graph = connected(seed)
        size = len(graph), graph.size()
        outcome = run(graph, protocol=protocol, seed=seed, delay_ms=delay_ms)
        messages, time = BOUNDS[protocol](*size)
        assert 0 < outcome.tally.sent <= messages == BUILT_IN[protocol].message_bound(*size)
        assert 0 < outcome.search_seconds <= time == BUILT_IN[protocol].time_bound(*size)


def test_with_equal_delays_cidon_takes_exactly_its_time_and_few_messages():
    for graph in [*map(connected, range(60)), nx.complete_graph(12)]:
        outcome = run(graph, delay_ms=(1000, 1000))
        assert outcome.search_seconds == 2 * len(graph) - 2
        assert outcome.tally.sent <= 2 * graph.size() + len(graph)


@pytest.mark.parametrize("protocol", BUILT_IN.values())
@pytest.mark.parametrize("message", [("HELLO",), ("TOKEN", 1, 2, 3, 4), ("RETURN", "zz")])
def test_a_message_of_another_shape_is_refused(protocol, message):
    assert not protocol.accepts(message)
