"""A goal that no other part of ddfs has heard of runs on the cluster, simulator and explorer."""

from pathlib import Path

import networkx as nx
import pytest
from goals.toy_goal import Hops

import ddfs
import ddfs.goals

RIGHT, WRONG, MISTYPED, FORGETFUL = (
    f"{Path(__file__).with_name('toy_protocols.py')}:{name}"
    for name in ("BellmanFord", "FirstOffer", "InWords", "Forgetful")
)
GRAPH = nx.disjoint_union_all([nx.cycle_graph(5), nx.path_graph(1), nx.path_graph(2)])


@pytest.fixture(autouse=True)
def listed():
    ddfs.goals.GOALS.append(Hops)
    yield
    ddfs.goals.GOALS.remove(Hops)


@pytest.mark.parametrize(
    "options",
    [
        {"launcher": "sim"},
        {"launcher": "sim", "loss": 0.3, "duplicate": 0.2},
        {"launcher": "process", "loss": 0.2},
        {"launcher": "process", "workers": 2, "delay_ms": 0},
    ],
    ids=str,
)
def test_a_run_gives_the_distances_in_every_component(options):
    run = ddfs.run(GRAPH, 2, protocol=RIGHT, **options)
    right = nx.multi_source_dijkstra_path_length(GRAPH, {2, 5, 6})
    assert run.result["reports"] == {str(v): {"hops": hops} for v, hops in right.items()}
    assert (run.passed, run.checks, run.is_dfs) == (True, {"hops": "pass"}, False)
    assert run.result["run"]["search_seconds"] > 0


def test_a_saved_run_is_drawn_and_replayed(cli, tmp_path):
    printed = cli("run", "petersen", "--launcher", "sim", "--protocol", RIGHT, "--out", tmp_path)
    assert "PASSED: the reports form a table of distances" in printed
    assert "Tree" not in printed
    assert "report.html" in cli("report", tmp_path)
    assert "Confirmed" in cli("replay", tmp_path, "--protocol", RIGHT)
    journal = tmp_path / "journal.jsonl"
    journal.write_text(journal.read_text().replace('"hops":0', '"hops":1'))
    assert "`hops` is 1 in the journal" in cli("replay", tmp_path, "--protocol", RIGHT, status=1)


def test_the_explorer_and_the_sweep_pass_the_right_protocol():
    assert ddfs.explore("all:4", RIGHT).passed
    assert ddfs.sweep(RIGHT, runs=20, max_vertices=6).passed


def test_the_explorers_counterexample_fails_on_a_cluster_too(cli, tmp_path):
    grade = ddfs.explore("ring:3", WRONG, out=tmp_path)
    assert list(grade.violations) == ["wrong-distance"]
    schedule = tmp_path / "schedule.json"
    result = cli("run", "ring:3", "--protocol", WRONG, "--schedule", schedule, "--json", status=1)
    assert result["findings"]["hops"]["reason"] == grade.violations["wrong-distance"]


@pytest.mark.parametrize("launcher", ["sim", "process"])
def test_a_report_of_the_wrong_type_is_named(launcher):
    with pytest.raises((ddfs.InputError, ddfs.ClusterError), match=r"Expected `int \| null`"):
        ddfs.run("path:2", protocol=MISTYPED, launcher=launcher)


def test_a_missing_attribute_is_named():
    with pytest.raises(ddfs.InputError, match="no `hops`, which its goal needs"):
        ddfs.run("path:2", protocol=FORGETFUL, launcher="sim")
