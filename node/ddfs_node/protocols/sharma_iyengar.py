"""Sharma and Iyengar's protocol: the token carries the set of discovered vertices.

    TOKEN   the set
    RETURN  the set

The set is a number in hexadecimal, with bit v for vertex v. So messages are few, but grow
with the graph.

Invariant: one message is on its way at a time, and its set is exact.
"""

import re

from ddfs_node.protocols.base import Message, Protocol, Send


class SharmaIyengar(Protocol):
    lexicographic = True
    order_blind = True

    def start(self, first: int) -> list[Send]:
        self.discovered = True
        return self.search(1 << self.vertex)

    def receive(self, sender: int, message: Message) -> list[Send]:
        if message[0] == "TOKEN":
            self.discovered, self.father = True, sender
            self.marks[sender] = "father"
        else:
            self.sons.append(sender)
        return self.search(int(message[1], 16) | 1 << self.vertex)

    def search(self, visited: int) -> list[Send]:
        while (link := self.first_unmarked()) is not None:
            if not visited >> link & 1:
                self.marks[link] = "son"
                return [(link, ("TOKEN", f"{visited:x}"))]
            self.marks[link] = "visited"
        if self.father is not None:
            return [(self.father, ("RETURN", f"{visited:x}"))]
        self.stops += 1
        return []

    @classmethod
    def accepts(cls, message: Message) -> bool:
        match message:
            case ("TOKEN" | "RETURN", str(visited)):
                return re.fullmatch("[0-9a-f]+", visited) is not None
        return False

    @staticmethod
    def message_bound(vertices: int, edges: int) -> int:
        return 2 * vertices - 2

    @staticmethod
    def time_bound(vertices: int, edges: int) -> int:
        return 2 * vertices - 2
