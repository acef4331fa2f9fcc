"""The flags, options and variables for client certificates and WebSockets."""

import socket
import ssl
import subprocess
import sys
from pathlib import Path

import pytest
from rig import Mosquitto, nodes
from support import program

import ddfs

PATH = {"0": None, "1": "0"}
FLAGS = "--ca-file cert.pem --cert-file cert.pem --key-file key.pem --alpn mqtt"


@pytest.fixture
def certificate():
    """Write one self-signed certificate, which serves the broker, its clients and as their CA."""
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    )
    subprocess.run([program("openssl"), *request.split()], check=True, capture_output=True)


@pytest.fixture
def broker(certificate, tmp_path):
    """Start a broker that admits only clients with the certificate."""
    files = {"certfile": "cert.pem", "keyfile": "key.pem", "cafile": "cert.pem"}
    settings = [f"{key} {tmp_path / name}" for key, name in files.items()]
    settings.append("require_certificate true")
    with Mosquitto(tmp_path, settings=settings, scheme="mqtts") as started:
        yield started


@pytest.mark.slow
def test_a_client_certificate_by_flags_by_options_and_by_variables(broker, cli, monkeypatch):
    command = f"run path:2 --launcher external --workers 1 --broker {broker.url}"
    with nodes(broker.url, 1, *FLAGS.split()):
        assert cli(f"{command} {FLAGS}")["parent"] == PATH
        run = ddfs.run(
            "path:2",
            launcher="external",
            workers=1,
            broker=broker.url,
            ca_file="cert.pem",
            cert_file="cert.pem",
            key_file=Path("key.pem"),
            alpn="mqtt",
        )
        assert run.result["parent"] == PATH
        monkeypatch.setenv("DDFS_CERT_FILE", "cert.pem")
        monkeypatch.setenv("DDFS_KEY_FILE", "key.pem")
        assert cli(f"{command} --ca-file cert.pem")["parent"] == PATH


@pytest.mark.parametrize("way", ["flag", "variable"])
def test_a_node_asks_for_the_named_protocol_in_tls(way, certificate, monkeypatch):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert.pem", "key.pem")
    context.set_alpn_protocols(["x-example"])
    command = [sys.executable, "-m", "ddfs_node", "--ca-file", "cert.pem"]
    if way == "flag":
        command += ["--alpn", "x-example"]
    else:
        monkeypatch.setenv("DDFS_ALPN", "x-example")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        url = f"mqtts://127.0.0.1:{server.getsockname()[1]}"
        with subprocess.Popen([*command, "--broker", url]) as node:
            try:
                with context.wrap_socket(server.accept()[0], server_side=True) as connection:
                    assert connection.selected_alpn_protocol() == "x-example"
            finally:
                node.kill()


@pytest.mark.parametrize(("scheme", "flags"), [("ws", []), ("wss", ["--ca-file", "cert.pem"])])
def test_a_node_opens_a_websocket_at_the_default_path(scheme, flags, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert.pem", "key.pem")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        url = f"{scheme}://127.0.0.1:{server.getsockname()[1]}"
        with subprocess.Popen([sys.executable, "-m", "ddfs_node", "--broker", url, *flags]) as node:
            try:
                connection, _ = server.accept()
                if scheme == "wss":
                    connection = context.wrap_socket(connection, server_side=True)
                with connection, connection.makefile("rb") as request:
                    assert request.readline() == b"GET /mqtt HTTP/1.1\r\n"
            finally:
                node.kill()
