"""What follows from a search, against NetworkX."""

import json
import pickle
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from support import BOTH_FORMS, sorted_dfs

import ddfs
from ddfs.kernels import csr

ARRAYS = ("parent", "order", "preorder", "postorder", "roots", "depth")


def random_graphs(count, directed):
    rng = random.Random(directed)
    for _ in range(count):
        n = rng.choice([1, 2, 6, 20, 70])
        graph = nx.gnm_random_graph(n, rng.randint(0, 2 * n), seed=rng, directed=directed)
        graph.add_edges_from((v, v) for v in graph if rng.random() < 0.05)
        yield rng, graph


def classes(graph, tree):
    def kind(u, v):
        if u == v or u in nx.descendants(tree, v):
            return "back"
        return "tree" if tree.has_edge(u, v) else "forward" if nx.has_path(tree, u, v) else "cross"

    found = {(u, v): kind(u, v) for u, v in graph.to_directed().edges(tree)}
    if graph.is_directed():
        return found
    return {
        (u, v): it for (u, v), it in found.items() if it != "forward" and not tree.has_edge(v, u)
    }


@pytest.mark.parametrize("directed", [False, True])
def test_depth_and_edge_classes_of_all_or_of_what_is_reached(directed):
    kinds = set()
    for rng, graph in random_graphs(40, directed):
        root, reachable = rng.randrange(len(graph)), rng.random() < 0.5
        found = ddfs.search(graph, root, reachable=reachable)
        tree, named = found.to_networkx(), found.by_id
        expected = nx.dfs_tree(graph, root, sort_neighbors=sorted)
        assert set(tree) == set(expected if reachable else graph)
        assert set(tree.edges(expected)) == set(expected.edges)
        assert named.order[: len(expected)] == list(expected)
        depths = {v: len(nx.ancestors(tree, v)) for v in tree}
        assert named.depth == depths == dict(tree.nodes("depth"))
        assert found.depth.tolist() == [depths.get(v, -1) for v in graph]
        assert named.edge_class == classes(graph, tree)
        assert ddfs.verify(graph, found)
        kinds |= set(named.edge_class.values())
    assert kinds == set(found.EDGE_CLASSES[: 4 if directed else 2])


@pytest.mark.parametrize("engine", ["associative", "dag", "dag-sssp", "threads"])
@pytest.mark.slow
def test_every_engine_can_stop_at_what_is_reached(engine):
    for rng, graph in random_graphs(15, True):
        dag, root = nx.DiGraph(graph), rng.choice([None, *graph])
        dag.remove_edges_from((u, v) for u, v in graph.edges if u >= v)
        found, plain = (
            ddfs.search(dag, root, engine=it, reachable=True) for it in (engine, "sequential")
        )
        for key in ("reached", "roots") if engine == "threads" else ARRAYS:
            assert np.array_equal(getattr(found, key), getattr(plain, key)), key


def untidy(graph, rng):
    """CSR with repeats, and rows that may be out of order."""
    rows = [sorted([*graph[v], *rng.sample([*graph[v]], len(graph[v]) // 3)]) for v in graph]
    if rng.random() < 0.5:
        rng.shuffle(rng.choice(rows))
    indptr, indices = np.cumsum([0, *map(len, rows)]), [w for row in rows for w in row]
    matrix = sparse.csr_array((np.ones(len(indices)), indices, indptr), shape=(len(rows),) * 2)
    kind = rng.choice([np.int32, np.int64])
    matrix.indptr, matrix.indices = matrix.indptr.astype(kind), matrix.indices.astype(kind)
    return matrix.tocsc() if rng.random() < 0.2 else matrix


@BOTH_FORMS
@pytest.mark.parametrize("directed", [False, True])
def test_a_matrix_gives_the_forest_of_its_graph_whatever_is_written_to_it_later(directed):
    for rng, graph in random_graphs(60, directed):
        matrix, root = untidy(graph, rng), rng.choice([None, *graph])
        found, info = ddfs.search(matrix, root), ddfs.info(matrix)
        matrix.indices[:], matrix.indptr[:] = 10**9, -5
        parts = sorted(nx.strongly_connected_components(graph.to_directed()), key=min)
        assert info.by_id.strong_components == parts
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        symmetric = all(graph.has_edge(v, u) for u, v in graph.edges)
        expected = sorted_dfs(nx.Graph(graph) if symmetric else graph, root)
        result = pickle.loads(pickle.dumps(found)).to_dict()
        assert {key: result[key] for key in expected} == expected
        assert list(map(str, found.order)) == list(expected["preorder"])
        assert found.graph.directed != symmetric


@BOTH_FORMS
@pytest.mark.parametrize("directed", [False, True])
def test_the_stack_holds_a_dense_graph(directed):
    graph = nx.gnm_random_graph(90, 3900, seed=1, directed=directed)
    assert ddfs.search(graph, 5).to_dict()["postorder"] == sorted_dfs(graph, 5)["postorder"]


@pytest.mark.parametrize("row", [0, 255, 256, 599])
def test_one_row_out_of_order_is_noticed_anywhere(row):
    heads = np.sort((np.arange(600)[:, None] + [1, 2]) % 600).astype(np.int32)
    indptr = np.arange(0, 1201, 2, dtype=np.int32)
    assert csr.checked_copy(indptr, heads.reshape(-1))[2]
    heads[row] = heads[row, ::-1]
    assert not csr.checked_copy(indptr, heads.reshape(-1))[2]


@BOTH_FORMS
@pytest.mark.parametrize("kind", [np.int32, np.int64, np.uint64])
def test_any_bad_index_of_a_matrix_is_refused(kind, monkeypatch):
    monkeypatch.setattr(csr, "_PARALLEL_FROM", 0)
    good, limits = nx.to_scipy_sparse_array(nx.cycle_graph(600)), np.iinfo(kind)
    for field in ("indptr", "indices"):
        for at in (0, 256, 300, -1):
            for value in {1201, limits.max, limits.min or 2**32 + 1}:
                matrix = good.copy()
                setattr(matrix, field, getattr(good, field).astype(kind))
                getattr(matrix, field)[at] = value
                with pytest.raises(ddfs.InputError, match=r"must rise|is outside"):
                    ddfs.search(matrix, 0)


def test_the_plain_call_neither_sorts_nor_tests_for_symmetry(monkeypatch):
    matrix = nx.to_scipy_sparse_array(nx.Graph([(0, 1), (2, 3), (3, 3), (4, 4)]))
    for owner, name in (csr, "is_symmetric"), (csr, "is_simple"), (type(matrix), "sort_indices"):
        monkeypatch.setattr(owner, name, lambda *_: pytest.fail("needless work"))
    assert ddfs.search(matrix, 1).parent.tolist() == [1, -1, -1, 2, -1]
    assert ddfs.info(matrix).strong_component.tolist() == [0, 0, 1, 1, 2]


@pytest.mark.parametrize("field", ["parent", "order"])
def test_writing_to_a_result_does_not_derail_what_is_read_later(field):
    found, expected = ddfs.search("petersen"), ddfs.search("petersen").postorder
    getattr(found, field)[:] = -9999
    assert np.array_equal(found.postorder, expected)
    assert np.array_equal(replace(found, engine="mine").postorder, expected)


def test_the_command(cli, tmp_path):
    arcs = tmp_path / "arcs"
    arcs.write_text("a b\nb c\nc a\na c\na d\nd c\nz a\n")
    line = "search", arcs, "--directed", "--root", "a", "--reachable", "--edge-classes"
    result = cli(*line, "--json")
    assert (result["depth"], result["warnings"]) == ({"a": 0, "b": 1, "c": 2, "d": 1}, [])
    assert [it for it in result["edge_classes"] if it[2] != "tree"] == [
        ["a", "c", "forward"],
        ["c", "a", "back"],
        ["d", "c", "cross"],
    ]
    assert "Cross arcs    1: d -> c" in cli(*line)
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert "of the 4 vertices that it reaches" in cli("verify", arcs, tmp_path)
    for command in ("search", "ring:4"), ("verify", "ring:4", "path:3"):
        assert "not the whole graph" in cli(*command, "--without", 3)
