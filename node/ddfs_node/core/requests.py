"""What the coordinator can ask of the node that holds a host. `replies.py` has the answers.

The coordinator repeats a request until it is answered, so a node must expect each one twice.
"""

from typing import Annotated, TypeAlias

from msgspec import Meta

from ddfs_node.core.fields import Count, Record
from ddfs_node.core.frames import Delivery

# Far beyond this, adding a timer's wait would change nothing, and the timer would fire for ever.
_SearchSeconds: TypeAlias = Annotated[float, Meta(gt=-1e10, lt=1e10)]

NO_DELIVERY = Delivery(0, 0, 0)  # no vertex has a link to itself


class Load(Record, tag="load"):
    """Take a piece of an encoded `Assignment`. After the last, make the host's vertices."""

    offset: Count
    size: Count  # of the whole assignment
    piece: bytes


class Sync(Record, tag="sync"):
    """Send the journal from where the coordinator's copy ends, and run once that is whole."""

    seconds: _SearchSeconds | None  # since the search began; None if it has not
    received: Count  # the bytes of the journal that the coordinator has


class Start(Record, tag="start"):
    """Call `Protocol.start(first)` at this vertex."""

    vertex: Count
    first: Count


class Permit(Record, tag="permit"):
    """Deliver this message and hold back the others; or with None, deliver all from now on."""

    delivery: Delivery | None


class Resend(Record, tag="resend"):
    """Send these messages again."""

    deliveries: tuple[Delivery, ...]


class ReportTree(Record, tag="report"):
    """Stop, and send the vertices' `TreeReport`s from this byte on."""

    offset: Count


class ReportValues(Record, tag="values"):
    """Stop, and send these attributes of every vertex from this byte on."""

    offset: Count
    names: tuple[str, ...]


class Die(Record, tag="die"):
    """End the node's process at once, if it was started with `--killable`."""


Body: TypeAlias = Load | Sync | Start | Permit | Resend | ReportTree | ReportValues | Die
