"""An operating-system process for each node, forked from a light parent."""

import contextlib
import json
from asyncio.subprocess import Process
from collections.abc import AsyncIterator, Collection
from dataclasses import asdict

from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.support.children import helper, tell
from ddfs.support.text import listed
from ddfs_node.runtime.address import Address

_CONNECTING_AT_ONCE = 32  # brokers stall when hundreds of clients connect together


class ProcessLauncher(Launcher):
    def __init__(self, address: Address, broker: str, pool: str, plan: Plan, forker: Process):
        super().__init__(address, broker, pool)
        self._forker, self._restart = forker, plan.options.restart
        self._wanted, self._asked = plan.placement.hosts, 0
        self._pids: dict[str, int] = {}
        self._joined: set[str] = set()

    async def supply(self) -> None:
        self._top_up()
        assert self._forker.stdout is not None
        async for line in self._forker.stdout:
            match json.loads(line):
                case ["forked", pid]:
                    self._pids[f"process {pid}"] = pid
                case ["exited", pid]:
                    if f"process {pid}" not in self._joined:
                        raise ClusterError(f"process {pid} died before it joined the broker")
                    self._wanted += self._restart
                    self._top_up()
                case ["failed", reason]:
                    raise ClusterError(reason)
        raise ClusterError(f"the nodes' parent, process {self._forker.pid}, died")

    def joined(self, name: str) -> None:
        self._joined.add(name)
        self._top_up()

    def _top_up(self) -> None:
        while self._asked < min(self._wanted, len(self._joined) + _CONNECTING_AT_ONCE):
            self._asked += 1
            tell(self._forker, ["fork"])

    async def kill(self, name: str) -> None:
        tell(self._forker, ["kill", self._pids[name]])

    async def explain_shortfall(self, joined: Collection[str], needed: int) -> str:
        return f"Missing: {listed([name for name in self._pids if name not in joined])}"


@contextlib.asynccontextmanager
async def launch_processes(
    plan: Plan, run: str, address: Address, broker: str
) -> AsyncIterator[Launcher]:
    settings = {"address": asdict(address), "pool": run, "protocol": plan.options.protocol}
    async with helper("ddfs_node.runtime.forker", settings) as forker:
        yield ProcessLauncher(address, broker, run, plan, forker)
