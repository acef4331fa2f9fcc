"""Real processes on a real broker find NetworkX's tree."""

import asyncio
import json
import subprocess
import sys

import networkx as nx
import pytest
from rig import ALL_PASS, Mosquitto, assert_right, grid, nodes
from support import ddfs, ddfs_json, from_networkx, program, real_graph

from ddfs.job import run_job
from ddfs.runs.options import RunOptions


async def search(graph, **options):
    return (await run_job(from_networkx(graph), RunOptions(**options))).result


@pytest.mark.slow
async def test_reordering_happens_and_does_not_change_the_tree():
    stale = overtaken = 0
    for seed in range(4):
        graph = nx.gnm_random_graph(30, 55, seed=seed)
        result = await search(graph, seed=seed)
        assert_right(result, graph)
        assert result["run"]["processes"] == 30
        assert result["messages"]["total"] <= result["messages"]["bound"]
        stale += result["messages"]["stale_tokens"]
        overtaken += result["messages"]["overtaken"]
    assert stale > 0
    assert overtaken > 0


@pytest.mark.parametrize("broker", ["mosquitto", "amqtt"])
async def test_forest_from_a_chosen_root(broker, monkeypatch):
    program("mosquitto")
    monkeypatch.setenv("DDFS_PRIVATE_BROKER", broker)
    graph = nx.disjoint_union_all([nx.empty_graph(2), nx.barbell_graph(3, 1), nx.cycle_graph(4)])
    result = await search(graph, root="5")
    assert_right(result, graph, root=5)
    assert result["roots"] == ["5", "0", "1", "9"]
    assert result["run"]["broker"] == broker


async def test_two_runs_at_once_on_one_broker(tmp_path):
    graphs = [nx.petersen_graph(), grid(3, 4)]
    with Mosquitto(tmp_path) as broker:
        results = await asyncio.gather(*(search(graph, broker=broker.url) for graph in graphs))
    for result, graph in zip(results, graphs, strict=True):
        assert_right(result, graph)
        assert result["messages"]["dropped"] == 0


@pytest.mark.slow
async def test_nodes_of_a_user_serve_runs_at_once_and_stay_up(tmp_path):
    graphs = [nx.complete_graph(5), nx.path_graph(4), nx.cycle_graph(3)]
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 5) as started:
        options = {"launcher": "external", "broker": broker.url}
        results = await asyncio.gather(*(search(graph, **options) for graph in graphs[:2]))
        results.append(await search(graphs[2], **options))
        assert [node.poll() for node in started] == [None] * 5
    for result, graph in zip(results, graphs, strict=True):
        assert_right(result, graph)
        assert result["run"]["processes"] == len(graph)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "workers"),
    [(nx.star_graph(4999), 2), (nx.complete_graph(100), 2), (nx.star_graph(1999), 40)],
)
@pytest.mark.xdist_group("interference")
async def test_nothing_is_lost_to_default_queue_limits(graph, workers, tmp_path):
    options = {"workers": workers, "via_broker": True, "delay_ms": (0, 0)}
    with Mosquitto(tmp_path) as broker:
        result = await search(graph, broker=broker.url, **options)
    assert_right(result, graph)
    assert result["run"]["processes"] == workers
    assert result["messages"]["resent"] == 0


def test_single_vertex():
    result = ddfs_json("run", "path:1")
    assert_right(result, nx.empty_graph(1))
    assert result["messages"]["total"] == 0


@pytest.mark.slow
def test_geant_with_its_record(tmp_path):
    path = real_graph("Geant2012.graphml")
    result = ddfs_json("run", path, "--out", tmp_path, "--export", tmp_path / "tree.graphml")
    assert_right(result, nx.Graph(nx.read_graphml(path)))
    assert (result["run"]["processes"], len(result["cut_vertices"])) == (40, 8)
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert len(nx.read_graphml(tmp_path / "tree.graphml")) == 40
    assert (tmp_path / "report.html").exists()
    ddfs("replay", tmp_path)
    assert ddfs_json("verify", path, tmp_path / "result.json")["valid"]
    assert "an export" in ddfs("verify", path, tmp_path / "tree.graphml", status=2).stderr


@pytest.mark.slow
def test_ntt_is_a_forest_of_sixteen():
    result = ddfs_json("run", real_graph("Ntt.gml"))
    assert (len(result["roots"]), len(result["doubled_bridges"])) == (16, 3)
    assert result["checks"] == ALL_PASS


@pytest.mark.slow
@pytest.mark.xdist_group("package")  # one of those starts containers
def test_kdl_as_754_processes():
    result = ddfs_json("run", real_graph("Kdl.gml"), "--delay", "0")
    assert_right(result, nx.Graph(nx.read_graphml(real_graph("Kdl.graphml"))))
    assert result["run"]["processes"] == 754


def test_summary_keeps_names_as_text(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text('source,target\nrack/+,$SYS/#\n$SYS/#,{0}\n{0},"\x1b[31mred"\n')
    done = ddfs("run", path)
    assert "\x1b" not in done.stdout + done.stderr
    assert "\\x1b[31mred → {0} → $SYS/# → rack/+" in done.stdout
    assert "Cut vertices  2," in done.stdout
    assert "Messages      6 (the bound is 9)" in done.stdout
    assert "PASSED: 4 of 4" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import ddfs_node.cli, ddfs_node.runtime.forker", ["ddfs", "numpy"]),
        ("from ddfs.cli import main; main(['--help'])", ["numba", "numpy"]),
        ("from ddfs.cli import main; main(['run', 'path:2'])", ["numba"]),
    ],
)
def test_what_is_not_imported(code, absent):
    script = f"import atexit, sys; atexit.register(lambda: print(*sys.modules)); {code}"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    modules = done.stdout.splitlines()[-1].split()
    assert "atexit" in modules
    assert not set(absent) & set(modules)
