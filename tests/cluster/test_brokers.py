"""Other brokers than ours, and other ways to reach them."""

import contextlib
import socket
import subprocess
import time

import msgpack
import networkx as nx
import paho.mqtt.publish
import pytest
from rig import Mosquitto, Running, assert_right, listening, nodes, wait_until
from support import ddfs, ddfs_json, program, real_graph

from ddfs.cluster.brokers.private import free_port


def openssl(folder, command):
    subprocess.run(
        [program("openssl"), *command.split()], cwd=folder, check=True, capture_output=True
    )


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """An authority with no key-usage extension, as most home-made ones are, and what it signs."""
    folder = tmp_path_factory.mktemp("keys")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
    openssl(folder, f"req -x509 {key} -days 2 -subj /CN=ca -keyout ca.key -out ca.pem")
    (folder / "san").write_text("subjectAltName=IP:127.0.0.1\n")
    for name in ("broker", "client"):
        openssl(folder, f"req {key} -subj /CN={name} -keyout {name}.key -out {name}.csr")
        sign = "-CA ca.pem -CAkey ca.key -CAcreateserial -days 2 -extfile san"
        openssl(folder, f"x509 -req -in {name}.csr {sign} -out {name}.pem")
    openssl(folder, "pkey -in client.key -aes128 -passout pass:secret -out locked.key")
    return folder


def tls(keys):
    return [f"{k} {keys / v}" for k, v in [("certfile", "broker.pem"), ("keyfile", "broker.key")]]


def mutual_tls(folder, keys):
    settings = [*tls(keys), f"cafile {keys / 'ca.pem'}", "require_certificate true"]
    return Mosquitto(folder, settings=settings, scheme="mqtts")


@contextlib.contextmanager
def nats(folder):
    port = free_port()
    lines = ["server_name: test", "listen: 127.0.0.1:-1", "max_payload: 65536"]
    lines += [f'jetstream {{ store_dir: "{folder}" }}', f"mqtt {{ listen: 127.0.0.1:{port} }}"]
    (folder / "nats.conf").write_text("\n".join(lines))
    command = [program("nats-server"), "-c", folder / "nats.conf"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: listening(port))
            yield f"mqtt://127.0.0.1:{port}"
        finally:
            server.kill()


@contextlib.contextmanager
def broker_arguments(way, folder, keys):
    trust = ["--ca-file", keys / "ca.pem"]
    if way == "nats":
        with nats(folder) as url:
            yield [url]
    elif way == "mqtts":
        with mutual_tls(folder, keys) as broker:
            login = ["--cert-file", keys / "client.pem", "--key-file", keys / "client.key"]
            yield [broker.url, *trust, *login, "--alpn", "mqtt"]
    else:
        # This Mosquitto will not start with a WebSocket listener alone.
        settings = ["protocol websockets", "socket_domain ipv4", *tls(keys) * (way == "wss")]
        settings += [f"listener {free_port()} 127.0.0.1"]
        with Mosquitto(folder, settings=settings, scheme=way) as broker:
            yield [f"{broker.url}/mqtt", *trust * (way == "wss")]


@pytest.mark.parametrize("way", ["nats", "mqtts", "ws", "wss"])
@pytest.mark.slow
def test_geant_with_loss_and_crashes(way, tmp_path, keys):
    path = real_graph("Geant2012.graphml")
    with broker_arguments(way, tmp_path, keys) as arguments:
        result = ddfs_json("run", path, "--loss", 0.1, "--crash", 2, "--broker", *arguments)
    assert_right(result, nx.Graph(nx.read_graphml(path)))
    assert result["faults"]["crashes"] == 2


@pytest.mark.slow
def test_a_limit_of_64_kib(tmp_path):
    with Mosquitto(tmp_path, settings=["max_packet_size 65536"]) as broker:
        arguments = ["--workers", 2, "--delay", 0, "--crash", 1, "--broker", broker.url]
        result = ddfs_json("run", "star:9000", *arguments)
    assert (result["partial"], result["run"]["broker_losses"]) == (False, 0)


@pytest.mark.slow
def test_the_wrong_way_in_is_named(tmp_path, keys):
    trust = ["--ca-file", keys / "ca.pem"]
    with mutual_tls(tmp_path, keys) as broker:
        for arguments, status, cause in [
            ([f"mqtt://127.0.0.1:{broker.port}"], 3, "use mqtts://"),
            ([broker.url, *trust], 3, "--cert-file"),
            ([broker.url, "--ca-file", keys / "client.pem"], 3, "that the CA file holds"),
            ([broker.url, "--cert-file", keys / "client.pem"], 2, "the key for that"),
            (
                [broker.url, "--cert-file", keys / "client.pem", "--key-file", keys / "locked.key"],
                2,
                "has a passphrase",
            ),
        ]:
            assert cause in ddfs("run", "path:2", "--broker", *arguments, status=status).stderr


def test_a_connection_that_closes_unanswered_is_tried_again_at_once():
    """As Docker's proxy does, until the container behind it listens."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"mqtt://127.0.0.1:{server.getsockname()[1]}"
        server.settimeout(8)  # less than the client would wait for an answer
        with Running("path:2", "--broker", url, "--wait-for-broker") as run:
            for _ in range(3):
                server.accept()[0].close()
            assert run.process.poll() is None


@pytest.mark.slow
def test_a_node_of_another_wire_version_is_named(tmp_path):
    hello = msgpack.packb([1, ["hello", "abc", "elder"]])
    with Mosquitto(tmp_path) as broker:
        arguments = ["--launcher", "external", "--broker", broker.url, "--timeout", 2]
        with Running("path:2", *arguments) as run:
            while run.process.poll() is None:
                topic = "ddfs/pool/shared/from-nodes"
                paho.mqtt.publish.single(topic, hello, hostname="127.0.0.1", port=broker.port)
                time.sleep(0.1)
            assert "elder has wire version 1" in run.finish(status=3)["error"]


def test_a_node_logs_a_coordinator_of_another_wire_version_once(tmp_path):
    packets = [
        [1, ["call"]],  # as every release calls, our own too
        [2, ["end", "abc"]],
        [3, ["vacancy", "abc"]],
        [3, ["call"]],
        [1, ["end", "abc"]],
    ]
    messages = [("ddfs/pool/shared/to-nodes", msgpack.packb(packet)) for packet in packets]
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 1) as (node,):
        paho.mqtt.publish.multiple(messages, hostname="127.0.0.1", port=broker.port)
        for version in (3, 1):
            assert f"another release: it has wire version {version}," in node.stderr.readline()
