"""Run the private broker as a child, and kill it when our standard input closes.

The coordinator may die by SIGKILL, and Mosquitto would then run on for ever. This small process
stands between the two, and sees its input close however the coordinator ended.

Its input is one line of JSON, with the arguments of `main`. It answers ["ready"] once the broker
listens, or ["error", text] if the broker cannot start. It exits if the broker dies, and the
coordinator then starts a new keeper.
"""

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

_POLL_SECONDS = 0.1
_POLL_SECONDS_AT_START = 0.005  # The whole run is waiting for the broker then.


def _answer(*answer: str) -> None:
    print(json.dumps(answer), flush=True)


def _input_closes_within(seconds: float) -> bool:
    """Wait for the end of standard input, which is all that can follow the settings."""
    readable, _, _ = select.select([0], [], [], seconds)
    return bool(readable)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _last_line(log: IO[bytes]) -> str:
    log.seek(0)
    lines = log.read().decode(errors="replace").strip().splitlines()
    return lines[-1] if lines else ""


def _keep(broker: "subprocess.Popen[bytes]", port: int, folder: Path, log: IO[bytes]) -> int:
    """Watch the broker, and return 0 when our input closes, or 1 if the broker dies first."""
    while True:
        if _input_closes_within(_POLL_SECONDS_AT_START):
            return 0
        # A broker that is stopped by a signal now would never listen, so it counts as dead.
        pid, status = os.waitpid(broker.pid, os.WNOHANG | os.WUNTRACED)
        if pid:
            if os.WIFEXITED(status):
                _answer("error", _last_line(log))
            return 1
        if _is_listening(port):
            break
    shutil.rmtree(folder)  # The broker has read its password file, so no crash need leave it here.
    _answer("ready")
    while not _input_closes_within(_POLL_SECONDS):
        if broker.poll() is not None:
            return 1
    return 0


def _raise_limit_on_open_files() -> None:
    """Let the broker open a socket for each node. The usual soft limit is 1,024 or less."""
    _, hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 65536 if hard_limit == resource.RLIM_INFINITY else min(hard_limit, 2**20)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard_limit))


def main(kind: str, port: int, username: str, password: str, folder_name: str) -> int:
    """Start a broker of this kind, keep it, and clean up. Return the exit status."""
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(1))  # Unlike the default, this runs the clean-up.
    _raise_limit_on_open_files()
    folder = Path(folder_name)
    with contextlib.ExitStack() as stack:
        shutil.rmtree(folder, ignore_errors=True)  # A keeper that was killed may have left it.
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
            _answer("error", str(error))
            sys.exit(1)
