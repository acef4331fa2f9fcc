"""Nodes and coordinators as tasks that can be killed and stopped, and a launcher of such nodes."""

import asyncio
from random import Random

from ddfs.cluster.launchers.supervisor import Supervisor
from ddfs.lab.system.broker import VirtualBroker, VirtualClient
from ddfs.lab.system.loop import VirtualLoop
from ddfs.runs.plan import Plan
from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import Deliver, Will
from ddfs_node.runtime.node import Node
from ddfs_node.runtime.world import World

ADDRESS, POOL = Address("virtual", 1883), "pool"
_START_SECONDS = 0.05
_WORK_SECONDS = 0.0001


class VirtualProcess:
    def __init__(self, broker: VirtualBroker, random: Random, latency_seconds: float) -> None:
        self._broker, self._random, self._latency_seconds = broker, random, latency_seconds
        self.world = World(
            self._dial,
            broker.loop.time,
            lambda: f"{random.getrandbits(64):x}",
            lambda name: None,
            lambda: self._has_time,
        )
        self.client: VirtualClient | None = None
        self.task: asyncio.Task[object] | None = None
        self._stopped = False

    def kill(self) -> None:
        """Nothing that it does on its way out is heard."""
        self.stop()
        if self.client is not None:
            self.client.cut(with_will=True)
        if self.task is not None:
            self.task.cancel()

    def stop(self) -> None:
        self._stopped = True
        if self.client is not None:
            self.client.freeze()

    def go_on(self) -> None:
        self._stopped = False
        if self.client is not None:
            self.client.thaw()

    def _has_time(self) -> bool:
        """Work is slow here and turns are short, so that mishaps strike a small worker midway."""
        loop = self._broker.loop
        assert isinstance(loop, VirtualLoop)
        loop.spend(_WORK_SECONDS)
        return self._random.random() < 0.7

    def _dial(self, address: Address, name: str, will: Will, deliver: Deliver) -> VirtualClient:
        self.client = VirtualClient(self._broker, address, will, deliver, self._latency_seconds)
        if self._stopped:
            self.client.freeze()
        return self.client


class VirtualLauncher(Supervisor):
    """If `blind`, it is like Compose: it replaces the dead and tells the coordinator nothing.

    With `spares` it stands for a user who runs that many more nodes than are needed. These are
    external nodes, so one that falls silent is left as it is.
    """

    def __init__(
        self,
        plan: Plan,
        broker: VirtualBroker,
        random: Random,
        *,
        blind: bool,
        spares: int,
        latency_seconds: float,
    ) -> None:
        super().__init__(plan, ADDRESS, "virtual", POOL)
        self._spares, self._latency_seconds = spares, latency_seconds
        self.owns_nodes = not spares
        self.want(plan.placement.hosts)
        self._protocol, self._virtual, self._random = plan.protocol, broker, random
        self._blind, self._made = blind, 0
        self.nodes: dict[str, VirtualProcess] = {}

    @property
    def newest_first(self) -> list[str]:
        """The names of the living nodes that have joined, the last to join first."""
        return [name for name in reversed(self._running) if name in self.nodes]

    def want(self, nodes: int) -> None:
        super().want(nodes + self._spares)

    def replace(self, name: str) -> None:
        if self.owns_nodes:
            super().replace(name)

    def start_node(self) -> bool:
        self._made += 1
        name = f"node {self._made}"
        process = VirtualProcess(self._virtual, self._random, self._latency_seconds)
        start_seconds = self._random.uniform(0, _START_SECONDS)

        async def live() -> None:
            await asyncio.sleep(start_seconds)
            await Node(ADDRESS, POOL, name, [self._protocol], process.world).serve()

        process.task = asyncio.create_task(live())
        self.nodes[name] = process
        self._virtual.loop.call_soon(self.started, name)
        return True

    def kill_node(self, name: str) -> None:
        if process := self.nodes.pop(name, None):
            process.kill()
            self._virtual.loop.call_later(0.001, self._note_death, name)

    def take_deaths(self) -> list[str]:
        deaths = super().take_deaths()
        return [] if self._blind else deaths

    def restart_broker(self) -> None:
        self._virtual.stop(_START_SECONDS)

    def _note_death(self, name: str) -> None:
        self.ended(name, "was killed", by_itself=False)
