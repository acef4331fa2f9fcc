"""The signatures of the Python API, and the names and answers that commit 4e043b8 added."""

import dataclasses
import inspect
import json
from collections.abc import Sequence
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

import ddfs
from ddfs.runs.options import RunOptions
from ddfs_node.protocols import Cheung, Cidon1988

KITE = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")]
ARCS = {1: [2, 3], 2: [3], 3: [1], 4: [1]}
REQUIRED = inspect.Parameter.empty
# By function: its positional arguments in order, and then its keywords, each with its default
SIGNATURES = {
    "load": ({"graph": REQUIRED}, {"directed": None, "vertices": None}),
    "search": (
        {"graph": REQUIRED, "root": None},
        {
            "engine": "sequential",
            "directed": None,
            "numbered": True,
            "reachable": False,
            "threads": None,
            "claim": "cas",
            "goals": None,
            "prune": None,
        },
    ),
    "search_states": (
        {"start": REQUIRED, "successors": REQUIRED, "goal": None, "prune": None},
        {"threads": None, "memory_limit_bytes": 2 << 30, "record": False},
    ),
    "info": (
        {"graph": REQUIRED},
        {"engine": "sequential", "directed": None, "threads": None, "claim": "cas"},
    ),
    "verify": (
        {"graph": REQUIRED, "tree": REQUIRED, "root": None},
        {"directed": None, "reachable": False, "threads": None},
    ),
    "run": ({"graph": REQUIRED, "root": None}, {}),
    "run_async": ({"graph": REQUIRED, "root": None}, {}),
    "explore": (
        {"graph": REQUIRED, "protocol": "cidon"},
        {"root": None, "max_states": None, "reduce": True, "jobs": 1, "out": None},
    ),
    "sweep": ({"protocol": "cidon"}, {"runs": 1000, "seed": 1, "max_vertices": 30, "jobs": 1}),
    "compare": (
        {"graph": REQUIRED, "protocols": None},
        {"root": None, "delay_ms": 1.0, "seed": 1},
    ),
}


class Mine(Cheung):
    """A user's protocol that is passed as a class."""


def test_the_names():
    names = {"Grade", "StateSearch", "compare", "explore", "search_states", "sweep"}
    assert names <= set(ddfs.__all__) & set(dir(ddfs))
    assert isinstance(ddfs.__version__, str)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_keeps_its_arguments_and_requires_no_new_one(name):
    positional, keywords = SIGNATURES[name]
    signature = inspect.signature(getattr(ddfs, name))
    by_position = signature.bind(*positional).arguments
    assert by_position == {argument: argument for argument in positional}
    defaults = positional | keywords
    assert signature.bind(**defaults).arguments == defaults
    assert {key: signature.parameters[key].default for key in defaults} == defaults


@pytest.mark.parametrize("function", [ddfs.load, ddfs.search, ddfs.run, ddfs.explore])
def test_an_unknown_keyword_is_both_bad_input_and_a_type_error(function):
    with pytest.raises(ddfs.InputError, match="no_such_keyword") as caught:
        function("path:2", no_such_keyword=1)
    assert isinstance(caught.value, TypeError)


def test_run_options(like):
    defaults = {
        "mend": False,
        "via_broker": False,
        "cert_file": None,
        "key_file": None,
        "alpn": None,
        "resume": False,
    }
    assert dataclasses.asdict(RunOptions()) == like(defaults)
    assert RunOptions(**defaults) == RunOptions()
    assert RunOptions(launcher="sim", protocol=Mine).protocol is Mine
    assert (RunOptions().silence_seconds, RunOptions(timeout_seconds=4).silence_seconds) == (5, 2)


def test_load_takes_the_options_that_clean_a_graph():
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("cables")
    for row in [
        "source target status",
        "a:eth0 b:eth0 up",
        "B:eth1 c:eth0 up",
        "a.example.com:eth1 c:eth1 up",
        "b:eth2 d:eth0 up",
        "c:eth2 e:eth0 down",
        "c:eth3 unknown up",
    ]:
        sheet.append(row.split())
    workbook.save("links.xlsx")
    for sheet, where in [("cables", "status=up"), (2, {"status": "up"}), (2, ["status!=down"])]:
        graph = ddfs.load(
            "links.xlsx",
            sheet=sheet,
            where=where,
            missing=["unknown"],
            strip_ports=True,
            merge_domains=True,
            merge_case=True,
            without=["d"],
            without_links=[("a", "c")],
            notice=lambda text: None,
        )
        assert (graph.names, graph.indices.tolist()) == (["a", "b", "c"], [1, 0, 2, 1])
    assert "without vertex d" in graph.left_out
    assert "without vertex d" in graph.caveats[0]
    assert "source" in graph.reading


def test_load_tells_of_doubts_and_guesses():
    Path("links.csv").write_text("source,target\nr1,r2\nR1,r3\nr2,r3\n")
    with pytest.warns(UserWarning, match="R1"):
        graph = ddfs.load("links.csv")
    assert graph.caveats == graph.warnings != ()
    Path("old.csv").write_text("source,target\nZürich,Genève\nGenève,Bern\n", encoding="cp1252")
    notices = []
    ddfs.load("old.csv", notice=notices.append)
    assert "old.csv" in notices[0]


def test_load_takes_a_seed_for_a_random_graph():
    seeded = ddfs.load("random:8:10", seed=5).indices.tolist()
    assert seeded == ddfs.load("random:8:10:5").indices.tolist()
    assert seeded != ddfs.load("random:8:10").indices.tolist()


def test_a_graph_from_its_fields():
    graph = ddfs.load("towns.gml")
    names = ["ids", "indptr", "indices", "directed", "labels", "coordinates", "doubled", "loops"]
    fields = {name: getattr(graph, name) for name in [*names, "repeats"]}
    fields |= {"warnings": ("a doubt",), "left_out": ("a vertex",), "reading": "by rows"}
    for made in (ddfs.Graph(**fields), ddfs.Graph(*fields.values())):
        assert all(getattr(made, name) is value for name, value in fields.items())


def test_load_takes_graphs_of_python_and_of_other_libraries():
    import igraph
    import pandas
    import rustworkx

    for source in (
        {0: [1], 1: [0, 2], 2: [1]},
        [(0, 1, 0.5), (1, 2, 2.0)],
        iter([(0, 1), (1, 2)]),
        nx.path_graph(3).edges,
        igraph.Graph([(0, 1), (1, 2)]),
        rustworkx.generators.path_graph(3),
    ):
        graph = ddfs.load(source)
        assert (graph.directed, graph.indices.tolist()) == (False, [1, 0, 2, 1])
    frame = pandas.DataFrame({"cost": [7, 8], "p": [0, 1], "q": [1, 2]})
    assert ddfs.load(frame, columns=("p", "q")).indices.tolist() == [1, 0, 2, 1]
    assert ddfs.load(KITE, without=["d"], without_links=[("a", "b")]).m == 2


def test_search_answers_by_id():
    found = ddfs.search(ARCS, 1, reachable=True)
    by_id = found.by_id
    assert (by_id.parent, by_id.roots, by_id.order) == ({1: None, 2: 1, 3: 2}, [1], [1, 2, 3])
    assert by_id.preorder == by_id.depth == {1: 0, 2: 1, 3: 2}
    assert by_id.postorder == {1: 2, 2: 1, 3: 0}
    classes = {(1, 2): "tree", (1, 3): "forward", (2, 3): "tree", (3, 1): "back"}
    assert by_id.edge_class == classes
    assert found.EDGE_CLASSES == ddfs.Search.EDGE_CLASSES == ("tree", "back", "forward", "cross")
    assert (found.depth.tolist(), found.edge_class.tolist()) == ([0, 1, 2, -1], [0, 2, 0, 1, -1])
    tails, heads, words = found.classified_edges()
    assert (tails.tolist(), heads.tolist()) == ([0, 0, 1, 2], [1, 2, 2, 0])
    assert words == list(classes.values())
    forest = found.to_networkx()
    assert (forest.is_directed(), list(forest.edges)) == (True, [(1, 2), (2, 3)])
    assert forest.nodes[2].items() >= {"depth": 1, "preorder": 1, "postorder": 1}.items()
    assert ddfs.search([((0, 0), (0, 1))]).by_id.parent == {(0, 0): None, (0, 1): (0, 0)}


@pytest.mark.slow  # numba compiles the rules and the search.
def test_search_states():
    def successors(state, out):
        out[0], out[1] = state * 2, state + 3
        return 2

    rules = successors, lambda state: state == 11, lambda state: state > 10
    found = ddfs.search_states(1, *rules, threads=1, memory_limit_bytes=1 << 26, record=True)
    assert isinstance(found, ddfs.StateSearch)
    assert (found.states, found.goals, found.pruned, found.claimed) == (12, 1, 5, [12])
    assert found.goal_states.tolist() == [11]
    assert found.path(11) == found.path(state=11) == [1, 2, 4, 8, 11]
    assert (found.order[:3].tolist(), found.parent[:3].tolist()) == ([1, 2, 4], [1, 1, 2])
    assert 0 < found.peak_bytes <= 1 << 26


def test_info_answers_by_id(like):
    info = ddfs.info([*KITE, ("c", "d"), ("e", "f")])
    by_id = info.by_id
    assert by_id.components == by_id.strong_components == [set("abcd"), set("ef")]
    assert sorted(map(sorted, by_id.biconnected_components)) == [[*"abc"], [*"cd"], [*"ef"]]
    assert (by_id.cut_vertices, by_id.bridges) == (["c"], [("c", "d"), ("e", "f")])
    assert by_id.doubled_bridges == [("c", "d")]
    assert (sorted(by_id.cycle), by_id.topological_order) == (["a", "b", "c"], None)
    assert info.edge_list.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3], [4, 5]]
    labels = info.biconnected_component.tolist()
    assert (len(set(labels[:3])), len(set(labels)), info.biconnected_components) == (1, 3, 3)
    graph = info.to_networkx()
    assert graph.nodes["c"] == like({"component": 0, "strong_component": 0, "cut_vertex": True})
    assert graph.edges["c", "d"] == like({"biconnected_component": labels[3], "bridge": True})
    directed = ddfs.info(ARCS)
    assert (directed.strong_components, directed.strong_component.tolist()) == (2, [0, 0, 0, 1])
    assert ddfs.info({2: [1], 1: []}).by_id.topological_order == [2, 1]


def test_weak_points_and_suggestions(like):
    info = ddfs.info(KITE)
    points = info.weak_points
    items = [{"vertex": "c", "cuts_off": 1}, {"link": ["c", "d"], "cuts_off": 1}]
    assert isinstance(points, Sequence)
    assert [points[0], points[1]] == points[:] == list(points) == like(items)
    assert points.cut_off(0).tolist() == points.cut_off(rank=1).tolist() == [3]
    assert (points.ends.tolist(), points.cuts_off.tolist()) == ([[2, 2], [2, 3]], [1, 1])
    assert (points.is_link.tolist(), points.doubled.tolist()) == ([False, True], [False, False])
    assert points.to_dict() == like(
        {"weak_points": items, "cut_off_by": {"d": "c"}, "disconnected": []}
    )
    assert info.suggest("bridges").tolist() == info.suggest(goal="cuts").tolist() == [[0, 3]]


def test_verify_answers_by_id_and_follows_directions():
    answer = ddfs.verify(KITE, {"b": "a", "c": "a", "d": "c"})
    assert (answer.by_id.edge, answer.by_id.dfs_roots) == (("b", "c"), ["b", "c", "d"])
    assert (answer.roots, answer.by_id.roots, answer.reached) == (None, None, None)
    answer = ddfs.verify(ARCS, [(1, 2), (2, 3)], directed=True, reachable=True)
    assert (answer.valid, answer.reached) == (True, 3)
    assert (answer.roots.tolist(), answer.by_id.roots) == ([0], [1])
    answer = ddfs.verify({1: [2, 3], 2: [3], 3: [2]}, {2: 1, 3: 1}, directed=True)
    assert (answer.valid, sorted(answer.cross_arcs)) == (False, [(1, 2), (2, 1)])
    assert sorted(answer.by_id.cross_arcs) == [(2, 3), (3, 2)]


def test_a_run_answers_as_a_search_does():
    run, found = ddfs.run(KITE, "c", launcher="sim", out="new"), ddfs.search(KITE, "c")
    for name in ("parent", "roots", "order", "preorder", "postorder", "depth", "edge_class"):
        assert getattr(run.by_id, name) == getattr(found.by_id, name)
    assert run.depth.tolist() == found.depth.tolist()
    assert run.edge_class.tolist() == found.edge_class.tolist()
    assert nx.utils.graphs_equal(run.to_networkx(), found.to_networkx())
    assert run.result == json.loads(Path("new/result.json").read_bytes())
    assert run._repr_html_().startswith("<iframe")  # A notebook calls this to show the page.


def test_run_mends_a_graph(like):
    options = {"mend": True, "crash": 1, "restart": False, "seed": 2, "via_broker": False}
    run = ddfs.run("path:6", launcher="sim", **options)
    assert (run.passed, run.by_id.parent) == (True, {0: None, 2: None, 3: 2, 4: 3, 5: 4})
    assert run.result == like({"round": 2, "gone": ["1"], "cut_off": [*"2345"], "cut_links": []})


def test_the_error_of_a_partial_run_carries_its_result(like):
    with pytest.raises(ddfs.ClusterError) as caught:
        ddfs.run("path:3", launcher="sim", crash=1, restart=False, timeout_seconds=1, out="new")
    run = caught.value.run
    assert (run.passed, run.folder, run.graph.n) == (False, Path("new"), 3)
    assert run.result == like({"partial": True, "error": str(caught.value), "missing": [str]})


@pytest.mark.parametrize("launcher", ["sim", pytest.param("process", marks=pytest.mark.slow)])
def test_run_takes_a_protocol_as_a_class_or_a_path(launcher):
    Path("only.py").write_text("from ddfs_node.protocols import Cheung\nclass Only(Cheung): ...\n")
    for protocol, name in [(Mine, "test_python.py:Mine"), (Path("only.py"), "only.py:Only")]:
        run = ddfs.run("path:2", launcher=launcher, protocol=protocol)
        assert (run.passed, run.result["run"]["protocol"]) == (True, name)


def test_explore_gives_a_grade(cli):
    grade = ddfs.explore("ring:3", root=1, max_states=1000, reduce=False, jobs=1)
    assert isinstance(grade, ddfs.Grade)
    assert (bool(grade), grade.passed, grade.violations, grade.rows) == (True, True, {}, {})
    assert grade.goal == "dfs"
    assert grade.to_dict() == cli("explore ring:3 --root 1 --no-reduction")
    assert ddfs.explore("all:3", Mine).to_dict()["graphs"] == 5
    gave_up = ddfs.explore("complete:4", max_states=2)
    assert (gave_up.passed, gave_up.violations) == (False, {})
    with pytest.raises(ddfs.InputError):
        ddfs.explore("ring:3", "absent.py")


def test_a_failed_exploration_holds_its_schedule_as_plain_values(like):
    grade = ddfs.explore("ring:3", Cidon1988, out="race")
    assert (bool(grade), grade.passed) == (False, False)
    assert grade.violations == like({"false-sons": str})
    assert grade.violations["false-sons"] in str(grade)
    (violation,) = grade.to_dict()["violations"]
    assert violation == like(
        {"folder": "race", "schedule_file": "race/schedule.json", "transcript": [str] * 8}
    )
    first = {"from": "0", "to": "1", "number": 0, "message": ("TOKEN", 1)}
    assert violation["schedule"][0] == like(first)
    saved = json.loads(Path("race/schedule.json").read_bytes())["deliveries"]
    assert json.loads(json.dumps(violation["schedule"])) == saved

    # `RunOptions.schedule` takes plain triples of sender, receiver and number.
    schedule = tuple((int(it["from"]), int(it["to"]), it["number"]) for it in saved)
    assert not ddfs.run("ring:3", launcher="sim", protocol=Cidon1988, schedule=schedule).passed


def test_sweep_gives_a_grade(cli, like):
    grade = ddfs.sweep("cheung", runs=3, seed=4, max_vertices=4, jobs=1)
    assert (grade.passed, grade.violations, grade.goal) == (True, {}, "dfs")
    printed = cli("sweep --protocol cheung --runs 3 --seed 4 --max-vertices 4 --jobs 1")
    counts, record = printed.pop("counts"), grade.to_dict()
    assert json.loads(json.dumps(record)) == like(printed)
    assert {key: record["counts"][key] for key in counts} == counts  # also those that are 0
    failed = ddfs.sweep("waves.py:Raising", runs=3, max_vertices=8)
    assert (failed.passed, failed.violations) == (False, like({"exception": str}))
    assert failed.to_dict()["failures"] == like([{"seed": int, "kind": "exception", "reason": str}])


def test_compare_gives_a_grade_for_each_row(cli, like):
    grade = ddfs.compare("path:4", root=1, delay_ms=(2, 3), seed=4)
    printed = cli("compare path:4 --root 1 --delay 2:3 --seed 4")
    assert (grade.passed, json.loads(json.dumps(grade.to_dict()))) == (True, printed)
    assert set(grade.rows) >= {"cidon", "cidon-1988", "cheung", "awerbuch", "sharma-iyengar"}
    row = grade.rows["cheung"]
    assert isinstance(row, ddfs.Grade)
    assert (row.passed, row.goal) == (True, "dfs")
    assert row.to_dict() == like({"protocol": "cheung", "messages": 6, "message_bound": 6})
    assert list(ddfs.compare("path:2", "cidon", delay_ms=2).rows) == ["cidon"]
    assert list(ddfs.compare("path:2", ["cheung", Cidon1988]).rows) == ["cheung", "cidon-1988"]

    Path("broken.py").write_text("this is not Python")
    mixed = ddfs.compare("path:2", {"mine": Mine, "broken": Path("broken.py")})
    assert {name: row.passed for name, row in mixed.rows.items()} == {"mine": True, "broken": False}
    assert (mixed.passed, list(mixed.violations)) == (False, ["exception"])
