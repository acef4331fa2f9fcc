"""Two protocols that build a spanning tree, which need not be a DFS tree.

ddfs explore all:4 --protocol examples/waves.py:Echo
"""

from ddfs_node import Protocol


class Echo(Protocol):
    """The echo wave: pass it on to all, and answer the father once all have been heard."""

    goal = "spanning-tree"

    def __init__(self, vertex, neighbours):
        super().__init__(vertex, neighbours)
        self.heard = 0

    def start(self, first):
        return self.spread() + self.finish()

    def receive(self, sender, message):
        self.heard += 1
        if not self.discovered:
            self.father = sender
            self.marks[sender] = "father"
            return self.spread() + self.finish()
        if message[0] == "ECHO":
            self.sons.append(sender)
        self.marks[sender] = "son" if message[0] == "ECHO" else "visited"
        return self.finish()

    def spread(self):
        self.discovered = True
        return [(far, ("WAVE",)) for far in self.neighbours if far != self.father]

    def finish(self):
        if self.heard < len(self.neighbours):
            return []
        if self.father is not None:
            return [(self.father, ("ECHO",))]
        self.stops += 1
        return []

    @staticmethod
    def invariant(vertices):
        for vertex in vertices:
            assert vertex.father is None or vertices[vertex.father].discovered

    @staticmethod
    def final_invariant(vertices):
        return all(vertex.heard == len(vertex.neighbours) for vertex in vertices)

    @staticmethod
    def message_bound(vertices, edges):
        return 2 * edges


class Tarry(Protocol):
    """Tarry's traversal: never send the token twice over one link, and to the father only last."""

    goal = "spanning-tree"

    def __init__(self, vertex, neighbours):
        super().__init__(vertex, neighbours)
        self.unused = list(neighbours)

    def start(self, first):
        self.discovered = True
        return self.forward()

    def receive(self, sender, message):
        if not self.discovered:
            self.discovered, self.father = True, sender
            self.marks[sender] = "father"
            self.unused.remove(sender)
        elif message[0] == "RETURN":
            self.sons.append(sender)
            self.marks[sender] = "son"
        return self.forward()

    def forward(self):
        if self.unused:
            return [(self.unused.pop(0), ("TOKEN",))]
        if self.father is not None:
            return [(self.father, ("RETURN",))]
        self.stops += 1
        return []

    def is_stale(self, sender, message):
        return False  # the one token goes on from wherever it arrives

    @staticmethod
    def message_bound(vertices, edges):
        return 2 * edges

    time_bound = message_bound
