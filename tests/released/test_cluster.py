"""The flags, options and variables that need a broker, a node or a container engine."""

import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote

import pytest
from rig import Mosquitto, nodes
from support import program

import ddfs
from ddfs_node.cli import main as node_main

OWN = "my_protocol.py:MyProtocol"
PATH = {"0": None, "1": "0"}


@pytest.fixture
def broker(tmp_path):
    """It wants TLS and a login, and carries only the topics under site/lab."""
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem"
    )
    subprocess.run([program("openssl"), *request.split()], check=True, capture_output=True)
    Path("acl").write_text("user lab\ntopic readwrite site/lab/#\n")
    Path("login").write_text("lab:secret\n")
    files = {"certfile": "ca.pem", "keyfile": "key.pem", "acl_file": "acl"}
    settings = [f"{key} {tmp_path / name}" for key, name in files.items()]
    with Mosquitto(tmp_path, login=("lab", "secret"), settings=settings, scheme="mqtts") as started:
        yield started


def test_the_broker_by_flags_and_by_options(broker, cli, like):
    flags = "--ca-file ca.pem --credentials-file login --topic-prefix site/lab"
    own = ["--name", "mine", "--protocol", OWN, "--protocol", "my_protocol.py:Patient"]
    with nodes(broker.url, 1, *flags.split(), *own):
        result = cli(
            f"run path:2 --launcher external --workers 1 --protocol {OWN} "
            f"--broker {broker.url} --wait-for-broker {flags}"
        )
        run = ddfs.run(
            "path:2",
            launcher="external",
            workers=1,
            broker=broker.url,
            wait_for_broker=True,
            ca_file="ca.pem",
            credentials_file=Path("login"),
            topic_prefix="site/lab",
        )
    figures = {"launcher": "external", "processes": 1, "broker": str, "broker_losses": 0}
    assert [result, run.result] == like([{"parent": PATH, "run": figures}] * 2)


def test_the_broker_by_variables(broker, cli, monkeypatch):
    monkeypatch.setenv("DDFS_CA_FILE", "ca.pem")
    monkeypatch.setenv("DDFS_TOPIC_PREFIX", "site/lab")
    monkeypatch.setenv("DDFS_CREDENTIALS_FILE", "login")
    with nodes(broker.url, 1):
        monkeypatch.delenv("DDFS_CREDENTIALS_FILE")
        monkeypatch.setenv("DDFS_USERNAME", "lab")
        monkeypatch.setenv("DDFS_PASSWORD", "secret")
        result = cli(f"run path:2 --launcher external --workers 1 --broker {broker.url}")
    assert result["parent"] == PATH


def test_a_node_is_refused_by_the_broker_in_its_variable(broker, monkeypatch):
    monkeypatch.setenv("DDFS_BROKER", broker.url)
    command = [sys.executable, "-m", "ddfs_node", "--ca-file", "ca.pem", "--pool", "spare"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 3, done.stderr


def test_the_nodes_main(capsys):
    with pytest.raises(SystemExit) as stop:
        node_main(["--help"])
    assert stop.value.code == 0
    assert "ddfs-node" in capsys.readouterr().out
    assert node_main(argv=["--broker", "mqtt://"]) == 2


def test_the_private_broker_can_be_chosen(cli, like, monkeypatch):
    monkeypatch.setenv("DDFS_PRIVATE_BROKER", "amqtt")
    assert cli("run path:2") == like(
        {"parent": PATH, "run": {"launcher": "process", "processes": 2, "broker": "amqtt"}}
    )


def test_the_docker_launcher_builds_on_the_named_base(cli, monkeypatch, tmp_path):
    builds = []

    class Engine(BaseHTTPRequestHandler):
        """It holds nothing, and every build fails."""

        def answer(self, value):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(value).encode())

        def do_GET(self):
            is_list = "/json" in self.path or "/networks" in self.path
            self.answer([] if is_list else {"ApiVersion": "1.43"})

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            builds.append(unquote(self.path))
            self.send_error(500)

    with HTTPServer(("127.0.0.1", 0), Engine) as engine:
        monkeypatch.setenv("DOCKER_HOST", f"tcp://127.0.0.1:{engine.server_port}")
        monkeypatch.setenv("DOCKER_CONFIG", str(tmp_path))
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("DOCKER_TLS_VERIFY", raising=False)
        monkeypatch.delenv("DOCKER_CERT_PATH", raising=False)
        monkeypatch.setenv("DDFS_BASE_IMAGE", "my-base")
        threading.Thread(target=engine.serve_forever, args=(0.01,), daemon=True).start()
        try:
            cli("run path:2 --launcher docker", 3)
        finally:
            engine.shutdown()
    assert any("/build" in path and "my-base" in path for path in builds)


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        ("--help", 0, "--create"),
        ("", 2, "DDFS_CREDENTIALS_FILE"),
        ("--create malformed", 2, "USERNAME:PASSWORD"),
    ],
)
def test_the_containers_broker_needs_credentials(arguments, status, text):
    """It is never given any, since it would then listen on every interface."""
    Path("malformed").write_text("no login\n")
    command = [sys.executable, "-m", "ddfs_node.mosquitto", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == status
    assert text in done.stdout + done.stderr
