"""Cidon's "Yet Another Distributed Depth-First-Search Algorithm", repaired.

The paper sends TOKEN both forwards and back, so a stale token can pass for a son's return.
Here the way back is a message of its own, RETURN.

    TOKEN    sender's pre-order, next pre-order, next post-order
    VISITED  sender's pre-order
    RETURN   next pre-order, next post-order, sender's low-link

Invariants:
- One vertex or one message at a time holds the live counters.
- A vertex waits on one link at most, the last that it marked "son".
- A vertex returns only once it has heard from every neighbour, so its low-link is final.
"""

from typing import ClassVar

from ddfs_node.protocols.base import Message, Protocol, Send


class Cidon(Protocol):
    lexicographic = True
    finds_cuts = True
    order_blind = True
    fields: ClassVar = {"TOKEN": 3, "VISITED": 1, "RETURN": 3}

    def __init__(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        super().__init__(vertex, neighbours)
        self.next_pre = self.next_post = 0
        # The lowest pre-order that each link leads to. Kept by link, because a VISITED can
        # arrive before the TOKEN that shows its sender to be the father.
        self.reaches: dict[int, int] = {}

    def start(self, first: int) -> list[Send]:
        return self.discover(first, first)

    def receive(self, sender: int, message: Message) -> list[Send]:
        kind = message[0]
        if kind == "RETURN":
            _, self.next_pre, self.next_post, self.reaches[sender] = message
            self.sons.append(sender)
            return self.search()
        if kind == "TOKEN" and not self.discovered:
            self.father = sender
            self.marks[sender] = "father"
            return self.discover(message[2], message[3])
        # A token that finds us discovered proves that its sender is too, and the sender
        # may never send VISITED on this link. So it counts as one.
        mark = self.marks.get(sender)
        if mark in ("father", "visited"):
            return []
        self.marks[sender] = "visited"
        self.reaches[sender] = message[1]
        return self.search() if mark == "son" else []

    def discover(self, next_pre: int, next_post: int) -> list[Send]:
        self.discovered = True
        self.preorder = next_pre
        self.next_pre, self.next_post = next_pre + 1, next_post
        sends = self.search()
        visited, marks = ("VISITED", self.preorder), self.marks
        for link in self.neighbours:
            if marks.get(link) not in ("father", "son"):
                sends.append((link, visited))
        return sends

    def search(self) -> list[Send]:
        link = self.first_unmarked()
        if link is None:
            return self.finish()
        self.marks[link] = "son"
        return [(link, ("TOKEN", self.preorder, self.next_pre, self.next_post))]

    def finish(self) -> list[Send]:
        assert self.preorder is not None
        self.postorder = self.next_post
        if self.father is None:
            self.is_cut = len(self.sons) > 1
            self.stops += 1
            return []
        self.reaches[self.father] = self.preorder  # the link to the father is no back edge
        low = min(self.reaches.values())
        self.hangs_from_bridge = low == self.preorder
        for son in self.sons:
            self.is_cut |= self.reaches[son] >= self.preorder
        return [(self.father, ("RETURN", self.next_pre, self.next_post + 1, low))]

    @staticmethod
    def message_bound(vertices: int, edges: int) -> int:
        # The paper's 3|E| does not hold: K5 can take 31.
        return 4 * edges - (vertices - 1)

    @staticmethod
    def time_bound(vertices: int, edges: int) -> int:
        return 2 * vertices - 2
