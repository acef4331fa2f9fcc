"""Every name of the Python API, with each argument by keyword and, where allowed, by position."""

import dataclasses
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import ddfs
from ddfs.runs.options import RunOptions

KITE = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")]
ALL_PASS = dict.fromkeys(["structure", "recognition", "associative", "dag"], "pass")
DEFAULTS = {
    "launcher": "process",
    "protocol": "cidon",
    "root": None,
    "seed": 1,
    "delay_ms": (0.0, 50.0),
    "loss": 0.0,
    "duplicate": 0.0,
    "partitions": (),
    "crash": 0,
    "restart": True,
    "workers": None,
    "timeout_seconds": 30.0,
    "schedule": None,
    "broker": None,
    "wait_for_broker": False,
    "ca_file": None,
    "credentials_file": None,
    "topic_prefix": None,
    "out": None,
}


def test_the_names():
    names = {"ClusterError", "DdfsError", "InputError", "Graph", "Info", "Run", "Search"}
    names |= {"Verification", "info", "load", "run", "run_async", "search", "verify"}
    assert names <= set(ddfs.__all__) & set(dir(ddfs))


def test_errors():
    with pytest.raises(ddfs.InputError) as caught:
        ddfs.search("path:3", "absent")
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, ddfs.DdfsError)
    assert caught.value.exit_status == ddfs.DdfsError.exit_status == 2
    with pytest.raises(ddfs.ClusterError) as caught:
        ddfs.run("path:3", launcher="sim", crash=1, restart=False, timeout_seconds=1)
    assert isinstance(caught.value, RuntimeError)
    assert isinstance(caught.value, ddfs.DdfsError)
    assert caught.value.exit_status == 3


def test_graph():
    graph = ddfs.load(Path("towns.gml"))
    assert isinstance(graph, ddfs.Graph)
    assert (graph.n, graph.m, graph.directed, graph.repeats) == (7, 5, False, 1)
    assert list(graph.ids) == graph.names == list("abcdefg")
    assert graph.indptr.tolist() == [0, 2, 4, 7, 8, 9, 10, 10]
    assert graph.indices.tolist() == [1, 2, 0, 2, 0, 1, 3, 2, 5, 4]
    assert graph.tails().tolist() == [0, 0, 1, 1, 2, 2, 2, 3, 4, 5]
    assert graph.labels[:2] == ["Zürich", "Bern"]
    assert graph.coordinates[2].tolist() == [1, 2]
    assert (graph.doubled.tolist(), graph.loops.tolist()) == ([[2, 3]], [6])
    assert graph.name(1) == graph.name(vertex=1) == "b"
    assert (graph.label(1), graph.label(vertex=6)) == ("Bern", "g")
    assert graph.index("c") == graph.index(name="c") == 2
    assert graph.neighbours(3).tolist() == graph.neighbours(vertex=3).tolist() == [2]
    arcs = ddfs.load([(0, 1), (1, 0)], directed=True)
    assert (arcs.m, arcs.undirected().m) == (2, 1)


def test_a_graph_from_its_fields():
    graph = ddfs.load("towns.gml")
    names = ["ids", "indptr", "indices", "directed", "labels", "coordinates", "doubled", "loops"]
    fields = {name: getattr(graph, name) for name in [*names, "repeats"]}
    for made in (ddfs.Graph(**fields), ddfs.Graph(*fields.values())):
        assert all(getattr(made, name) is value for name, value in fields.items())
        assert ddfs.info(made).to_dict() == ddfs.info(graph).to_dict()


def test_load():
    Path("table").write_text("n!p!q\n7!ж!я\n", encoding="cp1251")
    reading = {"format": "csv", "encoding": "cp1251", "separator": "!", "header": True}
    graph = ddfs.load(graph="table", directed=True, columns=("q", "p"), **reading)
    assert (graph.names, graph.directed, graph.neighbours(1).tolist()) == (["ж", "я"], True, [0])
    assert ddfs.load([(3, 1)]).n == 2
    assert ddfs.load(np.array([(3, 1)]), vertices=4).n == 4
    path = nx.path_graph(3)
    for source in (path, scipy.sparse.csr_array(nx.to_numpy_array(path)), ddfs.load("path:3")):
        assert ddfs.load(source).indices.tolist() == [1, 0, 2, 1]


def test_search(cli):
    for found in (ddfs.search(KITE, "c"), ddfs.search(graph=KITE, root="c", engine="sequential")):
        assert isinstance(found, ddfs.Search)
        assert (found.engine, found.is_dfs, found.graph.n) == ("sequential", True, 4)
        assert found.ids[found.order].tolist() == ["c", "a", "b", "d"]
        assert found.parent.tolist() == [2, 0, -1, 2]
        assert found.preorder.tolist() == [1, 2, 0, 3]
        assert found.postorder.tolist() == [1, 0, 3, 2]
        assert (found.roots.tolist(), found.count_components()) == ([2], 1)
        assert found.reached.tolist() == [True] * 4
        assert (found.goals, found.star) == (None, None)
    bare = ddfs.search(KITE, "c", directed=True, numbered=False)
    assert (bare.parent.tolist(), bare.preorder, bare.postorder) == ([-1, 0, -1, 2], None, None)
    assert ddfs.search("petersen").to_dict() == cli("search petersen")


def test_star():
    star = ddfs.search("path:3", engine="associative", directed=True).star
    assert (star.T.tolist(), star.NV.tolist()) == ([True, True], [1, 2, 3])
    assert (star.left1.tolist(), star.right1.tolist()) == ([1, 2], [2, 3])
    assert star.operations > 0


@pytest.mark.parametrize("goals", [[1, 3, 5], np.arange(6) % 2 == 1, lambda v: v % 2 == 1])
def test_goals(goals):
    found = ddfs.search(
        "path:6", engine="threads", threads=2, claim="locks", goals=goals, prune=[3]
    )
    assert (found.goals, found.is_dfs, found.order) == (2, False, None)
    assert found.reached.tolist() == [True] * 4 + [False] * 2


@pytest.mark.parametrize("options", [{}, {"engine": "threads", "threads": 2, "claim": "cas"}])
def test_info(options):
    info = ddfs.info([*KITE, ("e", "f")], **options)
    assert isinstance(info, ddfs.Info)
    assert (info.graph.n, info.edges, info.components) == (6, 5, 2)
    assert info.component.tolist() == [0, 0, 0, 0, 1, 1]
    assert info.ids[info.cut_vertices].tolist() == ["c"]
    assert info.bridges.tolist() == [[2, 3], [4, 5]]
    assert (sorted(info.cycle), info.topological_order) == ([0, 1, 2], None)
    dag = ddfs.info(graph=[(2, 0), (0, 1)], directed=True, **options)
    assert (dag.cycle, dag.topological_order.tolist()) == (None, [2, 0, 1])


def test_info_of_a_file(cli):
    info = ddfs.info("towns.gml")
    assert info.doubled_bridges.tolist() == [[2, 3]]
    assert info.to_dict() == cli("info towns.gml")


def test_verify():
    fathers = {1: 0, 2: 1, 3: 0}
    answer = ddfs.verify("ring:4", fathers)
    assert isinstance(answer, ddfs.Verification)
    assert (bool(answer), answer.valid, answer.edge, answer.graph.n) == (False, False, (2, 3), 4)
    assert answer.ids[answer.dfs_roots].tolist() == [2, 3]
    assert "cross edge" in answer.reason
    assert answer.to_dict()["reason"] == answer.reason
    assert ddfs.verify("ring:4", fathers, 2)
    assert ddfs.verify(graph="ring:4", tree=fathers, root=3, threads=2)
    for tree in (ddfs.search("ring:4"), [-1, 0, 1, 2], [-9999, 0, 1, 2], nx.path_graph(4)):
        assert ddfs.verify("ring:4", tree).valid


def test_run(like):
    run = ddfs.run(
        KITE,
        "c",
        launcher="sim",
        protocol="awerbuch",
        seed=7,
        delay_ms=(1, 5),
        loss=0.3,
        duplicate=0.3,
        partitions=((0.0, 0.1, ("c",)),),
        crash=1,
        restart=True,
        workers=2,
        timeout_seconds=20,
        out="new",
    )
    assert isinstance(run, ddfs.Run)
    assert isinstance(run, ddfs.Search)
    assert (run.passed, run.is_dfs, run.engine) == (True, True, "awerbuch")
    assert run.checks == like(ALL_PASS)
    assert (run.goals, run.star, run.graph.n, run.count_components()) == (None, None, 4, 1)
    found = ddfs.search(KITE, "c")
    for name in ("ids", "parent", "order", "preorder", "postorder", "roots", "reached"):
        assert getattr(run, name).tolist() == getattr(found, name).tolist()
    assert run.to_dict() == run.result
    assert run.result["run"] == like({"seed": 7, "delay_ms": [1, 5]})
    assert all(
        run.result["faults"][k] for k in ("lost", "duplicated", "cut_by_partition", "crashes")
    )
    assert ddfs.verify(KITE, run)
    assert ddfs.verify(KITE, "new")


async def test_run_async_raises_nothing_for_a_failed_check():
    schedule = ((0, 1, 0), (1, 2, 0), (0, 2, 0), (2, 1, 0), (1, 0, 0), (2, 0, 0), (0, 2, 1))
    options = {"launcher": "sim", "protocol": "cidon-1988", "schedule": schedule, "delay_ms": 2}
    run = await ddfs.run_async("ring:3", 0, **options)
    assert (run.passed, run.checks["structure"]) == (False, "fail")
    assert run.result["run"]["delay_ms"] == [2, 2]


async def test_both_runs_take_keywords_in_an_event_loop():
    with pytest.raises(ddfs.InputError, match="absent"):
        await ddfs.run_async(graph="path:3", root="absent", launcher="sim")
    with pytest.raises(ddfs.InputError, match="absent"):
        ddfs.run(graph="path:3", root="absent", launcher="sim")


def test_run_options(like):
    assert dataclasses.asdict(RunOptions()) == like(DEFAULTS)
    assert RunOptions(**DEFAULTS) == RunOptions()
    assert dataclasses.replace(RunOptions(root="a"), launcher="docker").root == "a"
    with pytest.raises(ddfs.InputError):
        RunOptions(loss=1)
