"""Reliable links: each message is delivered exactly once, but not in order.

Messages are numbered on each link. The sender keeps one until it is acknowledged, and the
caller resends whatever is still kept. The receiver remembers the numbers that it has seen.
"""

from ddfs_node.protocols.base import Message

MAX_NUMBER = 2**20  # bounds the bit set that one frame can make a receiver allocate

DUPLICATE, IN_ORDER, LATE = range(3)


class Links:
    """One vertex's ends of its links."""

    __slots__ = ("seen", "sent", "unacknowledged")

    def __init__(self, neighbours: tuple[int, ...]) -> None:
        self.sent = dict.fromkeys(neighbours, 0)
        self.seen = dict.fromkeys(neighbours, 0)  # bit k: number k has arrived
        self.unacknowledged: dict[tuple[int, int], Message] = {}

    def send(self, receiver: int, message: Message) -> int:
        """Keep the message and return its number."""
        number = self.sent[receiver]
        self.sent[receiver] = number + 1
        self.unacknowledged[receiver, number] = message
        return number

    def arrive(self, sender: int, number: int) -> int:
        """Say DUPLICATE, IN_ORDER or LATE (after a later message of this link)."""
        seen = self.seen[sender]
        if seen >> number & 1:
            return DUPLICATE
        self.seen[sender] = seen | 1 << number
        return LATE if seen >> number else IN_ORDER

    def acknowledge(self, receiver: int, number: int) -> None:
        self.unacknowledged.pop((receiver, number), None)
