"""The light parent of the process launcher: imports the node once, and forks a copy on demand.

Its standard input carries JSON lines: the settings, which keeps the password out of process
arguments, and then ["fork"] or ["kill", pid]. It answers ["forked", pid], ["exited", pid, status],
["error", pid, text], ["stuck", vertex, text] or ["failed", reason]. When its input closes, however
the coordinator ended, it kills every node.
"""

import asyncio
import concurrent.futures.thread  # noqa: F401  (each node would import it on connecting)
import contextlib
import encodings.idna  # noqa: F401  (likewise)
import gc
import json
import os
import select
import signal
from collections.abc import Iterator
from typing import Any, NoReturn

from ddfs_node.core.rehearsal import rehearse
from ddfs_node.core.user_code import ProtocolError, describe, is_built_in
from ddfs_node.protocols.cidon import Cidon
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import RefusedError
from ddfs_node.runtime.guard import beacon, watch
from ddfs_node.runtime.lifetime import on_parents_death
from ddfs_node.runtime.loader import Loaded, load_protocol
from ddfs_node.runtime.node import Node
from ddfs_node.runtime.world import run_loop


class Forker:
    def __init__(self) -> None:
        self._answers = os.dup(1)
        os.dup2(2, 1)  # a print() in a user's protocol must not reach the coordinator's pipe
        self._children: set[int] = set()
        # Under a user's protocol, each child's. One that hangs inside C cannot say so itself.
        self._beacons: dict[int, beacon.Beacon] = {}
        # Nobody writes to this pipe: it closes when we die, even by SIGKILL.
        self._lifeline, self._lifeline_held = os.pipe()
        self._die_with_us = on_parents_death(signal.SIGKILL)
        self._signals, signal_sink = os.pipe()
        os.set_blocking(signal_sink, False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(signal_sink, warn_on_full_buffer=False)

    def serve(self) -> None:
        lines = self._lines()
        try:
            settings = next(lines)
            address, protocol = Address(**settings["address"]), load_protocol(settings["protocol"])
            gc.freeze()  # a collection in a child would touch, and so copy, the shared pages
            for command in lines:
                if command[0] == "kill":
                    if command[1] in self._children:
                        os.kill(command[1], signal.SIGKILL)
                elif self._fork(watched=protocol.path is not None) == 0:
                    self._become(address, settings["pool"], protocol)
        except (StopIteration, BrokenPipeError):
            pass
        except ProtocolError as error:
            self._answer("failed", str(error))
        finally:
            for pid in self._children:
                os.kill(pid, signal.SIGKILL)
            for pid in self._children:
                os.waitpid(pid, 0)

    def _lines(self) -> Iterator[Any]:
        pending = b""
        while True:
            seconds = beacon.POLL_SECONDS if self._beacons else None
            readable, _, _ = select.select([0, self._signals], [], [], seconds)
            for it in () if readable else self._beacons.values():
                if fault := it.hang(beacon.linux_usage):
                    self._answer("stuck", it.read().vertex, fault)
            if self._signals in readable:
                os.read(self._signals, 4096)
                while self._children and (ended := os.waitpid(-1, os.WNOHANG))[0]:
                    self._bury(ended[0], os.waitstatus_to_exitcode(ended[1]))
            if 0 in readable:
                if not (data := os.read(0, 65536)):
                    return
                *whole, pending = (pending + data).split(b"\n")
                yield from map(json.loads, whole)

    def _answer(self, *answer: object) -> None:
        os.write(self._answers, json.dumps(answer).encode() + b"\n")

    def _bury(self, pid: int, status: int) -> None:
        self._children.discard(pid)
        if (light := self._beacons.pop(pid, None)) and (fault := light.crash(status)):
            self._answer("stuck", light.read().vertex, fault)
        self._answer("exited", pid, status)

    def _fork(self, *, watched: bool) -> int | None:
        light = beacon.Beacon() if watched else None
        try:
            pid = os.fork()
        except OSError as error:
            self._answer("failed", f"cannot start another process: {error.strerror}")
            return None
        if pid:
            self._children.add(pid)
            if light:
                self._beacons[pid] = light
            self._answer("forked", pid)
        else:
            self._die_with_us()
            self._children, self._beacons = set(), {}
            if light:
                light.claim(os.getpid())
                watch.beacon = light
        return pid

    def _become(self, address: Address, pool: str, protocol: Loaded) -> NoReturn:
        async def serve() -> None:
            asyncio.get_running_loop().add_reader(self._lifeline, os._exit, 0)
            await Node(address, pool, f"process {os.getpid()}", [protocol]).serve()

        try:
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.close(self._lifeline_held)
            rehearse(protocol.cls if is_built_in(protocol.cls) else Cidon)
            run_loop(serve())
        except RefusedError as error:
            with contextlib.suppress(OSError):
                self._answer("failed", str(error))
        except Exception as error:
            with contextlib.suppress(OSError):
                self._answer("error", os.getpid(), describe(error)[:1000])
        finally:
            os._exit(1)


if __name__ == "__main__":
    Forker().serve()
