"""Runs the private broker, and ends it when our input closes. It answers ["ready"] once."""

import contextlib
import json
import os
import resource
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO

from ddfs_node.mosquitto import find_mosquitto, write_configuration
from ddfs_node.runtime.lifetime import on_parents_death


def _input_closed(wait_seconds: float) -> bool:
    return bool(select.select([0], [], [], wait_seconds)[0])


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _keep(broker: "subprocess.Popen[bytes]", port: int, folder: Path, log: IO[bytes]) -> int:
    ready = False
    while not _input_closed(0.1 if ready else 0.005):
        pid, status = os.waitpid(broker.pid, os.WNOHANG | os.WUNTRACED * (not ready))
        if pid:
            if not ready and os.WIFEXITED(status):
                log.seek(0)
                last_words = log.read().decode(errors="replace").strip().splitlines()[-1:]
                print(json.dumps(["error", "".join(last_words)]), flush=True)
            return 1
        if not ready and _listening(port):
            ready = True
            shutil.rmtree(folder)  # it has read its password file, which nothing can now leave
            print(json.dumps(["ready"]), flush=True)
    return 0


def main(kind: str, port: int, username: str, password: str, folder_name: str) -> int:
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(1))
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        wanted = 65536 if most_files == resource.RLIM_INFINITY else min(most_files, 2**20)
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most_files))
    folder = Path(folder_name)
    with contextlib.ExitStack() as stack:
        shutil.rmtree(folder, ignore_errors=True)  # of a keeper that was killed
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        folder.mkdir(mode=0o700)
        if kind == "mosquitto":
            configuration = write_configuration(folder, "127.0.0.1", port, username, password)
            command = [find_mosquitto() or kind, "-c", str(configuration)]
        else:
            command = [sys.executable, "-P", "-m", "ddfs.cluster.brokers.embedded", str(port)]
        log = stack.enter_context(tempfile.TemporaryFile())
        broker = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=os.environ | {"DDFS_USERNAME": username, "DDFS_PASSWORD": password},
            preexec_fn=on_parents_death(signal.SIGKILL),
        )
        stack.callback(broker.wait)
        stack.callback(broker.kill)
        return _keep(broker, port, folder, log)


if __name__ == "__main__" and (settings := sys.stdin.readline()):
    with contextlib.suppress(BrokenPipeError):
        try:
            sys.exit(main(**json.loads(settings)))
        except OSError as error:
            print(json.dumps(["error", str(error)]), flush=True)
            sys.exit(1)
