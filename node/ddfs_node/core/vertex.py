"""A protocol on top of reliable links: all that one vertex knows."""

import traceback
from typing import Any, NamedTuple

from ddfs_node.core import shapes
from ddfs_node.core.events import DISCOVERED, OVERTAKEN, STALE, STOPPED, Event
from ddfs_node.core.link import DUPLICATE, LATE, Links
from ddfs_node.protocols.base import Message, Protocol


class ProtocolError(Exception):
    """A protocol cannot be loaded, or its code failed."""

    def __init__(self, text: str, vertex: int | None = None) -> None:
        super().__init__(text)
        self.vertex = vertex


def describe(error: BaseException) -> str:
    """One line on an exception in a user's code, with the place where it was raised."""
    what = type(error).__name__ + (f": {error}" if str(error) else "")
    if isinstance(error, SyntaxError):
        return what
    frames = list(traceback.walk_tb(error.__traceback__))
    # The user's own line says more than a line in a library that it called.
    own = [f for f in frames if f[0].f_globals.get("__name__", "").startswith("ddfs_user_")]
    frame, line = (own or frames)[-1]
    return f"{what} ({frame.f_code.co_filename}, line {line})"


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


def _is_built_in(protocol: type[Protocol]) -> bool:
    return protocol.__module__.startswith("ddfs_node.")


def report_of(protocol: Protocol) -> Report:
    try:
        p = protocol
        fields = (
            bool(p.discovered), p.father, tuple(p.sons), p.preorder, p.postorder,
            bool(p.is_cut), bool(p.hangs_from_bridge), p.stops,
        )  # fmt: skip
        if _is_built_in(type(p)):
            return Report(*fields)
        if not is_report(fields):
            raise ProtocolError(f"its father, sons, orders and stops are not numbers: {fields}")
        if not {p.father, *p.sons} <= {None, *p.neighbours}:
            raise ProtocolError("its father or one of its sons is not its neighbour")
    except (AttributeError, TypeError) as error:
        raise ProtocolError(describe(error)) from error
    return Report(*fields)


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

    __slots__ = ("checked", "links", "marks", "protocol")

    def __init__(
        self,
        protocol: type[Protocol],
        vertex: int,
        neighbours: tuple[int, ...],
        *,
        record_marks: bool = False,
    ) -> None:
        self.links = Links(neighbours)
        # A user's protocol has its messages checked as they leave, where the mistake is.
        self.checked = not _is_built_in(protocol)
        self.marks = None
        try:
            self.protocol = protocol(vertex, neighbours)
            if self.checked and not hasattr(self.protocol, "stops"):
                raise TypeError("its __init__ must call super().__init__(vertex, neighbours)")
            if record_marks:
                self.marks = self.protocol.marks = _WatchedMarks(self.protocol.marks)
        except (Exception, SystemExit) as error:
            raise ProtocolError(describe(error), vertex) from error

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
        return self.step(seconds, sender, number, message, OVERTAKEN if arrival == LATE else 0)

    def redo(self, step: Event) -> Event | None:
        """Take the input of a recorded step again."""
        _, seconds, _, sender, number, message = step[:6]
        if sender < 0:
            return self.start(message[1], seconds)
        return self.receive(sender, number, message, seconds)

    def step(self, seconds: float, sender: int, number: int, message: Message, flags: int) -> Event:
        """Give the protocol an input, with no regard to duplicates."""
        protocol = self.protocol
        discovered, stops = protocol.discovered, protocol.stops
        try:
            if sender < 0:
                sends = protocol.start(message[1])
            else:
                if protocol.is_stale(sender, message):
                    flags |= STALE
                sends = protocol.receive(sender, message)
            if self.checked:
                self._check(sends)
        except ProtocolError as error:
            method = "start" if sender < 0 else "receive"
            raise ProtocolError(f"in `{method}`, {error}", protocol.vertex) from None
        except (Exception, SystemExit) as error:
            raise ProtocolError(describe(error), protocol.vertex) from error
        if protocol.discovered and not discovered:
            flags |= DISCOVERED
        if protocol.stops != stops:
            flags |= STOPPED
        send = self.links.send
        numbered = tuple([(to, send(to, sent), sent) for to, sent in sends]) if sends else ()
        marks: tuple[tuple[int, str], ...] = ()
        if self.marks:
            marks = tuple(self.marks.changes)
            self.marks.changes.clear()
        return "step", seconds, protocol.vertex, sender, number, message, numbered, flags, marks

    def _check(self, sends: Any) -> None:
        if not isinstance(sends, list):
            raise ProtocolError(f"it returned {sends!r}, not a list of (neighbour, message)")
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
            if not self.protocol.accepts(message):
                raise ProtocolError(f"it sent {message!r}, which its own `fields` do not allow")
