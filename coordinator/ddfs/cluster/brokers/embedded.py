"""amqtt as the private broker, for a machine without Mosquitto."""

import asyncio
import hmac
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import uvloop
from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin


class OneLogin(BaseAuthPlugin):  # type: ignore[misc]
    """amqtt's own password file hashes with Argon2, which is slow by design, at each connect."""

    async def authenticate(self, *, session: Any) -> bool:
        given = f"{session.username}:{session.password}"
        expected = f"{os.environ['DDFS_USERNAME']}:{os.environ['DDFS_PASSWORD']}"
        return hmac.compare_digest(given.encode(), expected.encode())


class _Subscriptions(dict[str, Any]):
    """amqtt tries every filter on every message. This offers it only those that may match."""

    def __init__(self) -> None:
        super().__init__()
        self.topic = ""  # of the message being delivered
        self._by_stem: defaultdict[str, set[str]] = defaultdict(set)

    @staticmethod
    def _stem(topic_filter: str) -> str:
        return topic_filter.split("+")[0].split("#")[0].rstrip("/")

    def __setitem__(self, topic_filter: str, sessions: Any) -> None:
        super().__setitem__(topic_filter, sessions)
        self._by_stem[self._stem(topic_filter)].add(topic_filter)

    def items(self) -> Iterator[tuple[str, Any]]:  # type: ignore[override]
        levels = self.topic.split("/")
        for stem in {"/".join(levels[:end]).rstrip("/") for end in range(len(levels) + 1)}:
            for topic_filter in tuple(self._by_stem.get(stem, ())):
                if topic_filter in self:
                    yield topic_filter, self[topic_filter]


class _IndexedBroker(Broker):  # type: ignore[misc]
    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        subscriptions = self._subscriptions = _Subscriptions()

        class Deliveries(asyncio.Queue[dict[str, Any]]):
            async def get(self) -> dict[str, Any]:
                delivery = await super().get()
                subscriptions.topic = delivery["topic"]
                return delivery

        self._broadcast_queue = Deliveries()

    async def _publish_retained_messages_for_subscription(self, *args: Any, **kwargs: Any) -> None:
        # Called for every filter at every connect; ddfs retains nothing.
        if self._retained_messages:
            await super()._publish_retained_messages_for_subscription(*args, **kwargs)


async def _serve(port: int) -> None:
    broker = _IndexedBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
            "plugins": {"ddfs.cluster.brokers.embedded.OneLogin": {}},
        }
    )
    await broker.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    uvloop.run(_serve(int(sys.argv[1])))
