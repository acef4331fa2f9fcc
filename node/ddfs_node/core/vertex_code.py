"""The one entrance to a vertex's code: an input goes in, and sends and changed state come out.

The cluster, the simulator, the explorer and replay all run a protocol through `VertexCode`. They
need not know whether the code behind it is ours or a user's, nor how it is guarded and recorded.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from functools import partial
from typing import Any

import msgpack
from msgspec import Struct

from ddfs_node.core import variables
from ddfs_node.core.events import DISCOVERED, STALE, STOPPED
from ddfs_node.core.fields import NOBODY, is_message
from ddfs_node.core.user_code import ProtocolError, call, class_method, is_built_in, quietly
from ddfs_node.protocols.base import Message, Protocol, Send


class Reaction(Struct, gc=False):
    """What a vertex did on one input. The last three fields are as in a `Step` of the journal."""

    sends: list[Send]
    flags: int
    marks: tuple[tuple[int, str], ...] = ()
    variables: tuple[tuple[str, str], ...] = ()


class VertexCode(ABC):
    """The code of one vertex, with its state. Equal inputs give equal reactions."""

    __slots__ = ("state",)

    state: Protocol  # goals and invariants read its attributes

    @abstractmethod
    def react(self, sender: int, message: Message) -> Reaction:
        """Take a message, or START from `NOBODY`. A failure of the code is a `ProtocolError`."""


def make_code(
    protocol: type[Protocol],
    vertex: int,
    neighbours: tuple[int, ...],
    *,
    record: bool = False,
    rerun: bool = False,
) -> VertexCode:
    """Make the code of a new vertex.

    With `record`, reactions tell the changes of marks and variables. `rerun` promises that the
    guard has passed the same inputs before, so a user's code runs at full speed and prints nothing.
    """
    code: VertexCode
    if is_built_in(protocol):
        code = ClassCode(protocol(vertex, neighbours))
    else:
        code = GuardedClassCode(protocol, vertex, neighbours, rerun=rerun)
    return _RecordingCode(code, vertex, len(neighbours)) if record else code


class ClassCode(VertexCode):
    """Calls an instance of `Protocol` directly, which is safe for the built-in ones."""

    __slots__ = ()

    def __init__(self, state: Protocol) -> None:
        self.state = state

    def react(self, sender: int, message: Message) -> Reaction:
        protocol = self.state
        discovered, stops, flags = protocol.discovered, protocol.stops, 0
        if sender == NOBODY:
            _, first = message
            sends = protocol.start(first)
        else:
            if protocol.is_stale(sender, message):
                flags = STALE
            sends = protocol.receive(sender, message)
        if protocol.discovered and not discovered:
            flags |= DISCOVERED
        if protocol.stops != stops:
            flags |= STOPPED
        return Reaction(sends, flags)


class GuardedClassCode(ClassCode):
    """Calls a user's subclass of `Protocol` under its guard, and checks what it sends."""

    __slots__ = ("_neighbours", "_protocol", "_rerun", "_vertex")

    def __init__(
        self, protocol: type[Protocol], vertex: int, neighbours: tuple[int, ...], *, rerun: bool
    ) -> None:
        # We keep our own `vertex` and `neighbours`, since the user's code can change the state's.
        self._protocol, self._vertex, self._neighbours = protocol, vertex, neighbours
        self._rerun = rerun
        self.state = self._run(self._create)

    def react(self, sender: int, message: Message) -> Reaction:
        reaction: Reaction = self._run(partial(ClassCode.react, self, sender, message))
        try:
            self._check(reaction.sends)
            reaction.sends = [(receiver, _as_received(sent)) for receiver, sent in reaction.sends]
        except ProtocolError as error:
            method = "start" if sender == NOBODY else "receive"
            place = f"in `{method}`, " if error.kind == "exception" else ""
            raise ProtocolError(f"{place}{error}", self._vertex) from None
        return reaction

    def _run(self, work: Any) -> Any:
        if self._rerun:
            return quietly(self._protocol, work, self._vertex)
        return call(self._protocol, work, self._vertex, len(self._neighbours))

    def _create(self) -> Protocol:
        state = self._protocol(self._vertex, self._neighbours)
        if not hasattr(state, "stops"):
            raise ProtocolError("its __init__ must call super().__init__(vertex, neighbours)")
        if state.discovered or state.stops:
            raise ProtocolError("its __init__ must leave `discovered` false and `stops` at 0")
        return state

    def _check(self, sends: Any) -> None:
        if not isinstance(sends, list):
            raise ProtocolError(f"it returned {sends!r}, not a list of (neighbour, message)")
        accepts = class_method(self._protocol, "accepts")
        for send in sends:
            if not (isinstance(send, tuple) and len(send) == 2):
                raise ProtocolError(f"it sent {send!r}, not (neighbour, message)")
            receiver, message = send
            if not self._is_neighbour(receiver):
                raise ProtocolError(f"it sent a message to {receiver!r}, which is no neighbour")
            if not is_message(message):
                raise ProtocolError(
                    f"it sent {message!r}. A message is a tuple: a kind, then numbers, "
                    "strings, None or tuples of these. The kind is a string, and no named tuple "
                    "or enum will do"
                )
            if not accepts(message):
                raise ProtocolError(f"it sent {message!r}, which its own `fields` do not allow")

    def _is_neighbour(self, receiver: Any) -> bool:
        if type(receiver) is not int:
            return False
        place = bisect_left(self._neighbours, receiver)
        return place < len(self._neighbours) and self._neighbours[place] == receiver


def _as_received(message: Message) -> Message:
    """Copy a message into new objects, as the wire does, where `message[0] is TOKEN` is false."""
    try:
        copy: Message = msgpack.unpackb(msgpack.packb(message), use_list=False)
    except ValueError:
        raise ProtocolError(f"it sent {message!r}, which is not valid Unicode") from None
    return copy


class _RecordingCode(VertexCode):
    """Adds the changes of marks and variables to the reactions of other code, for the page."""

    __slots__ = ("_code", "_marks", "_shown")

    def __init__(self, code: VertexCode, vertex: int, links: int) -> None:
        self._code, self.state = code, code.state
        self._shown: dict[str, str] = {}  # the text that each variable had after the last input
        self._marks: _WatchedMarks | None = None
        if isinstance(code, GuardedClassCode):  # its `marks` may be a property
            call(type(self.state), self._watch_marks, vertex, links)
        else:
            self._watch_marks()

    def react(self, sender: int, message: Message) -> Reaction:
        reaction = self._code.react(sender, message)
        if self._marks:
            reaction.marks = tuple(self._marks.changes)
            self._marks.changes.clear()
        reaction.variables = variables.changes(self.state, self._shown)
        return reaction

    def _watch_marks(self) -> None:
        if type(self.state.marks) is dict:
            self._marks = self.state.marks = _WatchedMarks(self.state.marks)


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
