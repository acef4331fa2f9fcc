"""Passwords and certificates, against real brokers on loopback."""

import os
import subprocess
import sys

import aiomqtt
import networkx as nx
import pytest
from rig import Mosquitto, Running, assert_right
from support import ddfs, program

from ddfs.cluster.brokers.private import private_broker

PASSWORD = "correct horse 8c1f"


def certificate(folder, name, address="127.0.0.1"):
    key, pem = folder / f"{name}.key", folder / f"{name}.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{address}"]
    command = [program("openssl"), *request.split(), *subject, "-keyout", key, "-out", pem]
    subprocess.run(command, check=True, capture_output=True)
    return key, pem


def secure_broker(folder, address="127.0.0.1"):
    key, pem = certificate(folder, "broker", address)
    (folder / "acl").write_text("user lab\ntopic readwrite site/lab/#\n")
    settings = [f"certfile {pem}", f"keyfile {key}", f"acl_file {folder / 'acl'}"]
    return Mosquitto(folder, login=("lab", PASSWORD), settings=settings, scheme="mqtts"), pem


def login(password=PASSWORD):
    return os.environ | {"DDFS_USERNAME": "lab", "DDFS_PASSWORD": password}


@pytest.mark.slow
@pytest.mark.parametrize("source", ["environment", "file"])
def test_tls_a_prefix_and_a_password_that_shows_nowhere(source, tmp_path):
    broker, pem = secure_broker(tmp_path)
    (tmp_path / "login").write_bytes(f"\ufefflab:{PASSWORD}\r\n".encode())
    arguments = ["--broker", broker.url, "--ca-file", pem, "--topic-prefix", "site/lab"]
    arguments += ["--out", tmp_path / "run", "--delay", "120:120"]
    if source == "file":
        arguments += ["--credentials-file", tmp_path / "login"]
    with broker, Running("petersen", *arguments, env=login() if source != "file" else {}) as run:
        run.wait_for("searching")
        commands = [" ".join(process.cmdline()) for process in run.processes()]
        assert_right(run.finish(), nx.petersen_graph())
    files = [path.read_text() for path in (tmp_path / "run").iterdir()]
    assert len(commands) > 10
    assert PASSWORD not in "".join([*commands, *files, run.stdout, run.stderr])


@pytest.mark.slow
def test_refusals(tmp_path):
    broker, pem = secure_broker(tmp_path)
    _, other = certificate(tmp_path, "other")
    with broker:
        for arguments, environment, cause in [
            (["--ca-file", pem], login("wrong horse"), "refused the username or password"),
            (["--ca-file", pem], None, "refused a client with no credentials"),
            (["--ca-file", other], login(), "is not trusted"),
            ([], login(), "is not trusted"),
        ]:
            arguments += ["--broker", broker.url]
            error = ddfs("run", "petersen", *arguments, status=3, env=environment).stderr
            command = [sys.executable, "-m", "ddfs_node", *arguments]
            node = subprocess.run(command, capture_output=True, text=True, env=environment)
            assert node.returncode == 3
            assert cause in error
            assert cause in node.stderr
            assert "horse" not in error + node.stderr


def test_certificate_for_another_host(tmp_path):
    broker, pem = secure_broker(tmp_path, address="127.0.0.2")
    with broker:
        arguments = ["--broker", broker.url, "--ca-file", pem]
        error = ddfs("run", "petersen", *arguments, status=3, env=login()).stderr
    assert "is not trusted: IP address mismatch" in error


@pytest.mark.slow
def test_topics_that_the_broker_forbids(tmp_path):
    broker, pem = secure_broker(tmp_path)
    with broker:
        arguments = ["--broker", broker.url, "--ca-file", pem, "--timeout", 2]
        error = ddfs("run", "path:2", *arguments, status=3, env=login()).stderr
    assert "--topic-prefix" in error


def test_password_in_the_url_is_refused_and_not_repeated():
    done = ddfs("run", "petersen", "--json", "--broker", "mqtt://lab:horse@127.0.0.1", status=2)
    assert "DDFS_PASSWORD" in done.stderr
    assert "horse" not in done.stdout + done.stderr


@pytest.mark.parametrize("kind", ["mosquitto", "amqtt"])
async def test_our_broker_admits_only_its_login(kind, monkeypatch):
    program("mosquitto")
    monkeypatch.setenv("DDFS_PRIVATE_BROKER", kind)
    async with private_broker() as broker:
        address = broker.address
        for username, password in [(None, None), (address.username, "guess")]:
            with pytest.raises(aiomqtt.MqttError, match="Not authorized"):
                async with aiomqtt.Client(
                    address.host, address.port, username=username, password=password
                ):
                    pass
        async with aiomqtt.Client(
            address.host, address.port, username=address.username, password=address.password
        ) as client:
            await client.publish("ddfs/test", qos=1)
