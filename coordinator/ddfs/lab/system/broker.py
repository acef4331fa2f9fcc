"""A broker in memory that does what QoS 0 allows: it drops, delays, disconnects and restarts."""

import asyncio
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection
from functools import partial
from random import Random

from ddfs_node.runtime.address import Address
from ddfs_node.runtime.connection import BrokerError, Deliver, Will

_HOP_SECONDS = 0.0003


class VirtualBroker:
    def __init__(self, random: Random, loss: float, lag_seconds: float) -> None:
        self.random, self.loss, self.lag_seconds = random, loss, lag_seconds
        self.loop = asyncio.get_running_loop()
        self.counts = Counter[str]()
        self.clients: dict[VirtualClient, None] = {}
        self.listeners: defaultdict[str, dict[VirtualClient, None]] = defaultdict(dict)
        self.hung = False
        self._outages = 0

    @property
    def is_up(self) -> bool:
        return not self._outages

    def publish(self, topic: str, payload: bytes) -> None:
        """Each subscriber has its own luck, so that two may see a different story."""
        if self.hung:
            return
        levels, filters = topic.split("/"), [topic]
        if len(levels) == 6:  # the only wildcards in use stand for a host and for a lane
            filters += ["/".join([*levels[:i], "+", *levels[i + 1 :]]) for i in (4, 5)]
        for topic_filter in filters:
            for client in self.listeners.get(topic_filter, ()):
                if self.loss and self.random.random() < self.loss:
                    self.counts["broker_drop"] += 1
                else:
                    client.queue(payload, self.lag_seconds * self.random.random() ** 4)

    def stop(self, away_seconds: float) -> None:
        """As SIGKILL does: no will is published."""
        self.counts["outage"] += 1
        self._outages += 1
        self.hung = False
        for client in list(self.clients):
            client.cut(with_will=False)
        self.loop.call_later(away_seconds, self._start)

    def _start(self) -> None:
        self._outages -= 1


class VirtualClient:
    """Its messages arrive in order, as over TCP. Its link takes `latency_seconds` each way."""

    def __init__(
        self,
        broker: VirtualBroker,
        address: Address,
        will: Will,
        deliver: Deliver,
        latency_seconds: float,
    ) -> None:
        self._broker, self._address, self._will, self._deliver = broker, address, will, deliver
        self._latency_seconds = latency_seconds
        self._outbound: deque[Callable[[], object]] = deque()  # what the broker has yet to do
        self._topics: set[str] = set()
        self._lost = asyncio.Event()
        self._inbox: deque[tuple[float, bytes]] = deque()
        self._unsent: list[tuple[str, bytes]] | None = None  # a list while its process is stopped
        self._timer: asyncio.TimerHandle | None = None

    async def open(self) -> None:
        await asyncio.sleep(_HOP_SECONDS + 2 * self._latency_seconds)
        if not self._broker.is_up or self._broker.hung or self._lost.is_set():
            raise BrokerError(f"cannot reach an MQTT broker at {self._address}")
        self._broker.clients[self] = None

    async def listen(self, topics: Collection[str]) -> None:
        if not self._lost.is_set():
            self._tell_broker(partial(self._subscribe, topics))
            await asyncio.sleep(_HOP_SECONDS + 2 * self._latency_seconds)
        if self._lost.is_set():
            raise BrokerError(f"lost the broker at {self._address}")

    async def ignore(self, topic: str) -> None:
        self._tell_broker(partial(self._broker.listeners[topic].pop, self, None))

    def send(self, topic: str, payload: bytes) -> None:
        if self._unsent is not None:
            self._unsent.append((topic, payload))
        elif not self._lost.is_set():
            self._tell_broker(partial(self._broker.publish, topic, payload))

    def abandon(self) -> None:
        self.cut(with_will=True)

    async def wait_until_lost(self) -> None:
        await self._lost.wait()

    async def close(self) -> None:
        self.cut(with_will=False)

    def cut(self, *, with_will: bool) -> None:
        self._lost.set()
        self._inbox.clear()
        if not with_will:  # the broker has hung up, and reads no more
            self._outbound.clear()
        if self._broker.clients.pop(self, False) is None:
            for topic in self._topics:
                self._broker.listeners[topic].pop(self, None)
            if with_will and self._will:
                self._tell_broker(partial(self._broker.publish, *self._will))

    def freeze(self) -> None:
        self._unsent = self._unsent or []

    def thaw(self) -> None:
        unsent, self._unsent = self._unsent or [], None
        for message in unsent:
            self.send(*message)
        self._wake()

    def queue(self, payload: bytes, lag_seconds: float) -> None:
        sent_at = self._broker.loop.time()
        self._inbox.append((sent_at + _HOP_SECONDS + lag_seconds + self._latency_seconds, payload))
        self._wake()

    def _subscribe(self, topics: Collection[str]) -> None:
        if not self._lost.is_set():
            self._topics.update(topics)
            for topic in topics:
                self._broker.listeners[topic][self] = None

    def _tell_broker(self, action: Callable[[], object]) -> None:
        """Have the broker do this once our packet has crossed the link."""
        if self._latency_seconds:
            # Timers that are due together fire in any order, so the queue keeps the order.
            self._outbound.append(action)
            self._broker.loop.call_later(self._latency_seconds, self._reach_broker)
        else:
            action()

    def _reach_broker(self) -> None:
        if self._outbound:
            self._outbound.popleft()()

    def _wake(self) -> None:
        if self._inbox and self._timer is None and self._unsent is None:
            self._timer = self._broker.loop.call_at(self._inbox[0][0], self._arrive)

    def _arrive(self) -> None:
        self._timer = None
        if self._inbox and self._unsent is None:
            self._deliver(self._inbox.popleft()[1])
            self._wake()
