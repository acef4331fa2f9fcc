"""`ddfs.info` against NetworkX."""

import csv
import random

import networkx as nx
import pytest
from support import BOTH_FORMS, real_graph

import ddfs


@pytest.mark.parametrize(
    ("engine", "form"),
    [("sequential", "compiled"), ("threads", "compiled"), ("sequential", "uncompiled")],
    indirect=["form"],
)
@pytest.mark.parametrize("directed", [False, True])
def test_random_graphs(engine, directed):
    rng, cyclic = random.Random(1), set()
    for _ in range(200):
        n = rng.randint(1, 30)
        graph = nx.gnm_random_graph(n, rng.randint(0, 3 * n // 2), seed=rng, directed=directed)
        plain, info = nx.Graph(graph), ddfs.info(graph, engine=engine)
        parts = sorted(nx.connected_components(plain), key=min)
        assert info.components == len(parts)
        assert all(set(info.component[list(part)]) == {i} for i, part in enumerate(parts))
        assert info.cut_vertices.tolist() == sorted(nx.articulation_points(plain))
        assert info.bridges.tolist() == sorted(map(sorted, nx.bridges(plain)))

        acyclic = nx.is_directed_acyclic_graph(graph) if directed else nx.is_forest(graph)
        cyclic.add(not acyclic)
        assert (info.cycle is None) == acyclic
        if not acyclic:
            cycle = info.cycle.tolist()
            assert len(set(cycle)) == len(cycle) >= (2 if directed else 3)
            assert nx.is_path(graph, cycle + cycle[:1])
        if directed and acyclic:
            place = {v: i for i, v in enumerate(info.topological_order.tolist())}
            assert len(place) == n
            assert all(place[u] < place[v] for u, v in graph.edges)
        else:
            assert info.topological_order is None
    assert cyclic == {False, True}


@BOTH_FORMS
@pytest.mark.parametrize("directed", [False, True])
def test_strong_and_biconnected_components(directed):
    rng = random.Random(2)
    for _ in range(60):
        n = rng.randint(1, 30)
        graph = nx.gnm_random_graph(n, rng.randint(0, 2 * n), seed=rng, directed=directed)
        graph = nx.relabel_nodes(graph, lambda v: 3 * v + 1)
        plain, info = nx.Graph(graph), ddfs.info(graph)
        parts = sorted(nx.strongly_connected_components(graph.to_directed()), key=min)
        assert (info.by_id.strong_components, info.strong_components) == (parts, len(parts))
        assert info.by_id.components == sorted(nx.connected_components(plain), key=min)
        blocks = sorted(map(sorted, nx.biconnected_components(plain)))
        assert sorted(map(sorted, info.by_id.biconnected_components)) == blocks
        assert info.to_dict()["biconnected_components"] == len(blocks)

        marked = info.to_networkx()
        assert (type(marked), set(marked)) == (type(graph), set(graph))
        assert marked.edges == graph.edges
        cuts = {v for v, cut in marked.nodes("cut_vertex") if cut}
        assert cuts == set(nx.articulation_points(plain))
        bridges = {frozenset((u, v)) for u, v, bridge in marked.edges(data="bridge") if bridge}
        assert bridges == set(map(frozenset, nx.bridges(plain)))
        label = nx.get_edge_attributes(marked, "biconnected_component")
        for edges in nx.biconnected_component_edges(plain):
            assert len({label.get((u, v), label.get((v, u))) for u, v in edges}) == 1


@pytest.mark.parametrize("engine", ["sequential", "threads"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_loop_is_a_cycle(engine, directed):
    info = ddfs.info([(0, 1), (1, 1)], engine=engine, directed=directed)
    assert (info.cycle.tolist(), info.topological_order) == ([1], None)


def test_a_parallel_link_doubles_a_bridge():
    info = ddfs.info(nx.MultiGraph([(0, 1), (1, 0), (1, 2)]))
    assert (info.bridges.tolist(), info.doubled_bridges.tolist()) == ([[0, 1], [1, 2]], [[0, 1]])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_real_graphs():
    with real_graph("expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        result = ddfs.info(real_graph(row["file"])).to_dict()
        found = {key: result["graph"][key] for key in ("vertices", "edges", "components")}
        found |= {key: len(result[key]) for key in ("cut_vertices", "bridges", "doubled_bridges")}
        assert found == {key: int(row[key]) for key in found}, row["file"]
