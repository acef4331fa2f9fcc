"""Graphs as Python's users have them, and answers under their own ids."""

import subprocess
import sys
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx
from scipy import sparse

import ddfs

PATH = [(1, 2), (2, 3), (3, 4)]
WEIGHTED = [(u, v, 0.5) for u, v in PATH]


def by_rustworkx(kind):
    graph = kind()
    graph.extend_from_weighted_edge_list(WEIGHTED)
    graph.remove_node(0)
    return graph


@pytest.mark.parametrize(
    ("source", "directed"),
    [
        (PATH, False),
        (set(PATH), False),
        (map(frozenset, PATH), False),
        (zip([1, 2, 3], [2, 3, 4], strict=True), False),
        (WEIGHTED, False),
        (np.array([*WEIGHTED, (1, 2, 7)]), False),
        (list(np.array(PATH)), False),
        (nx.Graph(PATH).edges, False),
        (nx.DiGraph(PATH).edges(data=True), True),
        (nx.DiGraph(PATH).in_edges, True),
        (nx.MultiGraph(PATH).edges(keys=True, data=True), False),
        (nx.MultiDiGraph(PATH).edges, True),
        (nx.Graph(PATH).adj, False),
        (nx.to_dict_of_dicts(nx.Graph(PATH)), False),
        ({1: [2], 2: {3}, 3: (4,)}, True),
        (pd.DataFrame(PATH), False),
        (pd.DataFrame(PATH, dtype=float), False),
        (pd.DataFrame(PATH, dtype="Int64"), False),
        (pd.DataFrame(WEIGHTED, columns=["a", "b", "km"]), False),
        (pd.DataFrame([(9, *edge) for edge in PATH], columns=["id", "source", "target"]), False),
        (pd.DataFrame(WEIGHTED).itertuples(index=False), False),
        (pl.DataFrame(PATH, orient="row"), False),
        (pl.DataFrame(WEIGHTED, orient="row"), False),
        (pl.DataFrame({"id": 9, "to": [2, 3, 4], "from": [1, 2, 3]}).cast(pl.UInt32), False),
        (igraph.Graph.TupleList(PATH), False),
        (igraph.Graph.TupleList(PATH, directed=True), True),
        (by_rustworkx(rustworkx.PyGraph), False),
        (by_rustworkx(rustworkx.PyDiGraph), True),
    ],
)
def test_every_kind_of_graph(source, directed):
    info = ddfs.info(source)
    assert (info.by_id.cut_vertices, info.by_id.bridges) == ([2, 3], PATH)
    assert {type(name) for name in info.by_id.cut_vertices} == {int}
    assert (info.graph.directed, info.cut_vertices.tolist()) == (directed, [1, 2])


def test_any_hashable_is_an_id_and_comes_back_as_it_went_in():
    ids = [(0, 1), -3, 2.5, "7", frozenset("ab"), b"x", 2**70, len]
    edges = list(pairwise(ids))
    found = ddfs.search(edges, ids[0])
    assert found.by_id.order == ids
    assert found.by_id.parent == dict(zip(ids, [None, *ids], strict=False))
    assert list(found.to_networkx().edges) == edges
    assert ddfs.verify(edges, found.by_id.parent).by_id.dfs_roots
    rest = ddfs.load(edges, without=[-3], without_links=[(b"x", 2**70)])
    assert sorted(map(len, ddfs.info(rest).by_id.components)) == [1, 2, 4]
    assert set(ddfs.info(rest).ids) == set(ids) - {-3}
    assert ddfs.search([("10", "9")]).by_id.order == ["9", "10"]


def test_a_number_and_its_text_are_one_vertex_with_a_warning():
    graph = ddfs.load([(1, 2), ("2", 3)])
    assert (graph.n, len(graph.warnings)) == (3, 1)


def test_vertices_without_edges_are_kept():
    assert ddfs.load({"a": [], "b": ["c"]}).n == ddfs.load(igraph.Graph(3, [(1, 2)])).n == 3


@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_s_columns_can_be_named(library):
    frame = library.DataFrame({"x": ["a", "b"], "y": ["p", "q"], "z": ["b", "c"]})
    assert ddfs.search(ddfs.load(frame, columns=("z", "x"), directed=True)).by_id.order == [*"cba"]
    with pytest.raises(ddfs.InputError, match="must be two of"):
        ddfs.load(frame, columns=("x", "w"))


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (["ab", "bc"], "must be a pair"),
        ([(1, 2, 3, 4)], "must be a pair"),
        ([([1], 2)], "hashable"),
        ([(1, float("nan"))], "not nan"),
        ([(1, pd.NA)], "not <NA>"),
        ([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "adjacency matrix"),
        (np.zeros((2, 3), int), "Transpose"),
        ({"a": "b"}, "its neighbours"),
        ({"a": [("b", 2.5)], "b": []}, "weighted neighbours"),
        (nx.node_link_data(nx.path_graph(2)), "its neighbours"),
        (pd.DataFrame({"source": ["a", "b"], "target": ["b", None]}), "row 1 has no 'target'"),
        (pd.DataFrame([(0, 1, 2)], columns=[*"pqr"]), "columns="),
        (nx.to_pandas_adjacency(nx.path_graph(3)), "a row for each edge"),
        (nx.to_pandas_adjacency(nx.Graph(["ab"])), "a row for each edge"),
        (pl.DataFrame({"source": ["a", "b"], "target": ["b", None]}), "row 1 has no 'target'"),
        (pl.DataFrame({"p": [0], "q": [1], "r": [2]}), "columns="),
        (pl.DataFrame(), "columns="),
        (pd.DataFrame(), "DataFrame|columns="),
        (sparse.csr_array((0, 0)), "no vertices"),
    ],
)
def test_what_could_be_misread_is_refused(source, complaint):
    with pytest.raises(ddfs.InputError, match=complaint):
        ddfs.search(source)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("graph", [nx.cycle_graph(5), nx.petersen_graph(), nx.ladder_graph(3)])
def test_lists_of_two_or_three_neighbours_are_not_taken_for_edges(graph, first):
    rows = [[other + first for other in graph[vertex]] for vertex in sorted(graph)]
    with pytest.raises(ddfs.InputError, match=r"dict\(enumerate\(rows"):
        ddfs.load(rows)
    assert ddfs.load(dict(enumerate(rows, first))).m == graph.number_of_edges()
    assert "neighbours of one vertex" in ddfs.load(list(map(tuple, rows))).warnings[0]
    if nx.is_regular(graph):
        assert "neighbours of one vertex" in ddfs.load(np.array(rows)).warnings[0]
    as_edges = ddfs.load([[u + first, v + first] for u, v in graph.edges])
    assert (as_edges.m, as_edges.warnings) == (graph.number_of_edges(), ())


@pytest.mark.parametrize("blocksize", [(1, 1), (2, 2), (2, 3), (6, 6)])
def test_the_padding_of_a_bsr_array_is_no_link(blocksize):
    matrix = nx.to_scipy_sparse_array(nx.path_graph(6)).tobsr(blocksize)
    stored = matrix.data.copy()
    assert ddfs.info(matrix).by_id.bridges == list(pairwise(range(6)))
    assert np.array_equal(matrix.data, stored)


def test_a_tree_may_be_any_of_them_too():
    tree = nx.Graph(PATH)
    frame, adjacency = pd.DataFrame(PATH), nx.to_dict_of_lists(tree)
    for given in (tree.edges, iter(PATH), frame, adjacency, igraph.Graph.TupleList(PATH)):
        assert ddfs.verify([*PATH, (4, 1)], given).by_id.dfs_roots == [1, 4]


def test_no_other_library_is_imported():
    code = """if True:
        import sys, ddfs
        assert ddfs.info({1: [2], 2: [3]}).by_id.cut_vertices == [2]
        others = {"pandas", "polars", "scipy", "networkx", "igraph", "rustworkx"}
        assert not others & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: ddfs.search(PATH, engin="dag"), "did you mean 'engine'"),
        (lambda: ddfs.info(PATH, depth=1), "It takes graph, root"),
        (lambda: ddfs.verify(PATH, PATH, direct=True), "did you mean 'directed'"),
        (lambda: ddfs.load("petersen", fromat="gml"), "did you mean 'format'"),
    ],
)
def test_a_wrong_keyword(call, complaint):
    with pytest.raises(ddfs.InputError, match=complaint) as caught:
        call()
    assert isinstance(caught.value, TypeError)


def test_reprs_say_what_was_found():
    assert repr(ddfs.search(PATH, 3)).endswith("sequential: 4 of 4 vertices in 1 tree from 3>")
    assert repr(ddfs.info(PATH)).endswith("3 edges, 1 component, 2 cut vertices, 3 bridges>")
    assert repr(ddfs.verify(PATH, PATH)).endswith("valid, with 4 DFS roots>")
    assert "invalid: the tree does not span" in repr(ddfs.verify(PATH, PATH[:1]))
