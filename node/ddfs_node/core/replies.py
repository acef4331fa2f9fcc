"""What a node can answer to the coordinator's requests, which are in `requests.py`.

A node is *held* when it has just been loaded or has reconnected. It then sends nothing to other
hosts until a `Sync` shows that the coordinator has its whole journal.
"""

from typing import TypeAlias

from ddfs_node.core.fields import Count, Record
from ddfs_node.core.frames import Delivery


class Done(Record, tag="done"):
    """The node has taken the piece of its assignment, or a `Sync` from before the search."""


class Busy(Record, tag="busy"):
    """There is no answer yet: the node is still making its vertices and redoing their journal."""

    prepared: Count  # the vertices made and the events redone so far


class Performed(Record, tag="did"):
    """The node has carried out a `Start`, a `Permit` or a `Resend`."""

    journal_size: Count


class JournalPiece(Record, tag="journal"):
    """The answer to `Sync`."""

    offset: Count
    journal_size: Count
    piece: bytes
    dropped: Count  # the malformed and foreign messages that the host has ignored
    held: bool


class ReportPiece(Record, tag="reports"):
    """The answer to a request for reports."""

    offset: Count
    last: bool
    piece: bytes
    dropped: Count
    journal_size: Count  # the reports show the vertices after exactly this much of the journal


class Unkillable(Record, tag="unkillable"):
    """The node refuses to `Die`."""


class Held(Record, tag="held"):
    """The node needs a `Sync` first."""


class Acknowledged(Record, tag="acknowledged"):
    """These messages cannot be resent, since their receivers have acknowledged them."""

    deliveries: tuple[Delivery, ...]


class Unknown(Record, tag="unknown"):
    """The node does not hold this host in this term."""


class Refused(Record, tag="refused"):
    """The node cannot load the assignment."""

    reason: str


class LoadFailed(Record, tag="error"):
    """The protocol's code failed at this vertex while the host was being loaded."""

    vertex: Count
    text: str


Body: TypeAlias = (
    Done
    | Busy
    | Performed
    | JournalPiece
    | ReportPiece
    | Unkillable
    | Held
    | Acknowledged
    | Unknown
    | Refused
    | LoadFailed
)
