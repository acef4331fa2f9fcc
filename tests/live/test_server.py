"""Only the page's owner gets in, and nothing that a client does disturbs the cluster."""

import socket
from random import Random
from urllib.parse import urlsplit

import networkx as nx
import pytest
from churn import churn
from rig import Mosquitto, nodes, wait_until
from serving import Serving, assert_mended, fetch
from support import ddfs

RING = nx.cycle_graph(4)


@pytest.fixture(scope="module")
def serve():
    with Serving("ring:4", "--delay", 0, "--allow-host", "lab.example") as serve:
        assert_mended(serve.result(), RING)
        yield serve


def test_who_gets_in(serve):
    bare, action = serve.url.split("?")[0], b'{"do": "remove", "vertex": 1}'
    assert urlsplit(serve.url).hostname == "127.0.0.1"
    for path in ("", "stream", "rounds/1", "rounds/1/zip"):
        assert fetch(bare + path)[0] == fetch(f"{bare}{path}?token=%C3%A9")[0] == 403
    assert fetch(f"{bare}do", action)[0] == 403
    for header in (
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Host": "other.example"},
    ):
        assert fetch(serve.address("do"), action, **header)[0] == 403
    for host in ("localhost:1", "lab.example", "[::1]:1"):
        assert fetch(serve.url, Host=host, Origin=f"http://{host}")[0] == 200


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"do": "search", "protocol": "examples/my_protocol.py:MyProtocol"}, "must be one of"),
        ({"do": "search", "out": "/tmp"}, "takes root"),
        ({"do": "search", "loss": float("nan")}, "the loss"),
        ({"do": "search", "delay_ms": [0, 1e9]}, "a delay"),
        ({"do": "search", "root": "0"}, "a vertex is"),
        ({"do": "kill", "vertex": -1}, "a vertex is"),
        ({"do": "cut", "link": [0, 2]}, "no link"),
        ({"do": "deliver", "round": 1, "message": [0, 1, 0]}, "paused"),
        ({"do": "anything"}, "no such action"),
    ],
)
def test_bad_actions(serve, action, cause):
    status, text = serve.ask(**action)
    assert (status, cause in text.decode()) == (400, True)


def test_bad_and_slow_clients(serve):
    parts = urlsplit(serve.url)
    assert fetch(serve.address("do"), b"[" * 4000)[0] == 400
    assert fetch(serve.address("do"), b" " * 5000)[0] == 413
    assert fetch(serve.address("rounds/77"))[0] == 404
    upgrade = (
        f"GET /stream?{parts.query} HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\n"
        "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    )
    with socket.socket() as deaf, socket.create_connection(("127.0.0.1", parts.port)) as rude:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        deaf.connect(("127.0.0.1", parts.port))
        deaf.sendall(upgrade.encode())
        assert deaf.recv(12) == b"HTTP/1.1 101"
        rude.sendall(b"\x00 not HTTP\r\n\r\n")
        for root in (1, 2, 3):
            assert serve.ask(do="search", root=root)[0] == 204
            assert_mended(serve.result(), RING, root=root)


def test_a_strangers_flood_does_not_lock_the_owner_out(serve):
    bare = serve.url.split("?")[0]
    assert any(fetch(bare)[0] == 429 for _ in range(2000))
    assert fetch(serve.url)[0] == 200


def test_what_serve_refuses(serve):
    port = urlsplit(serve.url).port
    assert "--port 0" in ddfs("serve", "ring:4", "--port", port, status=2).stderr
    assert "real nodes" in ddfs("serve", "ring:4", "--launcher", "sim", status=2).stderr


@pytest.mark.slow
def test_a_users_nodes_are_killed_only_if_they_allow_it_and_a_new_one_brings_back(tmp_path):
    with Mosquitto(tmp_path) as broker, nodes(broker.url, 4, "--killable") as started:
        arguments = "--launcher", "external", "--broker", broker.url, "--timeout", 6
        with Serving("ring:4", "--delay", 0, *arguments) as serve:
            serve.result()
            serve.ask(do="kill", vertex=2)
            assert_mended(serve.result(), RING, [2])
            assert sum(node.poll() is not None for node in started) == 1
            with nodes(broker.url, 1) as (careful,):
                assert_mended(serve.result(), RING)
                serve.ask(do="kill", vertex=2)
                wait_until(lambda: "without --killable" in serve.stderr)
                assert careful.poll() is None


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--workers", 3)])
def test_random_changes(options):
    with Serving("petersen", "--delay", 0, *options) as serve:
        assert list(churn(serve, nx.petersen_graph(), Random(1), 12))[-1]["round"] == 13
