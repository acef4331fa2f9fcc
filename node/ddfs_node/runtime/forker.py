"""The process launcher's fork server, which imports the node once and forks a copy on demand.

A fork starts far sooner than a new interpreter, and shares most of its memory with its siblings.
The coordinator does not fork nodes itself, because each would inherit the graph and NumPy.

Standard input carries lines of JSON. The first holds the settings, which keeps the password out
of the list of processes. Each later line is a command:

    ["fork"]                  Start a node.
    ["kill", pid]             Send SIGKILL to a node.

Standard output carries the answers:

    ["forked", pid]           A node has started.
    ["error", pid, text]      A node is about to exit because of this exception.
    ["exited", pid, status]   A node has ended. A negative status is the signal that killed it.
    ["stuck", vertex, text]   A user's protocol hangs or has crashed. The vertex may be null.
    ["failed", reason]        No node can work, so the run must end.

When standard input closes, however the coordinator ended, the server kills every node.
"""

import asyncio
import concurrent.futures.thread  # noqa: F401  (Each node would import this on connecting.)
import contextlib
import encodings.idna  # noqa: F401  (Each node would import this on connecting.)
import gc
import json
import os
import select
import signal
from collections.abc import Iterator
from typing import Any, NoReturn

from ddfs_node.core.user_code import ProtocolError, describe, is_built_in
from ddfs_node.core.warm_up import warm_up
from ddfs_node.protocols.cidon import Cidon
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import RefusedError
from ddfs_node.runtime.forks import POLL_SECONDS, Fault, Fork
from ddfs_node.runtime.loader import Loaded, load_protocol
from ddfs_node.runtime.node import Node
from ddfs_node.runtime.world import run_loop

_STDIN, _STDOUT, _STDERR = 0, 1, 2


class ForkServer:
    """The fork server obeys the coordinator's commands, and reports what becomes of each node."""

    def __init__(self) -> None:
        # A print() in a user's protocol must not reach the coordinator's pipe.
        self._answers = os.dup(_STDOUT)
        os.dup2(_STDERR, _STDOUT)
        self._nodes: dict[int, Fork] = {}  # The key is a pid.
        self._watches_nodes = False
        # Nobody writes to this pipe, but it closes when the server dies, even by SIGKILL. The
        # nodes exit then, also on macOS, where the kernel sends them no signal.
        self._lifeline, self._lifeline_writer = os.pipe()
        # Python writes to the wake-up pipe only for a signal that has a handler.
        self._signals, signals_writer = os.pipe()
        os.set_blocking(signals_writer, False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(signals_writer, warn_on_full_buffer=False)

    def serve(self) -> None:
        """Obey commands until standard input closes, and then kill every node."""
        lines = self._read_lines()
        try:
            settings = next(lines)
            address = Address(**settings["address"])
            protocol = load_protocol(settings["protocol"])
            self._watches_nodes = not is_built_in(protocol.cls)
            warm_up(Cidon)  # msgspec compiles its schemas on first use, so all nodes share them.
            gc.freeze()  # A collection in a node would touch the shared pages, and so copy them.
            for command in lines:
                match command:
                    case ["fork"]:
                        self._start_node(address, settings["pool"], protocol)
                    case ["kill", pid] if pid in self._nodes:
                        self._nodes[pid].send_signal(signal.SIGKILL)
        except (StopIteration, BrokenPipeError):
            pass  # The coordinator is gone.
        except ProtocolError as error:
            self._answer("failed", str(error))
        finally:
            for node in self._nodes.values():
                node.send_signal(signal.SIGKILL)
            for node in self._nodes.values():
                node.wait()

    def _read_lines(self) -> Iterator[Any]:
        """Yield each line of standard input, and between lines report on the nodes."""
        unfinished_line = b""
        while True:
            timeout = POLL_SECONDS if self._watches_nodes and self._nodes else None
            readable, _, _ = select.select([_STDIN, self._signals], [], [], timeout)
            if not readable:
                for node in self._nodes.values():
                    self._report(node.find_hang())
            if self._signals in readable:
                os.read(self._signals, 4096)
                self._reap_nodes()
            if _STDIN in readable:
                data = os.read(_STDIN, 65536)
                if not data:
                    return
                *lines, unfinished_line = (unfinished_line + data).split(b"\n")
                yield from map(json.loads, lines)

    def _reap_nodes(self) -> None:
        """Report each node that has ended. One SIGCHLD may stand for several of them."""
        while self._nodes:
            pid, wait_status = os.waitpid(-1, os.WNOHANG)
            if not pid:
                return
            status = os.waitstatus_to_exitcode(wait_status)
            # The top level of a user's file may have started a process that is no node.
            if node := self._nodes.pop(pid, None):
                self._report(node.find_crash(status))
            self._answer("exited", pid, status)

    def _report(self, fault: Fault | None) -> None:
        if fault is not None:
            self._answer("stuck", fault.reading.vertex, fault.text)

    def _answer(self, *answer: object) -> None:
        os.write(self._answers, json.dumps(answer).encode() + b"\n")

    def _start_node(self, address: Address, pool: str, protocol: Loaded) -> None:
        node = Fork(watched=self._watches_nodes)
        try:
            in_child = node.start()
        except OSError as error:
            self._answer("failed", f"cannot start another process: {error.strerror}")
            return
        if in_child:
            self._become_node(address, pool, protocol)
        self._nodes[node.pid] = node
        self._answer("forked", node.pid)

    def _become_node(self, address: Address, pool: str, protocol: Loaded) -> NoReturn:
        """Serve as a node, in the child. Returning would run the server's own clean-up."""

        async def serve() -> None:
            asyncio.get_running_loop().add_reader(self._lifeline, os._exit, 0)
            await Node(address, pool, f"process {os.getpid()}", [protocol]).serve()

        try:
            if self._watches_nodes:
                self._nodes.clear()  # This unmaps the beacons of the node's siblings.
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.close(self._lifeline_writer)
            warm_up(protocol.cls if is_built_in(protocol.cls) else Cidon)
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
    ForkServer().serve()
