"""Run amqtt as the private broker, so that a run works on a machine without Mosquitto.

amqtt goes through every subscription for each message and for each client that connects. Every
node has subscriptions of its own, so each hop would take time in proportion to the size of the
graph. amqtt's plugins can refuse a delivery but cannot choose where to look, so this module
replaces three of its private members. pyproject.toml holds amqtt to the release that has them.
"""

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
    """This plugin accepts only the login that is in the environment.

    amqtt's own password file would hash with Argon2, which is slow by design, at each connect.
    """

    async def authenticate(self, *, session: Any) -> bool:
        given = f"{session.username}:{session.password}"
        expected = f"{os.environ['DDFS_USERNAME']}:{os.environ['DDFS_PASSWORD']}"
        return hmac.compare_digest(given.encode(), expected.encode())


class _Subscriptions(dict[str, Any]):
    """This is amqtt's table of subscriptions by topic filter, with an index.

    amqtt delivers a message by trying each filter that `items` gives. Our `items` gives only the
    filters that may match, which are those whose stem is a prefix of the message's topic.
    """

    def __init__(self) -> None:
        super().__init__()
        self.topic = ""  # This is the topic of the message that is being delivered.
        self._by_stem: defaultdict[str, set[str]] = defaultdict(set)

    @staticmethod
    def _stem(topic_filter: str) -> str:
        """Return the part of a filter that comes before its first wildcard."""
        return topic_filter.split("+")[0].split("#")[0].rstrip("/")

    def __setitem__(self, topic_filter: str, sessions: Any) -> None:
        super().__setitem__(topic_filter, sessions)
        self._by_stem[self._stem(topic_filter)].add(topic_filter)

    def items(self) -> Iterator[tuple[str, Any]]:  # type: ignore[override]
        levels = self.topic.split("/")
        prefixes = {"/".join(levels[:end]).rstrip("/") for end in range(len(levels) + 1)}
        for stem in prefixes:
            # Clients may subscribe while amqtt awaits a delivery, so we go through a copy.
            for topic_filter in tuple(self._by_stem.get(stem, ())):
                if topic_filter in self:  # The index keeps filters that amqtt has removed.
                    yield topic_filter, self[topic_filter]


class _BroadcastQueue(asyncio.Queue[dict[str, Any]]):
    """This is amqtt's queue of messages to deliver, which tells the index each message's topic.

    amqtt passes no topic to `items`, but calls it straight after taking a message from this queue.
    """

    def __init__(self, subscriptions: _Subscriptions) -> None:
        super().__init__()
        self._subscriptions = subscriptions

    async def get(self) -> dict[str, Any]:
        message = await super().get()
        self._subscriptions.topic = message["topic"]
        return message


class _IndexedBroker(Broker):  # type: ignore[misc]
    """This broker is amqtt's, without the work that grows with the number of subscriptions."""

    def __init__(self, config: dict[str, Any]) -> None:
        super().__init__(config)
        self._subscriptions = _Subscriptions()
        self._broadcast_queue = _BroadcastQueue(self._subscriptions)

    async def _publish_retained_messages_for_subscription(self, *args: Any, **kwargs: Any) -> None:
        # amqtt calls this for every filter at every connect, and it formats two lines for the log
        # even when nothing is retained. ddfs retains nothing.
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
    await asyncio.Event().wait()  # The broker runs until the keeper kills it.


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    uvloop.run(_serve(int(sys.argv[1])))
