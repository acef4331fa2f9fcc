"""`--launcher docker`."""

import json
import signal

import networkx as nx
import pytest
from rig import Mosquitto, Running, assert_right, wait_until
from serving import assert_mended
from support import ddfs, ddfs_json, real_graph

# Alone, since a node that is starved for 5 s is replaced, and these tests count the crashes.
pytestmark = [pytest.mark.slow, pytest.mark.alone, pytest.mark.timeout(600)]

OURS = {"label": "ddfs.run"}


@pytest.fixture
def made(engine):
    """Lists the containers and networks that have come since the test began; none may stay."""

    def present():
        return {item["Id"] for item in engine.api.containers(all=True, filters=OURS)} | {
            item["Id"] for item in engine.api.networks(filters=OURS)
        }

    before = present()
    yield lambda: present() - before
    assert present() - before == set()


def test_geant_in_forty_containers(made):
    path = real_graph("Geant2012.graphml")
    result = ddfs_json("run", path, "--launcher", "docker", "--crash", 2)
    assert_right(result, nx.Graph(nx.read_graphml(path)))
    assert (result["run"]["processes"], result["faults"]["crashes"]) == (40, 2)


def test_containers_removed_and_killed_by_hand(engine, made):
    with Running("ring:4", "--launcher", "docker", "--delay", "1500:1500") as run:
        run.wait_for("token at")
        containers = [c for c in engine.containers.list(filters=OURS) if c.id in made()]
        (broker,) = [c for c in containers if c.name.endswith("broker")]
        node = next(c for c in containers if c is not broker)
        assert len(containers) == 5
        assert {c.attrs["Config"]["User"] for c in containers} == {"10001"}
        assert [c.attrs["Mounts"] for c in containers] == [[]] * 5
        assert [port["HostIp"] for port in broker.ports["1883/tcp"]] == ["127.0.0.1"]
        (network,) = node.attrs["NetworkSettings"]["Networks"]
        assert engine.networks.get(network).attrs["Internal"]
        node.remove(force=True)  # its disk goes with it
        run.wait_for("is back after a crash")
        broker.kill()
        result = run.finish()
    assert_right(result, nx.cycle_graph(4))
    assert (result["faults"]["crashes"], result["run"]["broker_losses"]) == (1, 1)


def test_users_protocol_and_broker(made, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("from beside.base import Cidon\nclass Mine(Cidon): pass\n")
    (tmp_path / "beside").mkdir()
    (tmp_path / "beside" / "base.py").write_text("from ddfs_node.protocols.cidon import Cidon\n")
    with Mosquitto(tmp_path) as broker:
        arguments = ["--launcher", "docker", "--broker", broker.url, "--workers", 2]
        result = ddfs_json("run", "petersen", *arguments, "--protocol", f"{file}:Mine")
    assert_right(result, nx.petersen_graph())
    assert (result["run"]["protocol"], result["run"]["processes"]) == ("mine.py:Mine", 2)


def test_a_handler_that_hangs_inside_c_is_named(made, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "from ddfs_node.protocols.cidon import Cidon\nclass Mine(Cidon):\n"
        "    def receive(self, sender, message):\n        return sum(range(10**15))\n"
    )
    error = ddfs("run", "path:2", "--launcher", "docker", "--protocol", file, status=2).stderr
    assert "at vertex 1: stuck: " in error
    assert "mine.py, line 4" in error


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_remains_after_a_signal(number, made):
    with Running("ring:12", "--launcher", "docker", "--delay", "900:900") as run:
        wait_until(lambda: len(made()) > 4)
        run.process.send_signal(number)
        run.finish(status=-number if number == signal.SIGKILL else 128 + number)


def test_base_image_that_will_not_do(made, monkeypatch):
    monkeypatch.setenv("DDFS_BASE_IMAGE", "NOT AN IMAGE")
    error = ddfs("run", "petersen", "--launcher", "docker", status=3).stderr
    assert "cannot build the node's image on NOT AN IMAGE" in error


def test_credential_helper_that_fails(made, monkeypatch, tmp_path):
    (tmp_path / "config.json").write_text(json.dumps({"credsStore": "absent"}))
    monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
    monkeypatch.setenv("DDFS_BASE_IMAGE", "NOT AN IMAGE")  # so that it has to build
    error = ddfs("run", "petersen", "--launcher", "docker", status=3).stderr
    assert "credential helper failed" in error


def test_a_paused_node_and_a_dead_janitor(engine, made):
    with Running("ring:3", "--launcher", "docker", "--delay", "900:900") as run:
        run.wait_for("searching")
        next(p for p in run.processes() if "janitor" in p.cmdline()[-1]).kill()
        ours = [c for c in engine.containers.list(filters=OURS) if c.id in made()]
        next(c for c in ours if "node" in c.name).pause()
        result = run.finish()
    assert_right(result, nx.cycle_graph(3))
    assert result["faults"]["crashes"] == 1


def test_mending(made):
    arguments = "--launcher", "docker", "--crash", 1, "--no-restart", "--mend"
    result = ddfs_json("run", "ring:4", *arguments)
    (gone,) = result["gone"]
    assert_mended(result, nx.cycle_graph(4), [int(gone)])
