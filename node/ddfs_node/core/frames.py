"""The records for a protocol's message on its way from one vertex to another."""

from ddfs_node.core.fields import NOBODY, Count, OptionalNumber, PlainMessage, Record
from ddfs_node.protocols.base import Message


class Delivery(Record, order=True):
    """The identity of a message: its link, and its number among the messages on that link."""

    sender: Count
    receiver: Count
    number: Count


class Frame(Record):
    """What crosses a link: a numbered message, or an acknowledgement.

    An acknowledgement has no message. Its `number` is that of the message that it confirms,
    which went the other way.
    """

    sender: Count
    receiver: Count
    number: Count
    message: PlainMessage | None

    @property
    def delivery(self) -> Delivery:
        return Delivery(self.sender, self.receiver, self.number)


class Envelope(Frame):
    """A frame that holds a message. START is in an envelope too, with the sender `NOBODY`."""

    sender: OptionalNumber
    message: PlainMessage

    @property
    def is_start(self) -> bool:
        return self.sender == NOBODY


def start_message(first: int) -> Message:
    """Make the input that calls `Protocol.start(first)`."""
    return "START", first


def is_start_message(message: Message) -> bool:
    match message:
        case ("START", first):
            return type(first) is int
    return False
