"""A protocol on top of reliable links: all that one vertex knows."""

from bisect import bisect_left
from functools import partial
from typing import Any

import msgpack

from ddfs_node.core import shapes, variables
from ddfs_node.core.events import DISCOVERED, OVERTAKEN, STALE, STOPPED, Event
from ddfs_node.core.link import DUPLICATE, LATE, Links
from ddfs_node.core.user_code import ProtocolError, call, class_method, is_built_in
from ddfs_node.protocols.base import Message, Protocol, Send

__all__ = ["ProtocolError", "Vertex", "as_received", "create", "react", "react_checked"]


def as_received(message: Message) -> Message:
    """Made of new objects, as off the wire, where `message[0] is TOKEN` would be false."""
    try:
        copy: Message = msgpack.unpackb(msgpack.packb(message), use_list=False)
    except ValueError:
        raise ProtocolError(f"it sent {message!r}, which is not valid Unicode") from None
    return copy


def react(protocol: Protocol, sender: int, message: Message) -> tuple[list[Send], int]:
    """The bare protocol's sends and flags on one input. The sender of START is -1."""
    discovered, stops, flags = protocol.discovered, protocol.stops, 0
    if sender < 0:
        sends = protocol.start(message[1])
    else:
        if protocol.is_stale(sender, message):
            flags = STALE
        sends = protocol.receive(sender, message)
    if protocol.discovered and not discovered:
        flags |= DISCOVERED
    if protocol.stops != stops:
        flags |= STOPPED
    return sends, flags


def react_checked(
    cls: type[Protocol],
    protocol: Protocol,
    vertex: int,
    neighbours: tuple[int, ...],
    sender: int,
    message: Message,
) -> tuple[list[Send], int]:
    """The same for a user's protocol: it is guarded, and its messages are checked as they leave."""
    sends, flags = call(cls, partial(react, protocol, sender, message), vertex, len(neighbours))
    try:
        _check(cls, neighbours, sends)
        return [(to, as_received(sent)) for to, sent in sends], flags
    except ProtocolError as error:
        method = "start" if sender < 0 else "receive"
        place = f"in `{method}`, " if error.kind == "exception" else ""
        raise ProtocolError(f"{place}{error}", vertex) from None


def _check(cls: type[Protocol], neighbours: tuple[int, ...], sends: Any) -> None:
    if not isinstance(sends, list):
        raise ProtocolError(f"it returned {sends!r}, not a list of (neighbour, message)")
    accepts = class_method(cls, "accepts")
    for send in sends:
        if not (isinstance(send, tuple) and len(send) == 2):
            raise ProtocolError(f"it sent {send!r}, not (neighbour, message)")
        receiver, message = send
        at = bisect_left(neighbours, receiver) if type(receiver) is int else len(neighbours)
        if at == len(neighbours) or neighbours[at] != receiver:
            raise ProtocolError(f"it sent a message to {receiver!r}, which is no neighbour")
        if not shapes.message(message):
            raise ProtocolError(
                f"it sent {message!r}. A message is a tuple: a kind, then numbers, "
                "strings, None or tuples of these"
            )
        if not accepts(message):
            raise ProtocolError(f"it sent {message!r}, which its own `fields` do not allow")


def create(cls: type[Protocol], vertex: int, neighbours: tuple[int, ...]) -> Protocol:
    if is_built_in(cls):
        return cls(vertex, neighbours)
    return call(cls, partial(_create_checked, cls, vertex, neighbours), vertex, len(neighbours))


def _create_checked(cls: type[Protocol], vertex: int, neighbours: tuple[int, ...]) -> Protocol:
    protocol = cls(vertex, neighbours)
    if not hasattr(protocol, "stops"):
        raise ProtocolError("its __init__ must call super().__init__(vertex, neighbours)")
    if protocol.discovered or protocol.stops:
        raise ProtocolError("its __init__ must leave `discovered` false and `stops` at 0")
    return protocol


class _WatchedMarks(dict[int, str]):
    """Notes each change, since comparing the marks after each step is quadratic at a hub."""

    __slots__ = ("changes",)

    def __init__(self, marks: dict[int, str]) -> None:
        super().__init__(marks)
        self.changes: list[tuple[int, str]] = []

    def __setitem__(self, link: int, mark: str) -> None:
        super().__setitem__(link, mark)
        self.changes.append((int(link), str(mark)))

    def setdefault(self, link: int, mark: str) -> str:
        if link not in self:
            self[link] = mark
        return self[link]


class Vertex:
    """Turns each input into a "step" of the journal. Equal inputs give equal steps."""

    __slots__ = ("checked", "cls", "links", "marks", "neighbours", "number", "protocol", "shown")

    def __init__(
        self,
        protocol: type[Protocol],
        vertex: int,
        neighbours: tuple[int, ...],
        *,
        record_marks: bool = False,
    ) -> None:
        """With `record_marks`, steps tell the changes of marks and of the protocol's variables."""
        self.cls, self.number, self.links = protocol, vertex, Links(neighbours)
        self.neighbours, self.checked = neighbours, not is_built_in(protocol)
        self.marks: _WatchedMarks | None = None
        self.shown: dict[str, str] | None = {} if record_marks else None
        self.protocol = create(protocol, vertex, neighbours)
        if record_marks and self.checked:
            call(protocol, self._watch_marks, vertex, len(neighbours))
        elif record_marks:
            self._watch_marks()

    def _watch_marks(self) -> None:
        if type(self.protocol.marks) is dict:
            self.marks = self.protocol.marks = _WatchedMarks(self.protocol.marks)

    def start(self, first: int, seconds: float) -> Event | None:
        """Begin a tree, unless this vertex already belongs to one."""
        if self.protocol.discovered:
            return None
        return self.step(seconds, -1, 0, ("START", first), 0)

    def receive(self, sender: int, number: int, message: Message, seconds: float) -> Event | None:
        """Take a message, unless it is a duplicate."""
        arrival = self.links.arrive(sender, number)
        if arrival == DUPLICATE:
            return None
        try:
            return self.step(seconds, sender, number, message, OVERTAKEN if arrival == LATE else 0)
        except ProtocolError as error:
            error.taking = sender, number, message
            raise

    def redo(self, step: Event) -> Event | None:
        """Take the input of a recorded step again."""
        _, seconds, _, sender, number, message = step[:6]
        if sender < 0:
            return self.start(message[1], seconds)
        return self.receive(sender, number, message, seconds)

    def step(self, seconds: float, sender: int, number: int, message: Message, flags: int) -> Event:
        """Give the protocol an input, with no regard to duplicates."""
        protocol = self.protocol
        if self.checked:
            sends, deeds = react_checked(
                self.cls, protocol, self.number, self.neighbours, sender, message
            )
        else:
            sends, deeds = react(protocol, sender, message)
        send = self.links.send
        numbered = tuple([(to, send(to, sent), sent) for to, sent in sends]) if sends else ()
        marks: tuple[tuple[int, str], ...] = ()
        if self.marks:
            marks = tuple(self.marks.changes)
            self.marks.changes.clear()
        own = () if self.shown is None else variables.changes(protocol, self.shown)
        flags |= deeds
        return "step", seconds, self.number, sender, number, message, numbered, flags, marks, own
