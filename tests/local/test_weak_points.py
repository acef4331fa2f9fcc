"""The ranking, against NetworkX with each vertex and link failed in turn."""

import doctest
import random

import networkx as nx
import numpy as np
import pytest
from fragile import failed, parts_left, random_networks, zoo
from support import ROOT

import ddfs
from ddfs.local.weak_points import rank_weak_points


def assert_ranked(info, graph):
    points, ids = info.weak_points, info.graph.names
    result = info.to_dict()
    assert result["weak_points"] == list(points)
    expected = [*([v] for v in nx.articulation_points(graph)), *nx.bridges(graph)]
    assert sorted(sorted(failed(point)) for point in points) == sorted(map(sorted, expected))
    assert points.cuts_off.tolist() == sorted((point["cuts_off"] for point in points), reverse=True)
    behind = nx.DiGraph((cut, vertex) for vertex, cut in result["cut_off_by"].items())
    for rank, point in enumerate(points):
        parts, cut_off = parts_left(graph, failed(point)), {ids[v] for v in points.cut_off(rank)}
        assert point["cuts_off"] == len(cut_off) == sum(map(len, parts[:-1]))
        assert set().union(*parts) - cut_off in parts
        if "vertex" in point:
            assert nx.descendants(behind, point["vertex"]) == cut_off
    main = set(graph) - set(result["disconnected"])
    assert main in list(nx.connected_components(graph))
    assert len(main) == max(map(len, nx.connected_components(graph)))


def test_random_graphs():
    for graph in random_networks(150, 20):
        assert_ranked(ddfs.info(graph), nx.relabel_nodes(graph, str))


@pytest.mark.slow
def test_the_topology_zoo():
    networks = zoo()
    assert len(networks) > 200
    for path, graph in networks:
        assert_ranked(ddfs.info(path), graph)


def test_the_answer_does_not_depend_on_the_root():
    rng = random.Random(2)
    for graph in random_networks(200, 9):  # small ones, which often split into equal parts
        found, expected = ddfs.search(graph, rng.choice(list(graph))), ddfs.info(graph).weak_points
        points = rank_weak_points(found.graph, found.parent, found.preorder, found.postorder)
        assert points.to_dict() == expected.to_dict()
        for rank in range(len(points)):
            assert points.cut_off(rank).tolist() == expected.cut_off(rank).tolist()


def test_a_known_answer():
    info = ddfs.info(nx.MultiDiGraph(["ab", "bc", "ca", "cd", "cd", "de", "xy"]))
    assert info.weak_points[:] == [
        {"vertex": "c", "cuts_off": 2},
        {"link": ["c", "d"], "cuts_off": 2},
        {"vertex": "d", "cuts_off": 1},
        {"link": ["d", "e"], "cuts_off": 1},
        {"link": ["x", "y"], "cuts_off": 1},
    ]
    assert info.weak_points[-1] == {"link": ["x", "y"], "cuts_off": 1}
    assert info.ids[info.weak_points.cut_off(1)].tolist() == ["d", "e"]
    assert info.weak_points.doubled.tolist() == [False, True, False, False, False]
    with pytest.raises(IndexError):
        info.weak_points[5]


def test_a_long_path_takes_linear_room():
    n = 20_001
    points = ddfs.info(f"path:{n}").weak_points
    assert points[0] == {"vertex": "10000", "cuts_off": 10_000}
    assert np.array_equal(points.cut_off(0), np.arange(10_001, n))
    assert len(str(points.to_dict())) < 130 * n


def test_the_manual_is_right():
    failures, tried = doctest.testfile(str(ROOT / "docs/networks.md"), module_relative=False)
    assert (failures, tried > 0) == (0, True)
