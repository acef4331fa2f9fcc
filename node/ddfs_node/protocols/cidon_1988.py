"""Cidon's protocol as printed in 1988. It is wrong, and is kept so that you can watch it fail.

One TOKEN serves for going forwards and for coming back. When two vertices try each other at
the same time, each takes the other's stale token for the return of a son. `cidon.py` has the
repair; `ddfs explore ring:3 --protocol cidon-1988` shows the race.

    TOKEN    1 forwards or 0 back. Only `is_stale` reads this, for the counts and the drawing
    VISITED
"""

from typing import ClassVar

from ddfs_node.protocols.base import Message, Protocol, Send


class Cidon1988(Protocol):
    lexicographic = True
    order_blind = True
    fields: ClassVar = {"TOKEN": 1, "VISITED": 0}

    def start(self, first: int) -> list[Send]:
        return self.discover()

    def receive(self, sender: int, message: Message) -> list[Send]:
        if message[0] == "TOKEN" and not self.discovered:
            self.father = sender
            self.marks[sender] = "father"
            return self.discover()
        mark = self.marks.get(sender)
        if mark is None:
            self.marks[sender] = "visited"
        if mark != "son":
            return []
        if message[0] == "VISITED":
            self.marks[sender] = "visited"
            self.sons.remove(sender)
        # The fault: a TOKEN on this link may be no return at all.
        return self.search()

    def discover(self) -> list[Send]:
        self.discovered = True
        sends = self.search()
        for link in self.neighbours:
            if self.marks.get(link) not in ("father", "son"):
                sends.append((link, ("VISITED",)))
        return sends

    def search(self) -> list[Send]:
        link = self.first_unmarked()
        if link is not None:
            self.marks[link] = "son"
            self.sons.append(link)
            return [(link, ("TOKEN", 1))]
        if self.father is not None:
            return [(self.father, ("TOKEN", 0))]
        self.stops += 1
        return []

    def is_stale(self, sender: int, message: Message) -> bool:
        return self.discovered and message == ("TOKEN", 1)

    @staticmethod
    def message_bound(vertices: int, edges: int) -> int:
        return 3 * edges  # the paper's claim, which some orders break

    @staticmethod
    def time_bound(vertices: int, edges: int) -> int:
        return 2 * vertices - 2
