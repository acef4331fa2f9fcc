"""The packets that cross the broker. They carry ids of runs and numbers of vertices, never names.

A *host* is the set of vertices that one node holds in a run. Each time that a host is loaded on a
node a new *term* begins, with a higher number, so packets from an earlier holder can be ignored.
"""

from typing import Annotated, TypeAlias

from msgspec import Meta

from ddfs_node.core import replies, requests
from ddfs_node.core.fields import Count, Finite, Record
from ddfs_node.core.frames import Frame

# The id of a run, a pool or a node becomes part of a topic, so it may hold no "/" or wildcard.
IDENTIFIER_PATTERN = r"\A[0-9a-z]{1,32}\Z"
Identifier: TypeAlias = Annotated[str, Meta(pattern=IDENTIFIER_PATTERN)]


class Hello(Record, tag="hello"):
    """A node tells the coordinators that it is there."""

    node: Identifier
    name: str  # for people


class Gone(Record, tag="gone"):
    """A node is leaving. This is also its will, which the broker sends if it loses the node."""

    node: Identifier


class CallAll(Record, tag="call"):
    """A coordinator asks every node for a hello."""


class CallSpares(Record, tag="vacancy"):
    """A coordinator asks for a hello from the nodes that are not in its run."""

    run: Identifier


class End(Record, tag="end"):
    """A coordinator tells the nodes to forget its run."""

    run: Identifier


class Request(Record, tag="request"):
    """A coordinator asks something of one node."""

    run: Identifier
    term: Count
    serial: Count  # the same in every copy, and in the reply
    body: requests.Body


class Reply(Record, tag="reply"):
    """A node answers a request."""

    run: Identifier
    serial: Count
    body: replies.Body


class Replaced(Record, tag="replaced"):
    """A coordinator tells a node that this term is over, and that it must let the host go."""

    run: Identifier
    term: Count


class Echo(Record, tag="echo"):
    """A coordinator sends this to itself, to learn whether the broker works."""

    run: Identifier
    sent_at: Finite


class Frames(Record, tag="frames"):
    """A host sends frames to another, with the new part of its journal for the coordinator."""

    run: Identifier
    host: Count  # the sender
    term: Count
    frames: tuple[Frame, ...]
    wants_resend: bool  # the sender may have missed packets
    journal_offset: Count
    journal_piece: bytes


class Part(Record, tag="part"):
    """A piece of a `Frames` packet whose one message is too long for the broker."""

    run: Identifier
    term: Count
    serial: Count  # the same in all parts of one packet
    offset: Count
    size: Count  # of the whole packet
    piece: bytes


Packet: TypeAlias = (
    Hello | Gone | CallAll | CallSpares | End | Request | Reply | Replaced | Echo | Frames | Part
)
