"""Keeps track of which node holds which host, and of the spare nodes.

A *host* is a fixed set of vertices, and a *node* is a process that can hold one. A host is *vacant*
until it has a node, and again when that node is thought dead. A spare node then takes it over,
but only one that has said hello since: whatever silenced the holder may have silenced spares too.
Each loading of a host has a new *term*, a number that tells its packets from those of a node that
was wrongly thought dead.

This file only keeps the books. `failure_detector.py` decides that a node is silent, and
`reconciler.py` loads the new holder. Only `Membership` changes the records below.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ddfs.cluster.control.inbox import LONGEST_NAME
from ddfs.cluster.control.view import describe_host
from ddfs.graph.model import Graph
from ddfs.runs.placement import Placement


@dataclass(eq=False)
class Node:
    """A node that has said hello."""

    id: str  # in topics
    name: str  # for people, and for the launcher
    host: "Host | None" = None


@dataclass(eq=False)
class Host:
    number: int
    vertices: Sequence[int]
    term: int
    node: Node | None = None  # while the host is vacant, the last that held it
    heard_at: float = 0.0  # when any packet last came from its node
    answered_at: float = 0.0  # when a reply last came, which shows that the node hears us too


@dataclass(frozen=True)
class Vacancy:
    since: float
    cause: Literal["new", "died", "silent"]  # "new" if the host has had no node yet


class Membership:
    def __init__(self, graph: Graph, placement: Placement, now: float) -> None:
        self._graph, self._placement = graph, placement
        self.hosts = [
            Host(number, placement.held_by(number), term=number)
            for number in range(placement.hosts)
        ]
        self.vacancies = dict.fromkeys(self.hosts, Vacancy(now, "new"))  # the oldest first
        self.nodes: dict[str, Node] = {}  # by id
        self.dead: set[str] = set()  # the names of nodes that their launcher saw end
        self.oldest_term = 0  # earlier ones are of another round, or wrote steps that were undone
        self._spares: dict[Node, float] = {}  # when each last said hello, with the latest last
        self._last_term = len(self.hosts)

    @property
    def spare_nodes(self) -> int:
        return len(self._spares)

    def host_of(self, vertex: int) -> Host:
        return self.hosts[self._placement.host_of(vertex)]

    def describe(self, host: Host) -> str:
        return describe_host(self._graph, host.vertices, host.node.name if host.node else None)

    def can_ask(self, host: Host) -> bool:
        """Whether a node might answer for this host. One that is only thought dead still might."""
        return host.node is not None and host.node.name not in self.dead

    def on_hello(self, node_id: str, name: str, now: float) -> Node:
        """Note a node, as a spare if it holds no host."""
        node = self.nodes.setdefault(node_id, Node(node_id, name[:LONGEST_NAME]))
        if node.host is None and name not in self.dead:
            self._spares.pop(node, None)
            self._spares[node] = now
        return node

    def on_packet(self, host: Host, now: float) -> None:
        """Note that the host's node lives. If it was thought dead, it keeps the host after all."""
        host.heard_at = now
        if host in self.vacancies and self.can_ask(host):
            del self.vacancies[host]

    def on_reply(self, host: Host, now: float) -> None:
        self.on_packet(host, now)
        host.answered_at = now

    def suspect(self, node: Node, vacancy: Vacancy) -> None:
        """Take a node for dead, until a packet comes from it or another has taken its host."""
        self._spares.pop(node, None)
        if node.host is not None:
            self.vacancies.setdefault(node.host, vacancy)

    def forget_spares(self, silent_since: float) -> None:
        """Stop counting on the spares that have said no hello since then, until they do."""
        self._spares = {node: at for node, at in self._spares.items() if at >= silent_since}

    def on_ended(self, name: str, now: float) -> None:
        """Note that a node is dead for certain. Its packets may still be on their way."""
        self.dead.add(name)
        for node in self.nodes.values():
            if node.name == name:
                self.suspect(node, Vacancy(now, "died"))

    def fill_one(self, vacant_since: float) -> tuple[Host, Vacancy] | None:
        """Give the oldest vacancy to the spare that said hello last, if that was since it arose.

        A vacancy that arose after `vacant_since` has to wait.
        """
        if not (self.vacancies and self._spares):
            return None
        host, vacancy = next(iter(self.vacancies.items()))
        if vacancy.since > vacant_since and vacancy.cause != "new":
            return None
        node, hello_at = next(reversed(self._spares.items()))
        if hello_at < vacancy.since:
            return None
        del self._spares[node]
        if host.node is not None:
            host.node.host = None
            self.begin_term(host)
        host.node, node.host = node, host
        return host, self.vacancies.pop(host)

    def begin_term(self, host: Host) -> None:
        self._last_term += 1
        host.term = self._last_term

    def begin_all_terms(self) -> None:
        """Begin a new term for every host, and outlaw all earlier ones."""
        self.oldest_term = self._last_term + 1
        for host in self.hosts:
            self.begin_term(host)

    def inherit(self, earlier: "Membership") -> list[Node]:
        """Take over the nodes of the round before, leaving each vertex on its node if possible.

        Return the nodes that were given up together with their vertices. Vertices have other
        numbers in each round's graph, so they are matched by name.
        """
        self._last_term = earlier._last_term
        self.begin_all_terms()
        earlier_number = {name: vertex for vertex, name in enumerate(earlier._graph.names)}
        unclaimed = {host: host.node for host in earlier.hosts if host.node is not None}
        for host in self.hosts:
            vertex = earlier_number.get(self._graph.name(host.vertices[0]))
            old = None if vertex is None else earlier.host_of(vertex)
            if old is not None and (node := unclaimed.pop(old, None)):
                host.node, node.host, self.nodes[node.id] = node, host, node
                host.heard_at = old.heard_at
                del self.vacancies[host]
                if old in earlier.vacancies:
                    self.vacancies[host] = earlier.vacancies[old]
        remaining_names = set(self._graph.names)
        given_up, spares = [], list(earlier._spares)
        for old, node in unclaimed.items():
            if old not in earlier.vacancies:
                spares.append(node)
            elif earlier._graph.name(old.vertices[0]) not in remaining_names:
                given_up.append(node)
            # Any other node is only away just now, and will say hello when it is back.
        for node in spares:
            self.on_hello(node.id, node.name, -math.inf)  # it must answer a call to be used
        self.dead = earlier.dead & {node.name for node in self.nodes.values()}
        return given_up
