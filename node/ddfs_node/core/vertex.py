"""A vertex's code on top of reliable links: all that one vertex knows."""

from ddfs_node.core.events import OVERTAKEN, Sent, Step, Taking
from ddfs_node.core.fields import NOBODY
from ddfs_node.core.frames import start_message
from ddfs_node.core.link import DUPLICATE, LATE, Links
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.core.vertex_code import make_code
from ddfs_node.protocols.base import Message, Protocol


class Vertex:
    """Turns each input into a `Step` of the journal. Equal inputs give equal steps."""

    __slots__ = ("code", "links", "number")

    def __init__(
        self,
        protocol: type[Protocol],
        number: int,
        neighbours: tuple[int, ...],
        *,
        record: bool = False,
        rerun: bool = False,
    ) -> None:
        """`make_code` explains `record` and `rerun`."""
        self.number, self.links = number, Links(neighbours)
        self.code = make_code(protocol, number, neighbours, record=record, rerun=rerun)

    def start(self, first: int, seconds: float) -> Step | None:
        """Take START, unless another vertex's search has discovered this one already."""
        if self.code.state.discovered:
            return None
        return self._step(seconds, NOBODY, 0, start_message(first), 0)

    def receive(self, sender: int, number: int, message: Message, seconds: float) -> Step | None:
        """Take a message, unless it is a duplicate."""
        arrival = self.links.arrive(sender, number)
        if arrival == DUPLICATE:
            return None
        try:
            return self._step(seconds, sender, number, message, OVERTAKEN if arrival == LATE else 0)
        except ProtocolError as error:
            error.taking = Taking(sender, number, message)
            raise

    def redo(self, step: Step) -> Step | None:
        """Take the input of a recorded step again."""
        if step.is_start:
            return self.start(step.message[1], step.seconds)
        return self.receive(step.sender, step.number, step.message, step.seconds)

    def _step(self, seconds: float, sender: int, number: int, message: Message, flags: int) -> Step:
        reaction = self.code.react(sender, message)
        sends: tuple[Sent, ...] = ()
        if reaction.sends:
            send = self.links.send
            sends = tuple([Sent(to, send(to, sent), sent) for to, sent in reaction.sends])
        return Step(
            seconds,
            self.number,
            sender,
            number,
            message,
            sends,
            flags | reaction.flags,
            reaction.marks,
            reaction.variables,
        )
