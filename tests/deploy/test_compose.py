"""The demo at the top of the repository, with no edits."""

import json
import os
import re
import secrets
import subprocess
import urllib.error
import urllib.request

import networkx as nx
import pytest
from playwright.sync_api import expect
from rig import assert_right, wait_until
from serving import assert_page_shows, open_page, remaining
from support import ROOT, program, unavailable

from ddfs.cluster.brokers.private import free_port

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]


def find_compose(version):
    """The command, and what its environment needs."""
    if version == 1:
        return [program("docker-compose")], {}
    # With the classic builder it shares its layers with version 1.
    command, variables = [program("docker"), "compose"], {"DOCKER_BUILDKIT": "0"}
    if folder := os.environ.get("DDFS_TEST_COMPOSE_V2"):
        variables["DOCKER_CONFIG"] = folder
    probe = subprocess.run([*command, "version"], capture_output=True, env=os.environ | variables)
    if probe.returncode:
        unavailable("no Compose v2: see deploy/get-compose-v2.sh, and set DDFS_TEST_COMPOSE_V2")
    return command, variables


@pytest.fixture(scope="module", params=[1, 2], ids=["v1", "v2"])
def project(engine, request):
    name, port = f"ddfstest{secrets.token_hex(4)}", free_port()
    command, environment = find_compose(request.param)
    environment = os.environ | environment
    environment |= {"COMPOSE_PROJECT_NAME": name, "DDFS_REPORT_PORT": str(port)}
    environment["DDFS_LIVE_PORT"] = str(free_port())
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
    images = {tag for container in containers() for tag in container.image.tags if name in tag}
    for container in containers():  # one at a time, for the janitor's reason
        container.remove(force=True)
    compose("down", "--volumes", "--timeout", "1")
    for tag in images:
        engine.images.remove(tag, noprune=True)  # the layers are the next build's cache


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


def test_the_live_page_of_the_demo(project, browser):
    _, containers, _ = project
    (live,), graph = containers("live"), nx.petersen_graph()
    url = wait_until(lambda: re.search(r"http://\S+", live.logs().decode()))[0]
    with open_page(browser, url) as page:
        assert_page_shows(page, 1, graph)
        page.fill("#delay-low", "0")
        page.fill("#delay-high", "0")
        page.click("#search")
        assert_page_shows(page, 2, graph)
        page.select_option("#victim", "6")
        (victim,) = [it for it in containers("node") if it.id[:12] in page.inner_text("#holder")]
        victim.stop()
        expect(page.locator("#vertices .down")).to_have_attribute("data-id", "6", timeout=2000)
        assert_page_shows(page, 3, remaining(graph, [6]))
        victim.start()
        assert_page_shows(page, 4, graph)
        page.click("#kill")
        wait_until(lambda: victim.reload() or victim.attrs["RestartCount"] == 1)
        expect(page.locator("#holder")).to_contain_text(f"Held by {victim.id[:12]}")
        expect(page.locator("#vertices .done")).to_have_count(10)


def test_own_file_and_scale(project, tmp_path):
    compose, containers, fetch = project
    graph = nx.lollipop_graph(4, 8)
    nx.write_graphml(graph, tmp_path / "my network.graphml")
    variables = {"DDFS_GRAPH": str(tmp_path / "my network.graphml"), "DDFS_OPTIONS": "--root 5"}
    compose("up", "--detach", "--scale", "node=12", **variables)
    assert "cidon on 12 nodes" in finish(containers)
    assert_right(json.loads(fetch("result.json")), graph, root=5)


def test_only_the_graph_changes_and_then_a_run_fails(project, tmp_path):
    compose, containers, fetch = project
    scale = "up", "--detach", "--scale", "node=12"
    (tmp_path / "ring.txt").write_text("0 1\n1 2\n2 3\n3 4\n4 5\n5 0\n")
    compose(*scale, DDFS_GRAPH=str(tmp_path / "ring.txt"), DDFS_OPTIONS="--root 5")
    assert "cidon on 6 nodes" in finish(containers)
    assert_right(json.loads(fetch("result.json")), nx.cycle_graph(6), root=5)

    (tmp_path / "path.txt").write_text("0 1\n1 2\n")
    compose(*scale, DDFS_GRAPH=str(tmp_path / "path.txt"), DDFS_OPTIONS="--root 5")
    (coordinator,) = containers("coordinator")
    wait_until(lambda: coordinator.reload() or coordinator.status == "exited")
    assert coordinator.attrs["State"]["ExitCode"] == 2
    assert coordinator.logs().decode().count("no vertex '5'") == 1
    with pytest.raises(urllib.error.HTTPError, match="404"):
        fetch("report.html")
    assert_right(json.loads(fetch("previous/result.json")), nx.cycle_graph(6), root=5)


def test_the_search_goes_on_after_the_coordinators_container_is_killed(project):
    compose, containers, fetch = project
    compose("up", "--detach", "--scale", "node=12", DDFS_OPTIONS="--delay 900:900")
    (coordinator,) = containers("coordinator")

    def log_has(text, times):
        return lambda: coordinator.logs().decode().count(text) >= times

    wait_until(log_has("token at", 1))
    coordinator.kill()  # Docker takes this for a wish to stop it, so it needs a start
    coordinator.wait()
    coordinator.start()
    wait_until(log_has("token at", coordinator.logs().decode().count("token at") + 2))
    coordinator.exec_run(["python3", "-c", "import psutil; psutil.Process(1).children()[0].kill()"])
    wait_until(log_has("resuming after", 2))  # as after any death that nobody wished for
    finish(containers)
    result = json.loads(fetch("result.json"))
    assert_right(result, nx.petersen_graph())
    journal = [json.loads(line) for line in fetch("journal.jsonl").splitlines()]
    steps = sum(line.get("event") == "step" for line in journal)
    assert 2 < result["run"]["resumed_steps"] < steps == result["messages"]["total"] + 1
