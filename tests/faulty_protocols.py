"""Protocols with one mistake each, loaded as a user's would be."""

import json

from ddfs_node import Protocol
from ddfs_node.protocols.cheung import Cheung
from ddfs_node.protocols.cidon import Cidon


class Deaf(Cidon):
    def receive(self, sender, message):
        return [] if self.is_stale(sender, message) else super().receive(sender, message)


class Raises(Cidon):
    def receive(self, sender, message):
        if self.is_stale(sender, message):
            json.loads("{stale}")
        return super().receive(sender, message)


class Endless(Cheung):
    def receive(self, sender, message):
        return [(sender, message)]


class Miscounts(Cidon):
    def start(self, first):
        return super().start(first + 1)


class Descends(Cheung):
    def first_unmarked(self):
        return max(set(self.neighbours) - set(self.marks), default=None)


class NoCuts(Cheung):
    finds_cuts = True


class Boastful(Cheung):
    @staticmethod
    def message_bound(vertices, edges):
        return edges

    @staticmethod
    def time_bound(vertices, edges):
        return vertices


class Rootless(Cheung):
    def search(self):
        sends = super().search()
        if sends and sends[0][1] == ("RETURN",):
            self.father = None
        return sends


class ReadsTheOrder(Cidon):
    """Wrong only if a vertex hears from two neighbours in descending order."""

    order_blind = False

    def finish(self):
        sends = super().finish()
        self.is_cut |= self.vertex == 3 and list(self.marks) == [1, 0, 2]
        return sends


class Misaddressed(Cheung):
    def start(self, first):
        return [(self.vertex, ("TOKEN",))]


class ReturnsNothing(Cheung):
    def start(self, first):
        pass


class Unfinished(Cheung):
    def __init__(self, vertex, neighbours):
        pass


class LateEffect(Cheung):
    """A POKE changes nothing, unless it arrives after the token."""

    fields = None

    def start(self, first):
        return [(1, ("POKE",)), *super().start(first)]

    def receive(self, sender, message):
        if message[0] != "POKE":
            return super().receive(sender, message)
        self.stops += self.discovered
        return []

    @staticmethod
    def message_bound(vertices, edges):
        return None


class Overheard(Cidon):
    @staticmethod
    def invariant(vertices):
        assert len(vertices[3].marks) < 2 or vertices[2].discovered, "3 hears early"


class Counts(Protocol):
    def start(self, first):
        return [(1, ("COUNT", 0))]

    def receive(self, sender, message):
        return [(sender, ("COUNT", message[1] + 1))]


class Floods(Counts):
    def receive(self, sender, message):
        return [(far, ("COUNT", 0)) for far in self.neighbours]
