import copy
import json
import shlex
from collections import Counter
from dataclasses import replace

import mutants
import networkx as nx
import pytest

from ddfs.graph import from_names, load
from ddfs.lab.explore.all_graphs import connected_graphs, explore_all
from ddfs.lab.explore.explorer import explore
from ddfs.lab.explore.options import ExploreOptions
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.sim import simulate
from ddfs_node.protocols import BUILT_IN


def plan_of(graph, protocol):
    graph = load(graph) if ":" in graph else from_names(map(tuple, graph.split()))
    return make_plan(graph, RunOptions(launcher="sim", protocol=protocol))


def found(plan):
    return {violation.finding.kind: violation for violation in explore(plan).violations}


def follow(plan, violation):
    schedule = tuple((it.sender, it.receiver, it.number) for it in violation.deliveries)
    return simulate(replace(plan, options=replace(plan.options, schedule=schedule)))


def test_there_are_771_small_graphs():
    graphs = [nx.Graph(zip(g.tails(), g.indices, strict=True)) for g in connected_graphs(5)]
    assert Counter(map(len, graphs)) == {2: 1, 3: 4, 4: 38, 5: 728}
    assert all(map(nx.is_connected, graphs))
    assert len({frozenset(map(frozenset, graph.edges)) for graph in graphs}) == 771


@pytest.mark.parametrize("protocol", ["cidon", "cheung", "awerbuch", "sharma-iyengar"])
def test_no_order_breaks_a_sound_protocol_on_up_to_four_vertices(protocol):
    summary = explore_all(4, ExploreOptions(protocol))
    assert (summary.graphs.total(), summary.unfinished, summary.failing) == (43, 0, {})


def test_no_order_breaks_cidon_on_up_to_five_vertices(cli):
    found = cli("explore", "all:5", "--jobs", 2, "--json")
    assert (found["graphs"], found["complete"], found["violations"]) == (771, True, [])
    assert found["most_messages"] == 31


@pytest.mark.slow
def test_the_printed_protocols_faults_on_five_vertices():
    summary = explore_all(5, ExploreOptions("cidon-1988"))
    kinds = "false-sons", "double-stop", "early-stop", "not-dfs"
    assert [summary.failing[kind][5] for kind in kinds] == [597, 208, 11, 3]
    lengths = [len(summary.shortest[kind].violation.deliveries) for kind in kinds]
    assert lengths == [7, 12, 11, 19]


@pytest.mark.parametrize("protocol", ["cidon", "cidon-1988", "awerbuch"])
def test_reduction_changes_only_the_number_of_states(protocol):
    few = explore_all(4, ExploreOptions(protocol))
    many = explore_all(4, ExploreOptions(protocol, reduce=False))
    assert (few.failing, few.most_messages) == (many.failing, many.most_messages)
    assert few.states < many.states or protocol == "awerbuch"


@pytest.mark.slow
def test_mutants_fare_alike_with_reduction_without_it_and_by_brute_force(tmp_path, monkeypatch):
    monkeypatch.setattr(mutants, "MOST_STATES", 100)
    found = Counter(it for seed in range(50) for it in mutants.trial(seed, tmp_path))
    assert found["compared"] > 30
    assert len(found) > 8


def test_a_message_that_changes_nothing_now_may_do_so_later(faulty):
    assert set(found(plan_of("path:2", faulty("LateEffect")))) == {"double-stop"}


def test_an_invariant_sees_the_deliveries_that_are_invisible(faulty):
    violation = found(plan_of("complete:4", faulty("Overheard")))["invariant"]
    assert "`invariant` does not hold: 3 hears early" in violation.finding.reason
    assert (len(violation.deliveries), violation.shortest) == (3, True)


@pytest.mark.parametrize("protocol", ["Counts", "Floods"])
def test_an_endless_protocol_need_not_repeat_itself(faulty, protocol, monkeypatch):
    monkeypatch.setattr("ddfs.lab.explore.explorer.message_limit", lambda _: 300)
    monkeypatch.setattr("ddfs.lab.explore.explorer._FIRST_TRY", 500)
    assert not found(plan_of("ring:3", faulty(protocol)))["endless"].shortest


def test_a_schedule_that_may_not_be_the_shortest_says_so(cli, tmp_path):
    args = "explore", "complete:4", "--protocol", "cidon-1988", "--out", tmp_path
    text = cli(
        *args, "--max-states", explore(plan_of("complete:4", "cidon-1988")).states - 1, status=1
    )
    assert text.count("may not be the shortest") == text.count("Saved.") > 0
    assert "may not be" not in cli("explore", "ring:3", *args[2:], status=1)


def test_an_exception_is_the_same_anywhere_and_can_be_drawn(cli, faulty, tmp_path):
    for name, taking in [
        ("Raises", [2, 0, ["TOKEN", 2, 3, 0]]),
        ("Misaddressed", None),
        ("Unfinished", None),
    ]:
        args = "explore", "ring:3", "--protocol", faulty(name), "--out", tmp_path / name, "--json"
        (violation,) = cli(*args, status=1)["violations"]
        assert violation["kind"] == "exception"
        cli(*shlex.split(violation["commands"][-1])[1:])
        lines = map(json.loads, (tmp_path / name / "journal.jsonl").read_text().splitlines())
        assert [it["taking"] for it in lines if it.get("event") == "error"] == [taking]
        assert '["error",' in (tmp_path / name / "report.html").read_text()


@pytest.mark.parametrize("edges", ["01 02 12", "01 02 03 12", "01 12 13 23"])
def test_it_meets_the_states_that_plain_recursion_meets(edges):
    plan, seen = plan_of(edges, "cidon-1988"), set()

    def visit(vertices, flying):
        looks = [(it.father, it.sons, it.stops, sorted(it.marks.items())) for it in vertices]
        key = repr((looks, [it._marked for it in vertices], sorted(flying)))
        if key not in seen:
            seen.add(key)
            for i, (sender, receiver, message) in enumerate(flying):
                after = copy.deepcopy(vertices)
                sends = [(receiver, *send) for send in after[receiver].receive(sender, message)]
                visit(after, flying[:i] + flying[i + 1 :] + sends)

    links = [tuple(plan.graph.neighbours(v).tolist()) for v in range(plan.graph.n)]
    vertices = [BUILT_IN["cidon-1988"](*vertex) for vertex in enumerate(links)]
    visit(vertices, [(0, *send) for send in vertices[0].start(0)])
    assert explore(plan, reduce=False).states == len(seen)


@pytest.mark.parametrize(
    ("edges", "kind", "length", "shows"),
    [
        ("01 02 12", "false-sons", 7, lambda run: run.reports[0].sons == (1, 2)),
        ("01 03 12 13 23", "double-stop", 12, lambda run: run.reports[0].stops == 2),
        ("01 02 04 13 14 34", "early-stop", 12, lambda run: run.roots == [0, 2]),
        ("01 03 04 12 13 14 23", "not-dfs", 19, lambda run: run.reports[4].father == 0),
    ],
)
def test_it_finds_each_fault_of_the_printed_protocol(edges, kind, length, shows):
    plan = plan_of(edges, "cidon-1988")
    violation = found(plan)[kind]
    assert len(violation.deliveries) <= length  # that of the transcript in test_races.py
    assert shows(follow(plan, violation))
    assert found(plan_of(edges, "cidon")) == {}


@pytest.mark.parametrize(
    ("protocol", "graph", "kinds"),
    [
        ("Deaf", "ring:3", {"deadlock"}),
        ("Raises", "ring:3", {"exception"}),
        ("Endless", "path:2", {"endless", "message-bound"}),
        ("Miscounts", "path:2", {"wrong-order"}),
        ("Descends", "ring:3", {"wrong-order"}),
        ("NoCuts", "path:3", {"wrong-cuts"}),
        ("Boastful", "ring:3", {"message-bound"}),
        ("Rootless", "path:2", {"not-dfs", "false-sons"}),
        ("ReadsTheOrder", "complete:4", {"wrong-cuts"}),
    ],
)
def test_it_tells_other_faults_apart(faulty, protocol, graph, kinds):
    assert set(found(plan_of(graph, faulty(protocol)))) == kinds


def test_the_state_limit_is_exact_and_is_no_proof(cli):
    whole = cli("explore", "complete:4", "--json")
    assert (whole["complete"], whole["violations"]) == (True, [])
    assert cli("explore", "complete:4", "--max-states", whole["states"], "--json") == whole
    limit = whole["states"] - 1
    cut = cli("explore", "complete:4", "--max-states", limit, "--json", status=2)
    assert (cut["complete"], cut["states"]) == (False, limit)
    text = cli("explore", "all:3", "--max-states", 9, "--jobs", 1, status=2)
    assert "INCOMPLETE" in text
    assert "No violation." not in text


def test_it_says_what_it_leaves_out_of_a_forest(cli, tmp_path):
    (tmp_path / "two.txt").write_text("1 2\n3 4\n4 5\n")
    assert "the 3 of 5 vertices" in cli("explore", tmp_path / "two.txt", "--root", 4)


def test_the_cross_edge_is_saved_as_a_run_that_recognition_rejects(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "g.txt").write_text("0 1\n0 3\n0 4\n1 2\n1 3\n1 4\n2 3\n")
    result = cli("explore", "g.txt", "--protocol", "cidon-1988", "--out", "a b", "--json", status=1)
    lengths = [len(violation["schedule"]) for violation in result["violations"]]
    assert lengths == sorted(lengths)
    assert result["violations"][0]["folder"] == "a b"
    (cross,) = (it for it in result["violations"] if it["kind"] == "not-dfs")
    assert cross["vertices"] == ["1", "4"]
    saved = json.loads((tmp_path / cross["folder"] / "result.json").read_text())
    again = cli(*shlex.split(cross["commands"][0])[1:], "--json", status=1)
    assert saved["checks"]["recognition"] == again["checks"]["recognition"] == "fail"
    assert cli("replay", cross["folder"], "--json")["confirmed"]


def test_an_exception_is_saved_as_a_schedule_that_raises_it_again(cli, faulty, tmp_path):
    for _ in range(2):  # its own folder may be used again
        args = "explore", "ring:3", "--protocol", faulty("Raises"), "--out", tmp_path, "--json"
        (violation,) = cli(*args, status=1)["violations"]
    assert "JSONDecodeError" in cli(*shlex.split(violation["commands"][0])[1:], status=2)


def test_a_users_file_is_not_overwritten(cli, tmp_path):
    (tmp_path / "schedule.json").write_text("my lectures")
    text = cli("explore", "ring:3", "--protocol", "cidon-1988", "--out", tmp_path, status=2)
    assert "would be overwritten" in text
    assert (tmp_path / "schedule.json").read_text() == "my lectures"


@pytest.mark.parametrize("args", [["all:1"], ["all:x"], ["all:9"], ["all:3", "--root", "0"]])
def test_a_bad_family_is_refused(cli, args):
    assert "all:N" in cli("explore", *args, status=2)
