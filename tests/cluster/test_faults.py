"""A run on real processes ends with the right tree, whatever befalls it."""

import asyncio
import json
import signal

import aiomqtt
import msgpack
import networkx as nx
import pytest
from rig import Mosquitto, Running, assert_right, grid, nodes
from support import ddfs, ddfs_json, from_networkx, real_graph

from ddfs.job import run_job
from ddfs.runs.options import RunOptions
from ddfs_node.core import wire

pytestmark = pytest.mark.xdist_group("interference")  # never beside the largest clusters

SLOW_GRID = ("grid:4x5", "--delay", "90:90")  # 38 hops: time enough to interfere


def events(folder):
    return [json.loads(line) for line in (folder / "journal.jsonl").read_text().splitlines()[1:]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_loss_duplicates_and_crashes(seed, tmp_path):
    path = real_graph("Geant2012.graphml")
    faults = ["--loss", 0.2, "--duplicate", 0.2, "--crash", 5]
    result = ddfs_json("run", path, *faults, "--seed", seed, "--out", tmp_path)
    assert_right(result, nx.Graph(nx.read_graphml(path)))
    assert result["faults"]["crashes"] == 5
    assert min(result["faults"]["lost"], result["faults"]["duplicated"]) > 0
    # It went on and did not start over: one START, and each message taken once.
    steps = [event for event in events(tmp_path) if event["event"] == "step"]
    assert len(steps) == result["messages"]["total"] + 1
    ddfs("replay", tmp_path)


def test_the_holder_of_the_token_is_killed(tmp_path):
    result = ddfs_json("run", "ring:6", "--crash", 1, "--delay", 0, "--out", tmp_path)
    assert_right(result, nx.cycle_graph(6))
    journal = events(tmp_path)
    crash = next(i for i, event in enumerate(journal) if event["event"] == "crash")
    last_step = [event for event in journal[:crash] if event.get("sends")][-1]
    assert last_step["vertex"] == journal[crash]["first"]
    assert last_step["message"][0] in ("START", "TOKEN")


@pytest.mark.parametrize("broker", ["mosquitto", "amqtt"])
@pytest.mark.slow
async def test_workers_crash(broker, monkeypatch):
    monkeypatch.setenv("DDFS_PRIVATE_BROKER", broker)
    graph = nx.gnm_random_graph(1500, 2500, seed=1)  # a journal of several pieces
    options = RunOptions(workers=3, crash=4, delay_ms=(0, 0))
    result = (await run_job(from_networkx(graph), options)).result
    assert_right(result, graph)
    assert result["faults"]["crashes"] == 4


def test_partition_heals():
    result = ddfs_json("run", "grid:3x4", "--partition", "0:1.5:0,1,2")
    assert_right(result, grid(3, 4))
    assert result["faults"]["cut_by_partition"] > 0
    assert result["run"]["search_seconds"] > 0.5


@pytest.mark.slow
def test_vertex_killed_by_hand():
    with Running(*SLOW_GRID) as run:
        run.wait_for("searching")
        run.named("ddfs-v0").kill()
        result = run.finish()
    assert_right(result, grid(4, 5))
    assert result["faults"]["crashes"] == 1
    assert "vertex 0 on process" in run.stderr


@pytest.mark.slow
@pytest.mark.parametrize("with_a_vertex", [False, True])
def test_broker_restart(with_a_vertex, tmp_path):
    with Mosquitto(tmp_path) as broker, Running(*SLOW_GRID, "--broker", broker.url) as run:
        run.wait_for("token at")
        broker.kill()
        run.wait_for("lost the broker")
        if with_a_vertex:  # with no broker, it leaves no will
            run.named("ddfs-v1").kill()
        broker.start()
        result = run.finish()
    assert_right(result, grid(4, 5))
    assert result["run"]["broker_losses"] == 1
    assert result["faults"]["crashes"] == with_a_vertex


@pytest.mark.slow
def test_private_broker_is_restarted():
    with Running(*SLOW_GRID) as run:
        run.wait_for("searching")
        run.named("mosquitto").kill()
        result = run.finish()
    assert_right(result, grid(4, 5))
    assert result["run"]["broker_losses"] == 1


def test_a_fresh_node_takes_over(tmp_path):
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 4) as started:
        arguments = ["--launcher", "external", "--broker", broker.url, "--delay", "300:300"]
        with Running("ring:4", *arguments) as run:
            run.wait_for("searching")
            started[0].kill()
            with nodes(broker.url, 1):
                result = run.finish()
    assert_right(result, nx.cycle_graph(4))
    assert result["faults"]["crashes"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fate", "complaint"), [(signal.SIGKILL, "died"), (signal.SIGSTOP, "did not answer")]
)
def test_vertex_that_never_comes_back(fate, complaint, tmp_path):
    with Running(*SLOW_GRID, "--no-restart", "--timeout", 6, "--out", tmp_path) as run:
        run.wait_for("searching")
        victim = run.named("ddfs-v17")
        victim.send_signal(fate)
        result = run.finish(status=3)
        assert run.processes() == []
    assert f"error: vertex 17 on process {victim.pid} {complaint}" in run.stderr
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert (result["partial"], result["missing"]) == (True, ["17"])
    assert set(result["checks"].values()) == {"skipped"}
    assert result["parent"]["1"] == "0"
    assert "17" not in result["parent"]
    assert ddfs_json("replay", tmp_path)["reports"] == 19


@pytest.mark.slow
def test_the_papers_cross_edge_over_mqtt(tmp_path):
    graph = tmp_path / "graph.txt"
    graph.write_text("0 1\n0 3\n0 4\n1 2\n1 3\n1 4\n2 3\n")
    found = ddfs_json(
        "explore", graph, "--protocol", "cidon-1988", "--out", tmp_path / "found", status=1
    )
    violation = next(v for v in found["violations"] if v["kind"] == "not-dfs")
    result = ddfs_json("run", graph, "--schedule", violation["schedule_file"], status=1)
    assert (result["run"]["launcher"], result["run"]["protocol"]) == ("process", "cidon-1988")
    assert result["checks"]["recognition"] == "fail"
    assert sorted(result["findings"]["recognition"]["edges"][0]) == ["1", "4"]


async def test_bad_messages_are_counted_and_dropped(tmp_path):
    graph = nx.cycle_graph(6)
    with Mosquitto(tmp_path) as broker:
        async with aiomqtt.Client("127.0.0.1", broker.port) as stranger:
            await stranger.subscribe("ddfs/run/+/host/+/logged")
            options = RunOptions(broker=broker.url, delay_ms=(200, 200))
            running = asyncio.create_task(run_job(from_networkx(graph), options))
            run = (await anext(stranger.messages)).topic.value.split("/")[2]

            def frames(run, *frame, version=wire.VERSION):
                return msgpack.packb([version, ["frames", run, 0, 0, [frame], False, 0, b""]])

            bad = [
                b"\xc1 not msgpack",
                b"\x00" * 3_000_000,
                frames(run, 4, 5, 0, ["TOKEN", 0, 0, 0], version=wire.VERSION + 1),
                frames("otherrun", 4, 5, 0, ["TOKEN", 0, 0, 0]),
                frames(run, 2, 5, 0, ["TOKEN", 0, 0, 0]),  # no such link
                frames(run, 4, 5, 0, ["TOKEN", "x"]),
            ]
            for payload in bad:
                await stranger.publish(f"ddfs/run/{run}/host/5/plain", payload)
            await stranger.publish(f"ddfs/run/{run}/coordinator", b"\x92\x01\x90")
            result = (await running).result
    assert_right(result, graph)
    assert result["messages"]["dropped"] == len(bad) + 1
