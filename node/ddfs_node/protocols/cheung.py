"""Cheung's traversal: the token tries every link, and a discovered vertex sends it back.

    TOKEN   may I be your father?
    REFUSE  no, I am discovered
    RETURN  yes, and my subtree is done

Invariants:
- One message is on its way at a time, so the order of delivery cannot matter.
- Each link carries one TOKEN and one answer.
"""

from typing import ClassVar

from ddfs_node.protocols.base import Message, Protocol, Send


class Cheung(Protocol):
    lexicographic = True
    order_blind = True
    fields: ClassVar = {"TOKEN": 0, "REFUSE": 0, "RETURN": 0}

    def start(self, first: int) -> list[Send]:
        self.discovered = True
        return self.search()

    def receive(self, sender: int, message: Message) -> list[Send]:
        if message[0] == "RETURN":
            self.sons.append(sender)
        elif message[0] == "REFUSE":
            self.marks[sender] = "visited"
        elif self.discovered:
            self.marks[sender] = "visited"
            return [(sender, ("REFUSE",))]
        else:
            self.discovered, self.father = True, sender
            self.marks[sender] = "father"
        return self.search()

    def search(self) -> list[Send]:
        link = self.first_unmarked()
        if link is not None:
            self.marks[link] = "son"
            return [(link, ("TOKEN",))]
        if self.father is not None:
            return [(self.father, ("RETURN",))]
        self.stops += 1
        return []

    @staticmethod
    def message_bound(vertices: int, edges: int) -> int:
        return 2 * edges

    @staticmethod
    def time_bound(vertices: int, edges: int) -> int:
        return 2 * edges
