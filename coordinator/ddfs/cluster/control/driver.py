"""Joins the coordinator to a connection and a clock, and keeps the broker to its word."""

import asyncio
from collections.abc import Callable
from typing import Self

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.coordinator import Coordinator
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Plan
from ddfs.runs.status import Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs.support.awake import AwakeClock
from ddfs_node.runtime.connection import BrokerError
from ddfs_node.runtime.world import World

_TICK_SECONDS = 0.05
_FORGIVEN_SECONDS = 60  # after a restart, the broker is given longer for this long


class Driver:
    """`async with Driver(...) as driver: await driver.search(...)`, once for each round."""

    def __init__(
        self, options: RunOptions, launcher: Launcher, world: World, launch_began: float
    ) -> None:
        self._options, self._launcher, self._world = options, launcher, world
        self._launch_began = launch_began
        self._clock = AwakeClock(world.clock)
        self.channel = Channel(
            launcher.address, launcher.pool, world.new_id(), world.dial, self._receive
        )
        self.coordinator: Coordinator | None = None  # the latest round's
        self.ended: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
        self._connected_at: float | None = None
        self._error: BrokerError | None = None  # why there is no connection
        self._losses = 0
        self._kicks, self._kicked_at = 0, 0.0

    async def __aenter__(self) -> Self:
        connection = self.channel.connection
        await connection.subscribe(*self.channel.inbox)
        self._connecting = asyncio.create_task(connection.maintain(self._on_connect, self._on_loss))
        self._ticking = asyncio.create_task(self._keep_ticking())
        return self

    async def __aexit__(self, *_: object) -> None:
        self.coordinator = None
        for task in (self._ticking, self._connecting):
            task.cancel()
        await asyncio.gather(self._ticking, self._connecting, return_exceptions=True)
        self.channel.end()
        await self.channel.connection.close()

    async def search(self, plan: Plan, tally: Tally, watcher: Watcher) -> Outcome:
        self.begin(plan, tally, watcher)
        return await self.ended

    def begin(self, plan: Plan, tally: Tally, watcher: Watcher) -> Coordinator:
        """Give up the round that is under way, if any, for this one."""
        clock, earlier = self._world.clock, self.coordinator
        began = self._launch_began if earlier is None else clock()
        self.ended = asyncio.get_running_loop().create_future()
        self._losses = self.channel.dropped = 0
        self.coordinator = Coordinator(
            plan,
            tally,
            self.channel,
            self._launcher,
            watcher,
            clock,
            began,
            self._clock.now,
            earlier,
        )
        if earlier is not None:
            asyncio.get_running_loop().call_soon(self._guarded, self._tick)
        return self.coordinator

    def check(self) -> None:
        """Raise ClusterError if the cluster cannot be had again."""
        if self._connecting.done():
            try:
                self._connecting.result()
            except BrokerError as refusal:
                raise ClusterError(str(refusal)) from None
        self._launcher.check()

    async def _keep_ticking(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            self._clock.advance()
            self._guarded(self._tick)

    def _guarded(self, work: Callable[[Coordinator], None]) -> None:
        if (coordinator := self.coordinator) is None:
            return
        try:
            try:
                work(coordinator)
            except ClusterError as error:
                coordinator.fail(error)
        except Exception as error:
            coordinator.stage = "done"
            if not self.ended.done():
                self.ended.set_exception(error)
        if coordinator.stage == "done" and not self.ended.done():
            coordinator.outcome.details["broker_losses"] = self._losses
            self.ended.set_result(coordinator.outcome)

    def _receive(self, payload: bytes) -> None:
        now, first = self._clock.now, self.channel.trusted_to is None
        if packet := self.channel.decode(payload, now):
            self._guarded(lambda coordinator: coordinator.receive(packet, now))
        elif first and self.channel.trusted_to is not None:
            self._guarded(self._tick)

    def _tick(self, coordinator: Coordinator) -> None:
        now = self._clock.now
        self.channel.echo(now)
        if coordinator.outcome.failure is None and coordinator.stage != "done":
            self.check()
        self._watch_broker(now)
        if self.channel.trusted_to is not None:
            coordinator.tick(now)

    def _tell(self, news: str) -> None:
        self._guarded(lambda coordinator: coordinator.tell(news))

    def _watch_broker(self, now: float) -> None:
        options, channel = self._options, self.channel
        if channel.trusted_to is None:
            self._await_first_echo(now)
            if options.broker:
                return
        silent_seconds = now - max(channel.heard_at or 0.0, self._kicked_at)
        if silent_seconds < 1 and channel.works(now):
            self._kicks *= now - self._kicked_at < _FORGIVEN_SECONDS
        patience = options.silence_seconds * (1 + self._kicks / 2) + 2 * channel.lag_seconds
        if not channel.connection.connected:  # it may be starting, which a kill would only put off
            patience *= self._launcher.start_patience
        if silent_seconds > patience:
            self._kicks, self._kicked_at = self._kicks + 1, now
            channel.connection.redial()
            self._launcher.restart_broker()

    def _await_first_echo(self, now: float) -> None:
        options, address = self._options, self._launcher.address
        timeout = options.timeout_seconds
        if options.broker and self._connected_at is not None and self._error is None:
            # A broker may drop, without a word, what its access rules forbid.
            if now - self._connected_at > options.silence_seconds:
                raise ClusterError(
                    f"the broker at {address} delivers nothing under {address.prefix}/. "
                    "Check its access rules, or choose other topics with --topic-prefix"
                )
            return
        # A broker that was started with us may not be listening yet.
        patient = options.wait_for_broker or not options.broker
        if self._error is not None and now > (timeout if patient else min(1.0, timeout)):
            raise ClusterError(str(self._error))
        if now > timeout:
            raise ClusterError(
                f"no MQTT broker answered at {address} in {timeout:g} s"
                + f". {address.mismatch_advice()}" * bool(options.broker)
            )

    def _on_connect(self) -> None:
        if self._error is not None and self.channel.trusted_to is not None:
            self._tell("the broker is back")
        self._error, self._connected_at = None, self._clock.now
        self.channel.trusted_from = self._clock.now
        self.channel.echo(self._clock.now, at_once=True)

    def _on_loss(self, error: BrokerError) -> None:
        if self._error is None and self.channel.trusted_to is not None:
            self._losses += 1
            self._tell(f"{error}; trying again")
        self._error = error
