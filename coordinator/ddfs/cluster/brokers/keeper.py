"""Runs the private broker, restarts it if it is killed, and ends it when our input closes."""

import contextlib
import json
import os
import resource
import select
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from ddfs_node.mosquitto import find_mosquitto, write_configuration


def _input_closed(wait_seconds: float) -> bool:
    return bool(select.select([0], [], [], wait_seconds)[0])


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _keep(command: list[str], environment: dict[str, str], port: int, log: Path) -> None:
    ready = False
    while True:
        with log.open("wb") as output:
            broker = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment
            )
        try:
            while broker.poll() is None:
                if not ready and _listening(port):
                    ready = True
                    print("ready", flush=True)
                if _input_closed(0.25 if ready else 0.005):
                    return
        finally:
            broker.kill()
            broker.wait()
        if not ready:
            print(*log.read_text(errors="replace").strip().splitlines()[-1:])
            return


def main(kind: str, port: int, username: str, password: str) -> None:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        wanted = 65536 if most_files == resource.RLIM_INFINITY else min(most_files, 2**20)
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most_files))
    with tempfile.TemporaryDirectory(prefix="ddfs-broker-") as name:
        folder = Path(name)
        if kind == "mosquitto":
            configuration = write_configuration(folder, "127.0.0.1", port, username, password)
            command = [find_mosquitto() or kind, "-c", str(configuration)]
        else:
            command = [sys.executable, "-P", "-m", "ddfs.cluster.brokers.embedded", str(port)]
        environment = os.environ | {"DDFS_USERNAME": username, "DDFS_PASSWORD": password}
        _keep(command, environment, port, folder / "log")


if __name__ == "__main__" and (settings := sys.stdin.readline()):
    with contextlib.suppress(BrokenPipeError):
        main(**json.loads(settings))
