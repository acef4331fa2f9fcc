"""Every engine that promises the lexicographic forest gives NetworkX's."""

import random

import networkx as nx
import numpy as np
import pytest
from support import BOTH_FORMS, real_graph, sorted_dfs

import ddfs
from ddfs.kernels import dag_sssp, levels

pytestmark = pytest.mark.slow  # compiling these kernels takes long

GENERAL = ("sequential", "associative", "associative-recursive")
FOR_DAGS = ("dag", "dag-sssp")


def forest(graph, engine, root=None, **options):
    result = ddfs.search(graph, root, engine=engine, **options).to_dict()
    return {key: result[key] for key in ("roots", "parent", "preorder", "postorder")}


def random_dag(rng, n, m, reach=None):
    ids = rng.sample(range(n), n)
    graph = nx.empty_graph(n, nx.DiGraph)
    for _ in range(m if n > 1 else 0):
        head = rng.randrange(1, n)
        graph.add_edge(ids[rng.randrange(max(0, head - (reach or n)), head)], ids[head])
    return graph


def assert_same(found, expected):
    for key in ("parent", "order", "preorder", "postorder"):
        assert np.array_equal(getattr(found, key), getattr(expected, key)), key


@pytest.mark.parametrize("directed", [False, True])
def test_any_graph(directed):
    rng = random.Random(1)
    for _ in range(150):
        n = rng.choice([1, 2, 5, 20, 64, 65, 130])
        graph = nx.gnm_random_graph(n, rng.randint(0, 4 * n), seed=rng, directed=directed)
        root = rng.choice([None, rng.randrange(n)])
        expected = sorted_dfs(graph, root)
        for engine in GENERAL:
            assert forest(graph, engine, root) == expected, engine
        full, bare = ddfs.search(graph, root), ddfs.search(graph, root, numbered=False)
        assert (bare.parent.tolist(), bare.order.tolist(), bare.postorder) == (
            (full.parent.tolist(), full.order.tolist(), None)
        )


@BOTH_FORMS
@pytest.mark.parametrize("directed", [False, True])
def test_meshes_with_flaws_where_the_search_runs_straight(directed):
    """Rows and columns are long enough for runs, which leave neighbours for the way up."""
    rng = random.Random(3)
    for _ in range(40):
        n, strides = rng.randint(20, 500), rng.sample([1, 1, 2, 3, 7, 25, 64], rng.randint(1, 3))
        graph, flaws = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph), rng.random() / 20
        steps = [(v, v + stride) for stride in strides for v in range(n - stride)]
        steps += [(w, v) for v, w in steps] * rng.randint(0, 1)
        graph.add_edges_from(step for step in steps if rng.random() > flaws)
        graph.add_edges_from(rng.sample(range(n), 2) for _ in range(rng.choice([0, 1, 9])))
        graph.add_edges_from((rng.randrange(n), leaf) for leaf in range(n, n + 20))
        root = rng.choice([0, n - 1, rng.randrange(n)])
        expected = sorted_dfs(graph, root)
        assert forest(graph, "sequential", root) == expected
        matrix = nx.to_scipy_sparse_array(graph, nodelist=sorted(graph))
        assert forest(matrix, "sequential", root, directed=directed or None) == expected


@pytest.mark.parametrize("wide", [3, levels.WIDE])
def test_any_dag(wide, monkeypatch):
    monkeypatch.setattr(levels, "WIDE", wide)
    rng = random.Random(2)
    for _ in range(100):
        n = rng.choice([1, 2, 5, 20, 100, 400])
        graph = random_dag(rng, n, rng.randint(0, 5 * n), rng.choice([None, 8]))
        root = rng.choice([None, rng.randrange(n)])
        expected = sorted_dfs(graph, root)
        for engine in GENERAL + FOR_DAGS:
            assert forest(graph, engine, root, threads=3) == expected, engine


@pytest.mark.parametrize("engine", FOR_DAGS)
@pytest.mark.parametrize("width", [2, 7, 40, 6000])
def test_layered_dags_whose_paths_take_many_words(engine, width):
    """Separate strands that meet now and then, so that rival paths part many anchors back."""
    rng, n = np.random.default_rng(width), 120_000 if width > 100 else 20_000
    heads = np.repeat(np.arange(width, n), 3)
    strand = np.where(rng.random(len(heads)) < 0.02, rng.integers(width, size=len(heads)), heads)
    layer = np.maximum(heads // width - np.tile([1, 2, 3], n - width), 0)
    edges = rng.permutation(n)[np.column_stack((layer * width + strand % width, heads))]
    graph = ddfs.load(edges, directed=True)
    for threads in (1, 4):
        assert_same(ddfs.search(graph, engine=engine, threads=threads), ddfs.search(graph))


@pytest.mark.parametrize("engine", FOR_DAGS)
def test_the_known_answer_for_a_dag(engine):
    graph = ddfs.load([tuple(arc) for arc in ["ab", "ac", "be", "cd", "df", "ef"]], directed=True)
    found = ddfs.search(graph, engine=engine)
    assert found.preorder.tolist() == [0, 1, 4, 5, 2, 3]
    assert found.postorder.tolist() == [5, 2, 4, 3, 1, 0]
    assert list(found.to_dict()["parent"].values()) == [None, *"aacbe"]
    assert dag_sssp.path_counts(graph.indptr, graph.indices)[0] == 7


@BOTH_FORMS
def test_two_hundred_stacked_diamonds():
    arcs = [(3 * i + u, 3 * i + v) for i in range(200) for u, v in [(0, 1), (0, 2), (1, 3), (2, 3)]]
    graph = ddfs.load(arcs, directed=True)
    assert dag_sssp.path_counts(graph.indptr, graph.indices)[0] == 4 * 2**200 - 3
    for seed in range(5):
        ids = random.Random(seed).sample(range(601), 601)
        shuffled = nx.DiGraph((ids[u], ids[v]) for u, v in arcs)
        assert forest(shuffled, "dag-sssp") == sorted_dfs(shuffled)


def test_weights_too_long_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr(dag_sssp, "MEMORY_LIMIT_BYTES", 1000)
    with pytest.raises(ddfs.InputError, match="Use the engine dag"):
        ddfs.search(nx.path_graph(100, nx.DiGraph), engine="dag-sssp")


@pytest.mark.parametrize("engine", FOR_DAGS)
@pytest.mark.parametrize(
    ("arcs", "cycle"),
    [([(0, 1), (1, 2), (2, 3), (3, 1)], "1 -> 2 -> 3 -> 1"), ([(0, 1), (1, 1)], "1 -> 1")],
)
def test_a_cycle_is_refused_and_named(engine, arcs, cycle):
    with pytest.raises(ddfs.InputError, match=f": {cycle}\\."):
        ddfs.search(arcs, engine=engine, directed=True)


@pytest.mark.parametrize("engine", FOR_DAGS)
def test_narrow_levels_start_no_thread(engine, monkeypatch):
    monkeypatch.setattr("threading.Thread.start", lambda _: pytest.fail("a thread was started"))
    graph = random_dag(random.Random(3), 3000, 9000)
    assert forest(graph, engine, threads=8) == sorted_dfs(graph)


@pytest.mark.parametrize("engine", ["sequential", "dag"])
def test_a_path_and_a_star_of_a_million(engine):
    n = 1_000_000
    v = np.arange(n)
    path = ddfs.search(np.column_stack((v[:-1], v[1:])), engine=engine, directed=True)
    assert np.array_equal(
        np.stack((path.parent, path.preorder, path.postorder)), [v - 1, v, v[::-1]]
    )
    star = ddfs.search(np.column_stack((0 * v[1:], v[1:])), engine=engine, directed=True)
    expected = [np.sign(v) - 1, v, np.roll(v, 1)]
    assert np.array_equal(np.stack((star.parent, star.preorder, star.postorder)), expected)


def test_a_real_mesh():
    graph = ddfs.load(real_graph("4elt.graph"))
    edges = graph.ids[np.column_stack((graph.tails(), graph.indices))]
    expected = sorted_dfs(nx.Graph(edges.tolist()))
    for engine in GENERAL:
        assert forest(graph, engine) == expected, engine
