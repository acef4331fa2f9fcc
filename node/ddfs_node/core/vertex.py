"""A protocol on top of reliable links: all that one vertex knows."""

from functools import partial
from typing import Any, NamedTuple

import msgpack

from ddfs_node.core import shapes, variables
from ddfs_node.core.events import DISCOVERED, OVERTAKEN, STALE, STOPPED, Event
from ddfs_node.core.link import DUPLICATE, LATE, Links
from ddfs_node.core.user_code import ProtocolError, call, class_method, guard_of, is_built_in
from ddfs_node.protocols.base import Message, Protocol, Send

__all__ = ["ProtocolError", "Report", "Vertex", "as_received", "is_report", "react", "report_of"]


class Report(NamedTuple):
    """What a vertex says about itself when the search is over."""

    discovered: bool
    father: int | None
    sons: tuple[int, ...]
    preorder: int | None
    postorder: int | None
    is_cut: bool
    hangs_from_bridge: bool
    stops: int


_maybe = shapes.optional(shapes.number)
is_report = shapes.record(
    shapes.flag, _maybe, shapes.many(shapes.count), _maybe, _maybe,
    shapes.flag, shapes.flag, shapes.number,
)  # fmt: skip


def _fields(p: Protocol) -> tuple[Any, ...]:
    return (
        bool(p.discovered), p.father, tuple(p.sons), p.preorder, p.postorder,
        bool(p.is_cut), bool(p.hangs_from_bridge), p.stops,
    )  # fmt: skip


def _checked_fields(protocol: Protocol) -> tuple[Any, ...]:
    fields = _fields(protocol)
    if not is_report(fields):
        raise ProtocolError(f"its father, sons, orders and stops are not numbers: {fields}")
    if not {fields[1], *fields[2]} <= {None, *protocol.neighbours}:
        raise ProtocolError("its father or one of its sons is not its neighbour")
    return fields


def report_of(protocol: Protocol) -> Report:
    cls = type(protocol)
    if is_built_in(cls):
        return Report(*_fields(protocol))
    if (guard := guard_of(cls)) and guard.flaw:
        raise ProtocolError(guard.flaw)
    return Report(*call(cls, partial(_checked_fields, protocol)))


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

    __slots__ = ("checked", "cls", "links", "marks", "number", "protocol", "shown")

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
        # A user's protocol is guarded, and its messages are checked as they leave.
        self.checked = not is_built_in(protocol)
        self.marks: _WatchedMarks | None = None
        self.shown: dict[str, str] | None = {} if record_marks else None
        if self.checked:
            call(protocol, partial(self._create, protocol, neighbours), vertex, len(neighbours))
        else:
            self._create(protocol, neighbours)

    def _create(self, protocol: type[Protocol], neighbours: tuple[int, ...]) -> None:
        self.protocol = protocol(self.number, neighbours)
        if not hasattr(self.protocol, "stops"):
            raise ProtocolError("its __init__ must call super().__init__(vertex, neighbours)")
        if self.protocol.discovered or self.protocol.stops:
            raise ProtocolError("its __init__ must leave `discovered` false and `stops` at 0")
        if self.shown is not None and type(self.protocol.marks) is dict:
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
            work = partial(react, protocol, sender, message)
            sends, deeds = call(self.cls, work, self.number, len(self.links.sent))
            try:
                self._check(sends)
                sends = [(to, as_received(sent)) for to, sent in sends]
            except ProtocolError as error:
                method = "start" if sender < 0 else "receive"
                place = f"in `{method}`, " if error.kind == "exception" else ""
                raise ProtocolError(f"{place}{error}", self.number) from None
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

    def _check(self, sends: Any) -> None:
        if not isinstance(sends, list):
            raise ProtocolError(f"it returned {sends!r}, not a list of (neighbour, message)")
        accepts = class_method(self.cls, "accepts")
        for send in sends:
            if not (isinstance(send, tuple) and len(send) == 2):
                raise ProtocolError(f"it sent {send!r}, not (neighbour, message)")
            receiver, message = send
            if type(receiver) is not int or receiver not in self.links.sent:
                raise ProtocolError(f"it sent a message to {receiver!r}, which is no neighbour")
            if not shapes.message(message):
                raise ProtocolError(
                    f"it sent {message!r}. A message is a tuple: a kind, then numbers, "
                    "strings, None or tuples of these"
                )
            if not accepts(message):
                raise ProtocolError(f"it sent {message!r}, which its own `fields` do not allow")
