"""Awerbuch's protocol: a new vertex tells its neighbours, and holds the token until all answer.

    TOKEN    you are my son
    VISITED  I am discovered
    ACK      I have heard that
    RETURN   my subtree is done

Invariant: whenever the token moves, every vertex knows which of its neighbours are
discovered. So the token crosses only tree links, and is never stale.
"""

from typing import ClassVar

from ddfs_node.protocols.base import Message, Send
from ddfs_node.protocols.cheung import Cheung


class Awerbuch(Cheung):
    """It passes the token on by Cheung's `search`, but has more links marked by then."""

    fields: ClassVar = {"TOKEN": 0, "VISITED": 0, "ACK": 0, "RETURN": 0}

    def __init__(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        super().__init__(vertex, neighbours)
        self.awaited = 0

    def start(self, first: int) -> list[Send]:
        return self.discover()

    def receive(self, sender: int, message: Message) -> list[Send]:
        if message[0] == "TOKEN":
            self.father = sender
            self.marks[sender] = "father"
            return self.discover()
        if message[0] == "VISITED":
            self.marks[sender] = "visited"
            return [(sender, ("ACK",))]
        if message[0] == "ACK":
            self.awaited -= 1
        else:
            self.sons.append(sender)
        return [] if self.awaited else self.search()

    def discover(self) -> list[Send]:
        self.discovered = True
        sends: list[Send] = [(far, ("VISITED",)) for far in self.neighbours if far != self.father]
        self.awaited = len(sends)
        return sends or self.search()

    @staticmethod
    def message_bound(vertices: int, edges: int) -> int:
        return 4 * edges

    @staticmethod
    def time_bound(vertices: int, edges: int) -> int:
        return 4 * vertices - 2
