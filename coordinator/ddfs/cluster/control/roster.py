"""Which node holds which host. A *seat* is a host's place in the cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ddfs.graph.model import Graph
from ddfs.graph.names import name_vertices
from ddfs.runs.placement import Placement
from ddfs_node.core.wire import Packet


@dataclass(eq=False)
class Member:
    """A node that has said hello."""

    id: str
    name: str
    seat: "Seat | None" = None


@dataclass(eq=False)
class Tenure:
    """What is known of one node in one seat. A new term begins with none of it."""

    term: int
    assignment: bytes | None = None  # until it is loaded
    sent_bytes: int = 0
    prepared: int = 0  # how far the node has come with it
    loaded: bool = False
    synced_at: int = 0  # the size of journal that the node was last told of
    running: bool = False  # it has confirmed that it is not held
    wants_sync: bool = False
    errands: dict[str, Packet] = field(default_factory=dict)  # at most one request of a kind
    report_data: bytearray = field(default_factory=bytearray)
    reported_at: int | None = None  # the size of its journal, once its reports are whole
    dropped: int = 0
    broken: bool = False  # it could not load its assignment


@dataclass(eq=False)
class Seat:
    number: int
    vertices: Sequence[int]
    tenure: Tenure
    member: Member | None = None  # while the seat is vacant, the last that held it
    heard_at: float = 0.0
    answered_at: float = 0.0  # so its node had heard from us by then
    silences: int = 0  # members that were given up for silent: each gets longer than the last
    dropped_before: int = 0  # by earlier members


@dataclass(frozen=True)
class Vacancy:
    since: float
    cause: Literal["new", "died", "silent"]


class Roster:
    def __init__(self, graph: Graph, placement: Placement, now: float) -> None:
        self._graph, self._placement = graph, placement
        self.seats = [Seat(h, placement.held_by(h), Tenure(h)) for h in range(placement.hosts)]
        self.vacant = dict.fromkeys(self.seats, Vacancy(now, "new"))
        self.members: dict[str, Member] = {}
        self.dead: set[str] = set()  # by name: nodes that their launcher saw end
        self._free: dict[Member, None] = {}
        self.oldest_term = 0  # earlier ones are of another round, or wrote steps that were undone
        self._last_term = len(self.seats)

    def follow(self, earlier: "Roster") -> list[Member]:
        """Leave each vertex on its node. Give the members that were lost with their vertices."""
        self._last_term = earlier._last_term
        self.renew_all()
        before = dict(zip(earlier._graph.names, range(earlier._graph.n), strict=True))
        unseated = {seat: seat.member for seat in earlier.seats if seat.member is not None}
        for seat in self.seats:
            vertex = before.get(self._graph.name(seat.vertices[0]))
            old = None if vertex is None else earlier.seat_of(vertex)
            if old is not None and (member := unseated.pop(old, None)):
                seat.member, member.seat, self.members[member.id] = member, seat, member
                seat.heard_at = old.heard_at
                del self.vacant[seat]
                if old in earlier.vacant:
                    self.vacant[seat] = earlier.vacant[old]
        present = set(self._graph.names)
        lost = [
            member
            for old, member in unseated.items()
            if old in earlier.vacant and earlier._graph.name(old.vertices[0]) not in present
        ]
        # Any other that is away just now will say hello when it is back.
        well = [member for old, member in unseated.items() if old not in earlier.vacant]
        for member in (*earlier._free, *well):
            self.greet(member.id, member.name)
        self.dead = earlier.dead & {member.name for member in self.members.values()}
        return lost

    @property
    def spares(self) -> int:
        return len(self._free)

    def seat_of(self, vertex: int) -> Seat:
        return self.seats[self._placement.host_of(vertex)]

    def describe(self, seat: Seat) -> str:
        holder = f" on {seat.member.name}" if seat.member else ""
        return name_vertices(self._graph, seat.vertices) + holder

    def greet(self, node: str, name: str) -> Member:
        member = self.members.setdefault(node, Member(node, name[:200]))
        if member.seat is None and name not in self.dead:
            self._free[member] = None
        return member

    def hear(self, seat: Seat, now: float) -> None:
        """Its member lives, and keeps a seat that nobody else has taken."""
        seat.heard_at = now
        if seat in self.vacant and self.can_ask(seat):
            del self.vacant[seat]

    def can_ask(self, seat: Seat) -> bool:
        return seat.member is not None and seat.member.name not in self.dead

    def lose(self, member: Member, vacancy: Vacancy) -> None:
        self._free.pop(member, None)
        if member.seat is not None:
            self.vacant.setdefault(member.seat, vacancy)

    def bury(self, name: str, now: float) -> None:
        self.dead.add(name)
        for member in self.members.values():
            if member.name == name:
                self.lose(member, Vacancy(now, "died"))

    def fill(self, vacant_before: float) -> tuple[Seat, Vacancy] | None:
        """Give one vacant seat to the free member that was heard from last."""
        if not (self.vacant and self._free):
            return None
        seat, vacancy = next(iter(self.vacant.items()))
        if vacancy.since > vacant_before and vacancy.cause != "new":
            return None
        member, _ = self._free.popitem()
        if seat.member is not None:
            seat.member.seat = None
            self.renew(seat)
        seat.member, member.seat = member, seat
        return seat, self.vacant.pop(seat)

    def renew_all(self) -> None:
        self.oldest_term = self._last_term + 1
        for seat in self.seats:
            self.renew(seat)

    def renew(self, seat: Seat) -> None:
        """Begin a new term, in which the seat is loaded afresh."""
        self._last_term += 1
        seat.dropped_before += seat.tenure.dropped
        seat.tenure = Tenure(self._last_term)
