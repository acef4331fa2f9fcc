"""What the Python API takes, and what it refuses."""

import doctest
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph
from support import ROOT, sorted_dfs

import ddfs

FORMATS = ["csr", "csc", "coo", "bsr", "lil", "dok", "dia"]


def test_importing_loads_no_numba_and_every_name_resolves():
    code = "import sys, ddfs; assert 'numba' not in sys.modules; from ddfs import *"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("directed", [False, True])
def test_every_kind_of_graph_gives_the_same_forest(directed, tmp_path):
    graph = nx.gnm_random_graph(30, 120, seed=1, directed=directed)
    expected, edges = sorted_dfs(graph), np.array(graph.edges)
    nx.write_edgelist(graph, tmp_path / "edges.txt", data=False)
    matrix = nx.to_scipy_sparse_array(graph)
    searches = [ddfs.search(source) for source in (graph, *map(matrix.asformat, FORMATS))]
    searches.append(ddfs.search(sparse.csr_matrix(matrix)))
    for source in (tmp_path / "edges.txt", edges, edges.astype(np.uint8), list(graph.edges)):
        searches.append(ddfs.search(source, directed=directed))
    for found in searches:
        assert found.graph.directed == directed
        assert found.ids.tolist() == list(range(30))
        assert {key: found.to_dict()[key] for key in expected} == expected


def test_networkx_nodes_come_back_as_they_went_in():
    found = ddfs.search(nx.grid_2d_graph(2, 2), root=(1, 1))
    assert found.ids[found.order].tolist() == [(1, 1), (0, 1), (0, 0), (1, 0)]
    found = ddfs.search(nx.DiGraph([("10", "9")]), directed=False)
    assert found.ids[found.order].tolist() == ["9", "10"]


def test_gaps_in_an_edge_array_are_vertices_only_if_counted():
    assert ddfs.search([(5, 2)]).ids.tolist() == [2, 5]
    assert ddfs.search(ddfs.load([(3, 1)], vertices=5)).parent.tolist() == [-1, -1, -1, 1, -1]


def test_a_sparse_array_may_be_unsorted_and_have_loops_and_is_not_kept():
    matrix = sparse.csr_array((np.ones(4), [2, 1, 1, 0], [0, 4, 4, 4]), shape=(3, 3))
    assert ddfs.search(matrix).preorder.tolist() == [0, 1, 2]
    assert ddfs.info(matrix).cycle.tolist() == [0]
    matrix = nx.to_scipy_sparse_array(nx.path_graph(3))
    graph = ddfs.load(matrix)
    matrix.indices[:] = 10**9
    assert ddfs.search(graph).parent.tolist() == [-1, 0, 1]


def damaged(format, field, index, value):
    matrix = nx.to_scipy_sparse_array(nx.path_graph(4), format=format)
    getattr(matrix, field)[index] = value
    return matrix


def by_hand(indptr, indices, dtype=np.int32):
    return ddfs.Graph(np.arange(2), np.array(indptr, dtype), np.array(indices, dtype))


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (damaged("csr", "indices", 0, 99), "index 99 is outside"),
        (damaged("csc", "indices", 0, -1), "index -1 is outside"),
        (damaged("csr", "indptr", 1, 10**9), "indptr must rise"),
        (damaged("csr", "indptr", -1, 10**9), "indptr must rise"),
        (damaged("coo", "col", 0, 99), "outside the vertices"),
        (damaged("bsr", "indptr", 1, 10**9), "damaged"),
        (sparse.csr_array((2, 3)), "must be square"),
        (by_hand([0, 1, 2], [1, 7]), "index 7 is outside"),
        (by_hand([0, 1, 1], [1]), "both rows"),
        (by_hand([0, 1, 1], [0]), "no loop"),
        (by_hand([0, 1, 2], [1, 0], np.int64), "int32"),
        (np.array([(0, -1)]), "negative index -1"),
        (np.array([(0, 1.5)]), "must hold integers"),
        ([(0, None)], "integers or strings"),
        ([(0, 1), (2,)], "must be a pair"),
        (np.zeros((3, 3), int), "shape"),
        ([], "no vertices"),
        (nx.Graph(), "no vertices"),
        (nx.Graph([(1, "1")]), "two vertices have the id"),
        (3, "not int"),
        ("nowhere.txt", "no such file"),
    ],
)
def test_a_bad_graph_is_refused(source, complaint):
    with pytest.raises(ddfs.InputError, match=complaint):
        ddfs.search(source)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: ddfs.load([(0, 5)], vertices=5), "index 5 is outside"),
        (lambda: ddfs.load([(0, 2**70)], vertices=5), "must hold integers"),
        (lambda: ddfs.search("ring:3", root=3), "no vertex '3'"),
        (lambda: ddfs.search("ring:3", engine="bfs"), "unknown engine"),
        (lambda: ddfs.search("ring:3", engine="dag"), "needs a directed graph"),
        (lambda: ddfs.search("ring:3", threads=0), "threads must be"),
        (lambda: ddfs.search("ring:3", goals=[1]), "need the engine threads"),
        (lambda: ddfs.search("ring:3", engine="threads", prune=[True]), "one flag for each"),
        (lambda: ddfs.verify("ring:3", [-1, 0, 3]), "father 3 is outside"),
        (lambda: ddfs.verify("ring:3", [-2, 0, 1]), "father -2 is outside"),
        (lambda: ddfs.verify("ring:3", [-1, 0]), "an integer for each"),
    ],
)
def test_bad_arguments_are_refused(call, complaint):
    with pytest.raises(ddfs.InputError, match=complaint):
        call()


def test_verify_takes_every_kind_of_tree():
    graph = nx.petersen_graph()
    found = ddfs.search(graph, 3)
    _, by_scipy = csgraph.depth_first_order(nx.to_scipy_sparse_array(graph), 3)
    trees = [found, found.to_dict(), found.parent, by_scipy, nx.dfs_predecessors(graph, 3)]
    for tree in (*trees, nx.dfs_tree(graph, 3), list(nx.dfs_edges(graph, 3))):
        answer = ddfs.verify(graph, tree)
        assert answer
        assert 3 in answer.dfs_roots
    assert not ddfs.verify(graph, nx.bfs_tree(graph, 3))


@pytest.mark.slow
def test_the_manual_s_examples_print_what_it_says():
    text = (ROOT / "docs" / "python.md").read_text()
    examples = re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)
    test = doctest.DocTestParser().get_doctest("\n".join(examples), {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 10
    assert failed == 0
