"""One run of the whole system under faults that nobody planned. It can be repeated exactly."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Literal, NamedTuple

from ddfs.cluster.driver import Driver
from ddfs.errors import ClusterError
from ddfs.lab.system.broker import VirtualBroker
from ddfs.lab.system.loop import run_virtually
from ddfs.lab.system.processes import VirtualLauncher, VirtualProcess
from ddfs.runs.history import History
from ddfs.runs.mending import next_round
from ddfs.runs.plan import Plan
from ddfs.runs.status import unwatched
from ddfs.runs.tally import Outcome, Tally
from ddfs_node.core import wire
from ddfs_node.core.events import Event
from ddfs_node.core.frames import Frame
from ddfs_node.core.packets import Frames

Kind = Literal[
    "kill",  # a node
    "hang",  # a node, for `seconds`
    "dark",  # a site, for `seconds`: some `holders` of vertices, and the newest `spares`
    "disconnect",  # a node, or the coordinator
    "outage",  # the broker is killed, and is back after `seconds`
    "broker_hang",
    "stray",  # a frame that no vertex sent
    "resume",  # the coordinator is killed, and the disk has lost its last events
]


class Mishap(NamedTuple):
    """It strikes `after_seconds` after this many steps are committed; at 0, during the launch."""

    kind: Kind
    steps: int
    seconds: float = 0.0
    after_seconds: float = 0.0
    holders: int = 1
    spares: int = 0


@dataclass(frozen=True)
class Mishaps:
    timed: tuple[Mishap, ...] = ()
    loss: float = 0.0  # the broker's, of packets of every kind
    lag_seconds: float = 0.0
    blind: bool = False  # whether the coordinator learns of deaths through the broker alone
    spares: int = 0  # nodes beyond those needed; with any, no silent node is killed and replaced
    # Each way, between the broker and every node, and between the broker and the coordinator
    node_latency_seconds: float = 0.0
    coordinator_latency_seconds: float = 0.0


def simulate_system(plan: Plan, mishaps: Mishaps, *, recorded: bool = True) -> tuple[Plan, Outcome]:
    """The last round. Its tally's `faults` count the mishaps too. `recorded` is as with --out."""

    async def main() -> tuple[Plan, Outcome]:
        return await _System(plan, mishaps, recorded or plan.keeps_events).run()

    return run_virtually(main())


class _WatchedTally(Tally):
    on_steps: Callable[[int], None] | None = None

    def add(self, event: Event) -> None:
        super().add(event)
        if self.on_steps is not None:
            self.on_steps(self.steps)


class _System:
    def __init__(self, plan: Plan, mishaps: Mishaps, recorded: bool) -> None:
        self.plan, self.recorded, self._mishaps = plan, recorded, mishaps
        self._random = Random(f"system/{plan.options.seed}")
        self._broker = VirtualBroker(self._random, mishaps.loss, mishaps.lag_seconds)
        self._timed = sorted(mishaps.timed, key=lambda mishap: -mishap.steps)

    async def run(self) -> tuple[Plan, Outcome]:
        events: list[Event] = []
        while (outcome := await self._live(events)) is None:
            events = (self._history.events or [])[: -self._random.randint(0, 5) or None]
        outcome.tally.faults.update(self._broker.counts)
        return self.plan, outcome

    async def _live(self, events: list[Event]) -> Outcome | None:
        """One coordinator's life. None if it is killed."""
        broker, random, mishaps = self._broker, self._random, self._mishaps
        self._launcher = VirtualLauncher(
            self.plan,
            broker,
            random,
            blind=mishaps.blind,
            spares=mishaps.spares,
            latency_seconds=mishaps.node_latency_seconds,
        )
        process = VirtualProcess(broker, random, mishaps.coordinator_latency_seconds)
        self._coordinator = process
        self._driver = Driver(self.plan.options, self._launcher, process.world, 0.0)
        self._begin_history(events)
        task = process.task = asyncio.create_task(self._search())
        self.arm(self._history.tally.steps)
        await asyncio.wait([task])
        for node in self._launcher.nodes.values():
            node.kill()
        try:
            return None if task.cancelled() else task.result()
        except ClusterError as error:
            return Outcome(self._history.tally, self._history.events, failure=str(error))

    async def _search(self) -> Outcome:
        counts = self._broker.counts
        async with self._driver as driver:
            while True:
                try:
                    outcome = await driver.search(self.plan, self._history, unwatched)
                finally:
                    view = driver.view()
                    counts["batched"] |= view.batched
                    counts.update(rollback=view.rollbacks, takeover=view.takeovers)
                if (later := next_round(self.plan, outcome)) is None:
                    return outcome
                counts.update(mended=1, lost_hosts=len(outcome.lost))
                self.plan = later
                self._begin_history([])

    def _begin_history(self, resumed: list[Event]) -> None:
        tally = _WatchedTally(self.plan.graph.n)
        self._history = History(tally, keep_events=self.recorded)
        for event in resumed:
            self._history.add_earlier(event)
        tally.on_steps = self.arm

    def arm(self, steps: int) -> None:
        """Set the timers of the mishaps that are due once so many steps are committed."""
        while self._timed and self._timed[-1].steps <= steps:
            mishap = self._timed.pop()
            self._broker.loop.call_later(mishap.after_seconds, self._strike, mishap)

    def _strike(self, mishap: Mishap) -> None:
        broker, random, nodes = self._broker, self._random, self._launcher.nodes
        name = random.choice(list(nodes)) if nodes else None
        match mishap.kind:
            case "kill" if name:
                self._launcher.kill_node(name)
            case "hang" if name:
                broker.counts["hang"] += 1
                self._hang(name, mishap.seconds)
            case "dark" if name:
                broker.counts["dark"] += 1
                for member in self._site(mishap):
                    self._hang(member, mishap.seconds)
            case "disconnect":
                victim = nodes[name] if name and random.random() < 0.6 else self._coordinator
                if victim.client is not None:
                    broker.counts["disconnect"] += 1
                    victim.client.cut(with_will=True)
            case "outage":
                broker.stop(mishap.seconds)
            case "broker_hang":
                broker.hung = True
            case "stray":
                self._stray()
            case "resume":
                broker.counts["resume"] += 1
                self._coordinator.kill()

    def _site(self, mishap: Mishap) -> list[str]:
        """Choose the nodes that go dark together. Those that joined together share a site."""
        holding = {host.node for host in self._driver.view().hosts}
        names = self._launcher.newest_first
        holders = [name for name in names if name in holding]
        spares = [name for name in names if name not in holding]
        self._random.shuffle(holders)
        return holders[: mishap.holders] + spares[: mishap.spares]

    def _hang(self, name: str, seconds: float) -> None:
        self._launcher.nodes[name].stop()
        self._broker.loop.call_later(seconds, self._wake, name, self._launcher)

    @staticmethod
    def _wake(name: str, launcher: VirtualLauncher) -> None:
        if name in launcher.nodes:
            launcher.nodes[name].go_on()

    def _stray(self) -> None:
        n, setup = self.plan.graph.n, self._driver.setup
        vertex = self._random.randrange(n)
        topic = setup.topics.host(setup.run, self.plan.placement.host_of(vertex), "plain")
        frames = (Frame(n, vertex, 0, ("TOKEN",)),)
        self._broker.publish(topic, wire.encode(Frames(setup.run, 0, 2**40, frames, False, 0, b"")))
