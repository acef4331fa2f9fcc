"""Runs the coordinator's control logic against a broker, a launcher, a clock and a disk.

The logic in `control/` is a state machine that does no I/O. The driver turns what happens outside
into its inputs, and carries out the effects that it returns. The driver decides nothing.
"""

import asyncio
from typing import Self

from ddfs.cluster.control import effects, inputs
from ddfs.cluster.control.coordinator import Coordinator
from ddfs.cluster.control.setup import Setup
from ddfs.cluster.control.view import RoundView
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError, DdfsError
from ddfs.runs.history import History
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan
from ddfs.runs.status import Watcher
from ddfs.runs.tally import Outcome
from ddfs.support.awake import AwakeClock
from ddfs.support.spool import Spool, SpooledLog
from ddfs_node.core import wire
from ddfs_node.core.topics import Topics
from ddfs_node.runtime.connection import BrokerError, Connection
from ddfs_node.runtime.world import World

_TICK_SECONDS = 0.05
_JOURNAL_BLOCK_BYTES = 2**17  # at most two such blocks of each host's journal stay in memory


class _Round:
    """Where the effects of one round go: its logs, its watcher, and whoever awaits its end."""

    def __init__(self, plan: Plan, history: History, watcher: Watcher) -> None:
        self.hosts, self.history, self.watcher = plan.placement.hosts, history, watcher
        self.ended: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
        spool = Spool(plan.options.out)
        self._journals = [
            SpooledLog[bytes](spool, bytes, _JOURNAL_BLOCK_BYTES) for _ in range(self.hosts)
        ]

    def store(self, store: effects.Store) -> None:
        for host, data in store.journals.items():
            self._journals[host].append(data, size=len(data))
        if (log := self.history.events) is not None:
            for event in store.events:
                log.append(event)

    def read_journal(self, host: int) -> bytes:
        return b"".join(self._journals[host])

    def fail(self, error: Exception) -> None:
        if not self.ended.done():
            self.ended.set_exception(error)


class Driver:
    """`async with Driver(...) as driver: await driver.search(...)`, once for each round."""

    def __init__(
        self, options: RunOptions, launcher: Launcher, world: World, launch_began: float
    ) -> None:
        address = launcher.address
        self.setup = Setup(
            run=world.new_id(),
            topics=Topics(address.prefix, launcher.pool),
            options=options,
            owns_nodes=launcher.owns_nodes,
            start_patience=launcher.start_patience,
            broker_name=launcher.broker,
            broker_address=str(address),
            address_advice=address.mismatch_advice(),
        )
        self._coordinator = Coordinator(self.setup)
        self._launcher, self._world, self._launch_began = launcher, world, launch_began
        self._awake = AwakeClock(world.clock)
        self._connection = Connection(
            address, f"ddfs{self.setup.run}", None, self._on_message, world.dial
        )
        self._round: _Round | None = None  # the latest; with none, inputs are ignored

    async def __aenter__(self) -> Self:
        await self._connection.subscribe(*self.setup.subscriptions)
        return self

    async def __aexit__(self, *_: object) -> None:
        last_round, self._round = self._round, None
        if last_round is not None:
            for task in (self._ticking, self._connecting):
                task.cancel()
            await asyncio.gather(self._ticking, self._connecting, return_exceptions=True)
            self._handle(inputs.ShutDown(), last_round)
        await self._connection.close()

    def search(
        self,
        plan: Plan,
        history: History,
        watcher: Watcher,
        *,
        watched: bool = False,
        paused: bool = False,
    ) -> "asyncio.Future[Outcome]":
        """Begin a round at once, giving up any that is under way. `history` is added to."""
        if self._round is None:
            self._connect_and_tick()
        self._report_deaths()  # to the earlier round, from which this one inherits its nodes
        round = self._round = _Round(plan, history, watcher)
        begin = inputs.BeginRound(
            plan, history.tally, history.events, round.read_journal, watched, paused
        )
        self._handle(begin, round)
        return round.ended

    def submit(self, input: inputs.Input) -> None:
        """Give the coordinator an input, and carry out its effects."""
        if self._round is not None:
            self._report_deaths()
            self._handle(input, self._round)

    def view(self) -> RoundView:
        return self._coordinator.view()

    def check(self) -> None:
        """Raise `ClusterError` if the broker refuses us, or nodes can no longer be had."""
        if self._connecting.done():
            try:
                self._connecting.result()
            except BrokerError as refusal:
                raise ClusterError(str(refusal)) from None
        self._launcher.check()

    def _connect_and_tick(self) -> None:
        """Start our two sources of inputs. The coordinator takes none before its first round."""
        self._connecting = asyncio.create_task(
            self._connection.maintain(
                lambda: self.submit(inputs.Connected()),
                lambda error: self.submit(inputs.Disconnected(str(error))),
            )
        )
        self._ticking = asyncio.create_task(self._keep_ticking())

    def _on_message(self, payload: bytes) -> None:
        self.submit(inputs.Received(payload))

    def _report_deaths(self) -> None:
        if self._round is not None and (names := self._launcher.take_deaths()):
            self._handle(inputs.NodesEnded(tuple(names)), self._round)

    async def _keep_ticking(self) -> None:
        launcher = self._launcher
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            self._awake.advance()
            if self._round is None:
                continue
            try:
                self.check()
            except DdfsError as error:
                self.submit(inputs.ClusterBroke(error))
            except Exception as error:  # a fault of our own, which must not end the ticks unseen
                self._abort(self._round, error)
            advice = launcher.explain_shortfall(self._round.hosts)
            self.submit(inputs.Tick(launcher.is_starting, launcher.last_words, advice))

    def _now(self) -> inputs.Now:
        return inputs.Now(self._awake.now, self._world.clock() - self._launch_began)

    def _handle(self, input: inputs.Input, round: _Round) -> None:
        try:
            for effect in self._coordinator.handle(input, self._now()):
                self._carry_out(effect, round)
        except Exception as error:  # we are in a callback, where nobody would hear of it
            self._abort(round, error)

    def _abort(self, round: _Round, error: Exception) -> None:
        """End a round on an error of our own, such as a full disk."""
        if not round.ended.done():
            round.fail(error)
            self._handle(inputs.AbortRound(), round)

    def _carry_out(self, effect: effects.Effect, round: _Round) -> None:
        match effect:
            case effects.Store():
                round.store(effect)
            case effects.Publish():
                self._connection.send(effect.topic, wire.encode(effect.packet, effect.version))
            case effects.ShowStatus():
                round.watcher(effect.status)
            case effects.RestartBroker():
                self._connection.redial()
                self._launcher.restart_broker()
            case effects.RoundEnded():
                if not round.ended.done():  # its caller may have cancelled it
                    round.ended.set_result(effect.outcome)
            case effects.RoundFailed():
                round.fail(effect.error)
            case _:
                self._tell_launcher(effect)

    def _tell_launcher(self, effect: effects.Effect) -> None:
        match effect:
            case effects.TendNodes():
                self._launcher.tend(self._awake.now, effect.uptime.waited)
            case effects.WantNodes():
                self._launcher.want(effect.count)
            case effects.NodeJoined():
                self._launcher.joined(effect.name)
            case effects.KillNode():
                self._launcher.kill(effect.name)
            case effects.ReplaceNode():
                self._launcher.replace(effect.name)
