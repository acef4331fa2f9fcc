"""Real parts for cluster tests: a user's own Mosquitto, a user's own nodes, a running command."""

import contextlib
import json
import os
import secrets
import socket
import subprocess
import sys
import time

import networkx as nx
import psutil
from support import DDFS, program, sorted_dfs

from ddfs.cluster.brokers.private import free_port

ALL_PASS = dict.fromkeys(["structure", "recognition", "associative", "dag"], "pass")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def assert_right(result, graph, root=None):
    """The result is NetworkX's answer for a graph whose ids are integers."""
    for key, expected in sorted_dfs(graph, root, key=int).items():
        assert result[key] == expected, key
    assert set(result["cut_vertices"]) == set(map(str, nx.articulation_points(graph)))
    bridges = {frozenset(map(str, bridge)) for bridge in nx.bridges(graph)}
    assert set(map(frozenset, result["bridges"])) == bridges
    assert result["checks"] == ALL_PASS
    assert result["partial"] is False


def grid(rows, columns):
    """The generator grid:RxC, as NetworkX has it."""
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), ordering="sorted")


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """With its default queue limits, and with a password file made by its own tool."""

    def __init__(self, folder, *, login=None, settings=(), scheme="mqtt"):
        self.port = free_port()
        self.url = f"{scheme}://127.0.0.1:{self.port}"
        lines = [f"listener {self.port} 127.0.0.1", "set_tcp_nodelay true", *settings]
        lines += ["user root"] * (os.geteuid() == 0)
        if login:
            (folder / "passwords").write_text(":".join(login) + "\n")
            subprocess.run([program("mosquitto_passwd"), "-U", folder / "passwords"], check=True)
            lines.append(f"password_file {folder / 'passwords'}")
        else:
            lines.append("allow_anonymous true")
        self._configuration = folder / "mosquitto.conf"
        self._configuration.write_text("\n".join(lines) + "\n")

    def start(self):
        command = [program("mosquitto"), "-c", self._configuration]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(lambda: listening(self.port))
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.kill()


@contextlib.contextmanager
def nodes(url, count, *arguments):
    command = [sys.executable, "-m", "ddfs_node", "--broker", url, *arguments]
    started = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for _ in range(count)]
    try:
        for node in started:
            assert "joined" in node.stderr.readline()
        yield started
    finally:
        for node in started:
            node.kill()
            node.communicate()


class Running:
    """`ddfs run --json` in the background. Its descendants inherit a mark that finds them."""

    def __init__(self, *arguments, env=None, command="run"):
        self._mark = secrets.token_hex(8)
        self.process = subprocess.Popen(
            [*DDFS, command, "--json", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | (env or {}) | {"DDFS_TEST_MARK": self._mark},
            start_new_session=True,
        )
        self.stderr = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.terminate()
        self.process.communicate()

    def wait_for(self, text):
        while text not in self.stderr:
            line = self.process.stderr.readline()
            assert line, f"it ended before {text!r}: {self.stderr}"
            self.stderr += line

    def processes(self):
        return [
            process
            for process in psutil.process_iter(["environ", "name"])
            if (process.info["environ"] or {}).get("DDFS_TEST_MARK") == self._mark
        ]

    def named(self, name):
        return wait_until(lambda: [p for p in self.processes() if p.info["name"] == name])[0]

    def finish(self, status=0):
        self.stdout = self.process.stdout.read()
        self.stderr += self.process.stderr.read()
        assert self.process.wait() == status, self.stdout + self.stderr
        assert "Traceback" not in self.stderr, self.stderr
        return json.loads(self.stdout) if self.stdout else None
