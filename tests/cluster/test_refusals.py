"""A run that cannot work says why in one line, and no run leaves anything behind."""

import os
import resource
import signal
import socket

import pytest
from rig import Mosquitto, Running, nodes, wait_until
from support import ddfs, ddfs_json

from ddfs.cluster.brokers.private import free_port

pytestmark = pytest.mark.xdist_group("interference")  # never beside the largest clusters


def error_of(*arguments, status, **options):
    lines = ddfs("run", *arguments, status=status, **options).stderr.splitlines()
    (error,) = [line for line in lines if line.startswith("error: ")]
    return error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("no-such-file.gml", "no-such-file.gml"),
        ("petersen --root nowhere", "nowhere"),
        ("petersen --delay 5:1", "--delay"),
        ("petersen --delay nan", "--delay"),
        ("petersen --loss 1", "--loss"),
        ("petersen --crash 11", "10 vertices"),
        ("petersen --workers 0", "--workers"),
        ("petersen --partition 2", "--partition"),
        ("petersen --protocol nothing", "cidon-1988"),
        ("petersen --launcher external", "--broker"),
        ("petersen --broker http://127.0.0.1", "mqtt://"),
        ("petersen --broker mqtt://127.0.0.1:99999", "mqtt://"),
        ("petersen --topic-prefix a/#", "prefix"),
        ("petersen --export tree.xyz", ".graphml"),
        ("petersen --out /dev/null/run", "/dev/null/run"),
        ("path:500000", "GB of memory"),
    ],
)
def test_bad_input(arguments, cause):
    assert cause in error_of(*arguments.split(), status=2)


def test_errors_are_json_too():
    assert "nowhere" in ddfs_json("run", "petersen", "--root", "nowhere", status=2)["error"]


@pytest.mark.slow
def test_open_file_limit():
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128))

    assert "open files" in error_of("path:120", status=2, preexec_fn=limit)


def test_out_spares_a_users_file(tmp_path):
    (tmp_path / "graph.json").write_text("mine")
    assert "overwritten" in error_of("petersen", "--out", tmp_path, status=2)
    assert (tmp_path / "graph.json").read_text() == "mine"


def test_unreachable_broker():
    url = f"mqtt://127.0.0.1:{free_port()}"
    assert f"cannot reach an MQTT broker at {url}" in error_of(
        "petersen", "--broker", url, status=3
    )


@pytest.mark.slow
def test_server_that_is_no_broker():
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"mqtt://127.0.0.1:{server.getsockname()[1]}"
        assert url in error_of("petersen", "--broker", url, "--timeout", 1, status=3)


@pytest.mark.slow
def test_no_docker_engine(tmp_path):
    environment = os.environ | {"DOCKER_HOST": f"unix://{tmp_path}/none.sock"}
    error = error_of("petersen", "--launcher", "docker", status=3, env=environment)
    assert "cannot reach a Docker engine" in error


@pytest.mark.slow
def test_too_few_nodes(tmp_path):
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 2):
        arguments = ["--launcher", "external", "--broker", broker.url, "--timeout", 2]
        error = error_of("path:3", *arguments, status=3)
    assert "3 vertices need 3 nodes, but 2 joined in 2 s, which leaves none for vertex 2" in error


@pytest.mark.slow
def test_broker_that_stays_away(tmp_path):
    with Mosquitto(tmp_path) as broker:
        arguments = ["--delay", "300:300", "--timeout", 6, "--out", tmp_path / "run"]
        with Running("ring:5", "--broker", broker.url, *arguments) as run:
            run.wait_for("searching")
            broker.kill()
            assert "lost the broker" in run.finish(status=3)["error"]
            assert run.processes() == []


BROKEN = """
from ddfs_node.protocols.cidon import Cidon

class Raises(Cidon):
    def finish(self):
        return 1 / 0

class Sleeps(Cidon):
    def finish(self):
        return []
"""


@pytest.mark.slow
def test_users_protocol_that_fails(tmp_path):
    file = tmp_path / "broken.py"
    file.write_text(BROKEN)
    error = error_of("path:3", "--protocol", f"{file}:Raises", status=2)
    assert "vertex 2: ZeroDivisionError" in error
    assert "broken.py, line 6" in error
    result = ddfs_json("run", "path:3", "--protocol", f"{file}:Sleeps", status=1)
    assert result["checks"]["structure"] == "fail"


@pytest.mark.slow
def test_a_node_runs_only_code_from_its_own_command_line(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("from ddfs_node.protocols.cidon import Cidon\nclass Mine(Cidon): pass\n")
    protocol = ["--protocol", f"{file}:Mine"]
    with Mosquitto(tmp_path) as broker:
        arguments = ["path:2", "--launcher", "external", "--broker", broker.url, *protocol]
        with nodes(broker.url, 2):
            assert "ddfs-node --protocol mine.py:Mine" in error_of(*arguments, status=3)
        with nodes(broker.url, 2, *protocol):
            assert ddfs_json("run", *arguments)["parent"] == {"0": None, "1": "0"}


def test_nothing_remains_after_success():
    with Running("petersen") as run:
        run.finish()
        assert run.processes() == []


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["launching", "searching"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_nothing_remains_after_a_signal(number, stage, tmp_path):
    with Running("ring:30", "--delay", "500:500", env={"TMPDIR": str(tmp_path)}) as run:
        run.wait_for(stage)
        assert len(run.processes()) > 1
        os.killpg(run.process.pid, number)  # as a terminal does
        if number == signal.SIGKILL:
            run.finish(status=-number)
            wait_until(lambda: not run.processes())
        else:
            run.finish(status=128 + number)
            assert run.processes() == []
    assert list(tmp_path.iterdir()) == []
