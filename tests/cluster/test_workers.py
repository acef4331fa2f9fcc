"""Large graphs on a few real processes."""

import json
from random import Random

import networkx as nx
import pytest
from rig import Running, assert_right, grid
from serving import assert_mended
from support import ddfs_json, from_networkx, real_graph

from ddfs.runs.advice import advice
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan

QUICK = ("--delay", 0, "--workers")


@pytest.fixture
def shuffled(tmp_path):
    """A grid whose ids say nothing of where a vertex is, and its file."""
    numbers = Random(1).sample(range(400), 400)
    graph = nx.relabel_nodes(grid(20, 20), dict(enumerate(numbers)))
    nx.write_edgelist(graph, path := tmp_path / "shuffled.edges", data=False)
    return graph, path


@pytest.mark.slow
def test_workers_are_placed_by_locality_and_survive_crashes(shuffled):
    graph, path = shuffled
    result = ddfs_json("run", path, *QUICK, 3, "--crash", 3)
    assert_right(result, graph)
    assert 0 < result["run"]["crossing_share"] < 0.1
    assert (result["faults"]["crashes"], result["run"]["via_broker"]) == (3, False)


@pytest.mark.slow
def test_out_records_every_step_and_who_crashed(shuffled, tmp_path, cli):
    (graph, path), out = shuffled, tmp_path / "run"
    result = ddfs_json("run", path, *QUICK, 2, "--crash", 1, "--out", out)
    assert_right(result, graph)
    assert cli("replay", out, "--json")["steps"] == result["messages"]["total"] + 1
    lines = map(json.loads, (out / "journal.jsonl").read_text().splitlines())
    (held,) = [line["vertices"] for line in lines if line.get("event") == "crash"]
    assert 180 <= len(held) <= 220
    assert nx.is_connected(graph.subgraph(held))


@pytest.mark.slow
def test_the_others_mend_a_lost_worker(shuffled):
    graph, path = shuffled
    result = ddfs_json("run", path, *QUICK, 3, "--crash", 1, "--no-restart", "--mend")
    assert_mended(result, graph, [int(name) for name in result["gone"]])
    assert 100 < len(result["gone"]) < 170


def test_a_long_search_is_foretold():
    with Running("grid:100x100", "--workers", 1) as run:
        run.wait_for("will take about 90 s. --delay 0 turns them off")


@pytest.mark.parametrize(
    ("graph", "options", "words"),
    [
        (nx.path_graph(100), {}, None),
        (nx.path_graph(100), {"delay_ms": (1000, 1000)}, "about 4 min"),
        (nx.path_graph(100), {"delay_ms": (1000, 1000), "launcher": "sim"}, None),
        (nx.path_graph(9000), {"delay_ms": (0, 0), "workers": 2}, None),
        (nx.star_graph(9000), {"delay_ms": (0, 0), "workers": 2}, "little locality"),
    ],
)
def test_advice(graph, options, words):
    hints = list(advice(make_plan(from_networkx(graph), RunOptions(**options))))
    assert [words in hint for hint in hints] == [True] * bool(words)


@pytest.mark.slow
def test_the_roads_of_new_york():
    result = ddfs_json("run", real_graph("NY.gr.xz"), *QUICK, 2, "--crash", 2)
    assert set(result["checks"].values()) == {"pass"}
    assert (len(result["parent"]), len(result["bridges"])) == (264_346, 52_703)
    assert result["run"]["crossing_share"] < 0.001
