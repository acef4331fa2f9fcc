"""Protocols for the goal of toy_goal.py. None of them sets `discovered`, `father` or `stops`."""

from ddfs_node import Protocol


class BellmanFord(Protocol):
    goal = "hops"

    def __init__(self, vertex, neighbours):
        super().__init__(vertex, neighbours)
        self.hops = None

    def start(self, first):
        return self.adopt(0)

    def receive(self, sender, message):
        _, offer = message
        return self.adopt(offer) if self.is_better(offer) else []

    def is_better(self, offer):
        return self.hops is None or offer < self.hops

    def adopt(self, hops):
        self.hops = hops
        return [(neighbour, ("OFFER", hops + 1)) for neighbour in self.neighbours]


class FirstOffer(BellmanFord):
    """Wrong whenever an offer overtakes a better one."""

    def is_better(self, offer):
        return self.hops is None


class InWords(BellmanFord):
    def start(self, first):
        self.hops = "none"
        return []


class Forgetful(BellmanFord):
    def start(self, first):
        del self.hops
        return []
