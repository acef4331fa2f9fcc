"""Collects the effects of the input that is being handled, and addresses the coordinator's packets.

Every part of the control logic writes to the one outbox, so effects keep the order in which they
were decided. Nothing is sent here: `Coordinator.handle` hands the list to the driver.
"""

from itertools import count

from ddfs.cluster.control.effects import Effect, Publish
from ddfs.cluster.control.setup import Setup
from ddfs_node.core import packets, requests, wire


class Outbox:
    def __init__(self, setup: Setup) -> None:
        self._run, self._topics = setup.run, setup.topics
        self._effects: list[Effect] = []
        # Serials go on through all rounds, so a late reply cannot answer a newer request.
        self._serials = count(1)

    def add(self, effect: Effect) -> None:
        self._effects.append(effect)

    def take(self) -> list[Effect]:
        """Give the effects so far, and start a new list."""
        effects, self._effects = self._effects, []
        return effects

    def new_serial(self) -> int:
        return next(self._serials)

    def request(self, node_id: str, term: int, serial: int, body: requests.Body) -> None:
        request = packets.Request(self._run, term, serial, body)
        self.add(Publish(self._topics.node(node_id), request))

    def echo(self, now: float) -> None:
        self.add(Publish(self._topics.coordinator(self._run), packets.Echo(self._run, now)))

    def call_all_nodes(self) -> None:
        self.add(Publish(self._topics.to_nodes, packets.CallAll(), wire.VERSION_OF_CALLS))

    def call_spare_nodes(self) -> None:
        self.add(Publish(self._topics.to_nodes, packets.CallSpares(self._run)))

    def dismiss(self, host: int, term: int) -> None:
        """Tell a node that still acts for this host that its term is over."""
        topic = self._topics.host(self._run, host, "plain")
        self.add(Publish(topic, packets.Replaced(self._run, term)))

    def end_run(self) -> None:
        self.add(Publish(self._topics.to_nodes, packets.End(self._run)))
