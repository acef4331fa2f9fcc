"""What every DFS protocol has in common.

A protocol is a state machine for one vertex: a message goes in, messages come out. It has no
I/O, clock or randomness, because a crashed vertex is rebuilt by feeding it its inputs again.
Every message reaches it exactly once, in any order.
"""

from typing import Any, ClassVar, TypeAlias

Message: TypeAlias = tuple[Any, ...]  # a kind such as "TOKEN", then its fields
Send: TypeAlias = tuple[int, Message]  # a neighbour, and the message for it


class Protocol:
    """Override `start` and `receive`, and keep the attributes of `__init__` up to date."""

    # What the fathers must form: "dfs", or any "spanning-tree"
    goal: ClassVar[str] = "dfs"
    # Whether neighbours are tried in ascending order
    lexicographic: ClassVar[bool] = False
    # Whether `is_cut` and `hangs_from_bridge` are worked out
    finds_cuts: ClassVar[bool] = False
    # Whether the order of the entries in its dicts and sets never matters. The explorer takes
    # a built-in protocol's word for it, and finds it out by itself for any other.
    order_blind: ClassVar[bool] = False
    # The number of integer fields of each kind of message; None admits any message
    fields: ClassVar[dict[str, int] | None] = None

    def __init__(self, vertex: int, neighbours: tuple[int, ...]) -> None:
        self.vertex = vertex
        self.neighbours = neighbours  # ascending
        self.discovered = False
        self.father: int | None = None
        self.sons: list[int] = []  # in the order in which they were searched
        self.preorder: int | None = None
        self.postorder: int | None = None
        self.is_cut = False
        self.hangs_from_bridge = False
        self.stops = 0  # the source adds one when the search is over
        self.marks: dict[int, str] = {}  # by neighbour; a link with no mark is unvisited
        self._given_neighbours = tuple(neighbours)  # a subclass may prune or reorder `neighbours`
        self._marked = 0  # each of the given neighbours before this place has a mark

    def start(self, first: int) -> list[Send]:
        """Become the source. Earlier trees of the forest have used the numbers below `first`."""
        raise NotImplementedError(f"{type(self).__name__} has no method `start`")

    def receive(self, sender: int, message: Message) -> list[Send]:
        raise NotImplementedError(f"{type(self).__name__} has no method `receive`")

    def first_unmarked(self) -> int | None:
        """Give the first of `neighbours` with no mark, for a protocol that never removes a mark."""
        neighbours, marks, at = self.neighbours, self.marks, self._marked
        if neighbours is not self._given_neighbours:
            return next((neighbour for neighbour in neighbours if neighbour not in marks), None)
        degree = len(neighbours)
        while at < degree and neighbours[at] in marks:
            at += 1
        self._marked = at
        return neighbours[at] if at < degree else None

    def is_stale(self, sender: int, message: Message) -> bool:
        """Whether this message, not yet received, is a token that comes too late."""
        return self.discovered and message[0] == "TOKEN"

    @classmethod
    def accepts(cls, message: Message) -> bool:
        if cls.fields is None:
            return True
        if cls.fields.get(message[0]) != len(message) - 1:
            return False
        return all(type(field) is int and -1 <= field < 2**31 for field in message[1:])

    @staticmethod
    def invariant(vertices: Any) -> bool | None:
        """What holds of a component's vertices after every step. Assert it, or return it."""
        return True

    @staticmethod
    def final_invariant(vertices: Any) -> bool | None:
        """What holds of them once no message is left."""
        return True

    @staticmethod
    def message_bound(vertices: int, edges: int) -> int | None:
        """The most messages that a connected graph may take, if a bound is known."""
        return None

    @staticmethod
    def time_bound(vertices: int, edges: int) -> int | None:
        """The most message delays that a connected graph may take, if a bound is known."""
        return None
