"""Suggested links, against NetworkX and against trying every smaller set."""

import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from fragile import random_networks, zoo

import ddfs

LEFT = {"bridges": nx.bridges, "cuts": nx.articulation_points}
each_goal = pytest.mark.parametrize("goal", LEFT)


def mends(graph, links, goal):
    mended = graph.copy()
    mended.add_edges_from(links)
    return not any(True for _ in LEFT[goal](mended))


def lower_bound(graph, goal):
    """Each leaf of the tree of blocks needs an end, and each cut vertex's parts need joining."""
    if goal == "bridges":
        bridges, rest = list(nx.bridges(graph)), graph.copy()
        rest.remove_edges_from(bridges)
        ends = [end for bridge in bridges for end in bridge]
        parts = nx.connected_components(rest)
        return math.ceil(sum(sum(end in part for end in ends) == 1 for part in parts) / 2)
    total, every_cut = 0, set(nx.articulation_points(graph))
    every_block = list(nx.biconnected_components(graph))
    for part in nx.connected_components(graph):
        blocks, cuts = [block for block in every_block if block <= part], every_cut & part
        leaves = sum(len(block & cuts) == 1 for block in blocks)
        total += max([math.ceil(leaves / 2), *(sum(c in b for b in blocks) - 1 for c in cuts)])
    return total


def suggested(source, graph, goal):
    info = ddfs.info(source)
    own = {str(vertex): vertex for vertex in graph}
    links = [tuple(own[info.graph.name(end)] for end in link) for link in info.suggest(goal)]
    assert len(set(map(frozenset, links))) == len(links)
    assert not any(u == v or graph.has_edge(u, v) for u, v in links)
    assert mends(graph, links, goal)
    return links


def placed(graph, points):
    return replace(ddfs.load(graph), coordinates=np.array(points, np.float64))


@each_goal
def test_no_fewer_links_will_do_on_any_small_graph(goal):
    for graph in nx.graph_atlas_g()[4:209]:  # all of 3 to 6 vertices
        if goal == "bridges" or nx.is_connected(graph):
            count = len(suggested(graph, graph, goal))
            fewer = itertools.combinations(nx.non_edges(graph), count - 1) if count else ()
            assert not any(mends(graph, links, goal) for links in fewer)


@each_goal
def test_random_graphs_meet_the_lower_bound(goal):
    rng = np.random.default_rng(1)
    for graph in random_networks(100, 30):
        points = rng.uniform(-500, 500, (len(graph), 2))
        points[rng.random(len(graph)) < 0.1] = np.nan
        # A bridge that is a whole component, and the only one, takes a detour of two links.
        ends = [graph.degree(end) for bridge in nx.bridges(graph) for end in bridge]
        lone_link = goal == "bridges" and ends == [1, 1]
        for source in (graph, placed(graph, points)) if len(graph) > 2 else ():
            assert len(suggested(source, graph, goal)) == lower_bound(graph, goal) + lone_link


@pytest.mark.slow
@each_goal
def test_the_topology_zoo(goal):
    for path, graph in zoo():
        assert len(suggested(path, graph, goal)) == lower_bound(graph, goal), path


@each_goal
def test_many_leaves(goal):
    rng = random.Random(1)
    graph = nx.Graph((v, rng.randrange(min(v, 2 if v % 3 else v))) for v in range(1, 1500))
    points = [(rng.random(), rng.random()) for _ in graph]
    leaves = sum(degree == 1 for _, degree in graph.degree)
    busiest = max(degree for _, degree in graph.degree) - 1 if goal == "cuts" else 0
    assert len(suggested(placed(graph, points), graph, goal)) == max((leaves + 1) // 2, busiest)


@each_goal
def test_two_vertices_have_no_room_for_a_link(goal):
    assert ddfs.info("path:2").suggest(goal).shape == (0, 2)


def test_a_doubled_bridge_is_mended_too():
    assert ddfs.info(nx.MultiGraph([(0, 1), (0, 1), (1, 2)])).suggest("bridges").tolist() == [
        [0, 2]
    ]


@each_goal
def test_the_nearest_vertices_of_two_rings_are_linked(goal):
    graph = nx.Graph([*nx.cycle_graph(4).edges, *nx.cycle_graph(range(4, 8)).edges, (0, 4)])
    points = [
        (0, 0),
        (-900, 0),
        (-900, 900),
        (100, 900),
        (500, 0),
        (300, 900),
        (900, 900),
        (900, 0),
    ]
    assert ddfs.info(placed(graph, points)).suggest(goal).tolist() == [[3, 5]]


def test_links_cross_the_date_line():
    points = [(0, 0), (179, 0), (-179, 0), (100, 0), (-100, 50), (-100, 51), (100, 1)]
    links = ddfs.info(placed(nx.star_graph(6), points)).suggest("bridges")
    assert links.tolist() == [[1, 2], [3, 6], [4, 5]]


def test_links_are_nearly_the_shortest_pairing_of_the_leaves():
    def pairings(leaves):
        if not leaves:
            yield []
        for at in range(1, len(leaves)):
            for rest in pairings(leaves[1:at] + leaves[at + 1 :]):
                yield [(leaves[0], leaves[at]), *rest]

    rng, ratios = random.Random(1), []
    while len(ratios) < 20:
        tree = nx.random_labeled_tree(18, seed=rng)
        leaves = [vertex for vertex, degree in tree.degree if degree == 1]
        if len(leaves) == 8:
            points = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in tree]

            def length(links, points=points):
                return sum(math.dist(points[u], points[v]) for u, v in links)

            by_length = sorted(pairings(leaves), key=length)
            best = next(links for links in by_length if mends(tree, links, "bridges"))
            ratios.append(length(suggested(placed(tree, points), tree, "bridges")) / length(best))
    assert sum(ratios) / len(ratios) < 1.02


def test_an_unknown_goal_is_refused():
    with pytest.raises(ddfs.InputError, match='"bridges" or "cuts"'):
        ddfs.info("path:3").suggest("loops")
