"""A user's protocols for a spanning tree.

Saved runs hold a digest of this file, so its bytes must never change.
"""

from ddfs_node import Protocol


class Echo(Protocol):
    """The echo wave: pass it on to all, and answer the father once all have been heard."""

    goal = "spanning-tree"

    def __init__(self, vertex, neighbours):
        super().__init__(vertex, neighbours)
        self.waiting_for = set(neighbours)
        self.sizes = {}
        self.phase = "asleep"

    def start(self, first):
        return self.spread() + self.finish()

    def receive(self, sender, message):
        self.waiting_for.remove(sender)
        if not self.discovered:
            self.father = sender
            self.marks[sender] = "father"
            return self.spread() + self.finish()
        if message[0] == "ECHO":
            self.sons.append(sender)
            self.sizes[sender] = message[1]
        self.marks[sender] = "son" if message[0] == "ECHO" else "visited"
        return self.finish()

    def spread(self):
        self.discovered, self.phase = True, "awake"
        wave = ("WAVE", ("from", self.vertex), 0.5, None, True)
        return [(far, wave) for far in self.neighbours if far != self.father]

    def finish(self):
        if self.waiting_for:
            return []
        del self.phase
        if self.father is not None:
            return [(self.father, ("ECHO", 1 + sum(self.sizes.values())))]
        self.stops += 1
        return []

    @staticmethod
    def invariant(vertices):
        for vertex in vertices:
            assert vertex.father is None or vertices[vertex.father].discovered

    @staticmethod
    def final_invariant(vertices):
        return max(sum(vertex.sizes.values()) for vertex in vertices) == len(vertices) - 1

    @staticmethod
    def message_bound(vertices, edges):
        return 2 * edges


class Raising(Echo):
    """The echo wave, with a handler that raises an exception at vertex 2."""

    def receive(self, sender, message):
        if self.vertex == 2:
            raise ValueError("vertex 2 gives up")
        return super().receive(sender, message)
