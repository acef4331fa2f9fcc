"""Joins the coordinator to a connection and a clock, and keeps the broker to its word."""

import asyncio
from collections.abc import Callable

from ddfs.cluster.control.channel import Channel
from ddfs.cluster.control.coordinator import Coordinator
from ddfs.cluster.launchers.base import Launcher
from ddfs.errors import ClusterError
from ddfs.runs.plan import Plan
from ddfs.runs.status import Watcher
from ddfs.runs.tally import Outcome, Tally
from ddfs.support.awake import AwakeClock
from ddfs_node.runtime.connection import BrokerError
from ddfs_node.runtime.world import World

_TICK_SECONDS = 0.05


class Driver:
    def __init__(
        self,
        plan: Plan,
        tally: Tally,
        launcher: Launcher,
        watcher: Watcher,
        world: World,
        launch_began: float,
    ) -> None:
        self._options, self._launcher = plan.options, launcher
        self._clock = AwakeClock(world.clock)
        self.channel = Channel(
            launcher.address, launcher.pool, world.new_id(), world.dial, self._receive
        )
        self.coordinator = Coordinator(
            plan, tally, self.channel, launcher, watcher, world.clock, launch_began
        )
        self._ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._connected_at: float | None = None
        self._error: BrokerError | None = None  # why there is no connection
        self._losses = 0
        self._kicks, self._kicked_at = 0, 0.0

    async def run(self) -> Outcome:
        connection = self.channel.connection
        await connection.subscribe(*self.channel.inbox)
        connecting = asyncio.create_task(connection.maintain(self._on_connect, self._on_loss))
        try:
            while not self._ended.done():
                await asyncio.wait([self._ended], timeout=_TICK_SECONDS)
                self._clock.advance()
                self._guarded(lambda: self._tick(connecting))
            self._ended.result()
        finally:
            self._ended.cancel()
            connecting.cancel()
            await asyncio.gather(connecting, return_exceptions=True)
            self.channel.end()
            await connection.close()
        self.coordinator.outcome.details["broker_losses"] = self._losses
        return self.coordinator.outcome

    def _guarded(self, work: Callable[[], None]) -> None:
        if self._ended.done():
            return
        try:
            try:
                work()
            except ClusterError as error:
                self.coordinator.fail(error)
        except Exception as error:
            self._ended.set_exception(error)
        else:
            if self.coordinator.stage == "done":
                self._ended.set_result(None)

    def _receive(self, payload: bytes) -> None:
        now, first = self._clock.now, self.channel.trusted_to is None
        if packet := self.channel.decode(payload, now):
            self._guarded(lambda: self.coordinator.receive(packet, now))
        elif first and self.channel.trusted_to is not None:
            self._guarded(lambda: self.coordinator.tick(now))

    def _tick(self, connecting: "asyncio.Task[None]") -> None:
        now = self._clock.now
        if self.coordinator.outcome.failure is None:
            if connecting.done():
                try:
                    connecting.result()
                except BrokerError as refusal:
                    raise ClusterError(str(refusal)) from None
            self._launcher.check()
            self._watch_broker(now)
        self.channel.echo(now)
        if self.channel.trusted_to is not None:
            self.coordinator.tick(now)

    def _watch_broker(self, now: float) -> None:
        options, channel = self._options, self.channel
        if channel.trusted_to is None:
            self._await_first_echo(now)
            if options.broker:
                return
        silent_seconds = now - max(channel.heard_at or 0.0, self._kicked_at)
        if silent_seconds > options.silence_seconds * (1 + self._kicks / 2):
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
            self.coordinator.tell("the broker is back")
        self._error, self._connected_at = None, self._clock.now
        self.channel.trusted_from = self._clock.now
        self.channel.echo(self._clock.now, at_once=True)

    def _on_loss(self, error: BrokerError) -> None:
        if self._error is None and self.channel.trusted_to is not None:
            self._losses += 1
            self.coordinator.tell(f"{error}; trying again")
        self._error = error
