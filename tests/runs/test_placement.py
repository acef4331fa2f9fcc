"""Each vertex has one host, and few links join two."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from support import from_networkx

from ddfs.kernels.jit import Routine
from ddfs.kernels.regions import regions
from ddfs.runs.placement import place


def shuffled(graph, seed=1):
    numbers = Random(seed).sample(range(len(graph)), len(graph))
    return nx.relabel_nodes(graph, dict(zip(graph, numbers, strict=True)))


@pytest.mark.parametrize("seed", range(30))
def test_the_shares_make_up_the_graph(seed):
    random = Random(seed)
    n = random.randint(1, 25)
    graph = nx.gnm_random_graph(n, random.randint(0, 3 * n), seed)
    for hosts in range(1, n + 1):
        placement, rows = place(from_networkx(graph), hosts), {}
        for host in range(hosts):
            share = placement.share(host)
            own = dict(share.rows())
            assert list(own) == list(placement.held_by(host)) == sorted(own) != []
            assert own.keys().isdisjoint(rows)
            rows |= own
            for vertex in {*own, *(far for links in own.values() for far in links)}:
                assert share.host_of(vertex) == placement.host_of(vertex)
        assert rows == {v: tuple(sorted(graph[v])) for v in graph}
        crossing = sum(placement.host_of(u) != placement.host_of(v) for u, v in graph.edges)
        assert placement.crossing_share == pytest.approx(crossing / max(len(graph.edges), 1))


@pytest.mark.parametrize(("hosts", "straight_cuts"), [(2, 40), (4, 80), (16, 240)])
def test_a_shuffled_grid_is_cut_almost_as_a_ruler_would(hosts, straight_cuts):
    graph = shuffled(nx.grid_2d_graph(40, 40))
    placement = place(from_networkx(graph), hosts)
    assert placement.crossing_share * len(graph.edges) < 2 * straight_cuts
    sizes = [len(placement.held_by(host)) for host in range(hosts)]
    assert max(sizes) < 1.5 * len(graph) / hosts


def test_a_bottleneck_is_found():
    graph = shuffled(nx.barbell_graph(30, 0))
    assert place(from_networkx(graph), 2).crossing_share * len(graph.edges) == pytest.approx(1)


@pytest.mark.slow
def test_both_forms_of_the_kernel_agree(monkeypatch):
    graph = from_networkx(shuffled(nx.random_geometric_graph(300, 0.08, seed=1)))
    monkeypatch.setattr("ddfs.kernels.jit._allowance", float("inf"))
    plain = regions(graph.indptr, graph.indices, 5)
    monkeypatch.setattr(Routine, "__call__", lambda own, *arguments: own.compiled(*arguments))
    assert np.array_equal(plain, regions(graph.indptr, graph.indices, 5))
