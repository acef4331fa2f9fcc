"""The demo at the top of the repository, with no edits."""

import json
import os
import secrets
import subprocess
import urllib.request

import networkx as nx
import pytest
from rig import assert_right
from support import ROOT, program

from ddfs.cluster.brokers.private import free_port

pytestmark = [pytest.mark.timeout(900), pytest.mark.xdist_group("compose")]


@pytest.fixture(scope="module")
def project(engine):
    name, port = f"ddfstest{secrets.token_hex(4)}", free_port()
    v2 = subprocess.run([program("docker"), "compose", "version"], capture_output=True)
    command = ["docker", "compose"] if v2.returncode == 0 else [program("docker-compose")]
    environment = os.environ | {"COMPOSE_PROJECT_NAME": name, "DDFS_REPORT_PORT": str(port)}
    if engine.images.list("ddfs-base"):
        environment.setdefault("DDFS_BASE_IMAGE", "ddfs-base")

    def compose(*arguments, **variables):
        done = subprocess.run(
            [*command, *arguments],
            cwd=ROOT,
            env=environment | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def containers(service=None):
        labels = [f"com.docker.compose.project={name}"]
        labels += [f"com.docker.compose.service={service}"] * bool(service)
        return engine.containers.list(all=True, filters={"label": labels})

    def fetch(file):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{port}/{file}") as response:
            return response.read().decode()

    yield compose, containers, fetch
    compose("down", "--volumes", "--rmi", "local")


def finish(containers):
    (coordinator,) = containers("coordinator")
    status, log = coordinator.wait(timeout=300)["StatusCode"], coordinator.logs().decode()
    assert status == 0, log
    return log


def test_demo(project):
    compose, containers, fetch = project
    compose("up", "--detach", "--build")
    log = finish(containers)
    assert "cidon on 10 nodes" in log
    assert "PASSED: 4 of 4" in log
    assert "\x1b" not in log
    assert_right(json.loads(fetch("result.json")), nx.petersen_graph())
    assert "<html" in fetch("report.html")
    assert len(containers("node")) == 10
    for container in containers():
        assert container.attrs["Config"]["User"] == "10001"
        assert not any("docker.sock" in mount["Source"] for mount in container.attrs["Mounts"])
    assert not containers("broker")[0].attrs["HostConfig"]["PortBindings"]


def test_own_file_and_scale(project, tmp_path):
    compose, containers, fetch = project
    graph = nx.lollipop_graph(4, 8)
    nx.write_graphml(graph, tmp_path / "my network.graphml")
    variables = {"DDFS_GRAPH": str(tmp_path / "my network.graphml"), "DDFS_OPTIONS": "--root 5"}
    compose("up", "--detach", "--scale", "node=12", **variables)
    assert "cidon on 12 nodes" in finish(containers)
    assert_right(json.loads(fetch("result.json")), graph, root=5)
