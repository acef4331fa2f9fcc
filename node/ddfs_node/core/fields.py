"""The base class of records, and the types of their fields.

Events and packets are records. A record's class is its only schema: from the annotations msgspec
encodes it, decodes it and validates it, for the wire and for the journal's file alike. On the wire
a record is an array of its tag, if it has one, and then its fields in order. Fields can therefore
be neither reordered nor removed without a new version of the format.
"""

import math
import sys
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, dataclass_transform

from msgspec import Meta, Struct

from ddfs_node.protocols.base import Message

MAX_NESTING = 8  # of tuples inside a message
NOBODY = -1  # the sender of START


@dataclass_transform(frozen_default=True)  # tells mypy that subclasses are frozen too
class Record(Struct, array_like=True, frozen=True, forbid_unknown_fields=True, gc=False):
    """An immutable record. It holds no cycle, so the garbage collector need not track it."""


Count: TypeAlias = Annotated[int, Meta(ge=0, le=2**63 - 1)]
Integer: TypeAlias = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
# A vertex or a position in an order, where -1 stands for none
OptionalNumber: TypeAlias = Annotated[int, Meta(ge=-1, le=2**31 - 1)]
Finite: TypeAlias = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]

if TYPE_CHECKING:
    PlainMessage: TypeAlias = Message
else:
    # msgspec has no recursive aliases, so the levels of nesting are written out by a loop.
    _scalar = _plain = Integer | Finite | str | bool | None
    for _ in range(MAX_NESTING):
        _plain = _scalar | tuple[_plain, ...]
    PlainMessage = Annotated[tuple[_plain, ...], Meta(min_length=1)]


def has_kind(message: Message) -> bool:
    """Whether a decoded message begins with its kind, which is the one rule no type can state."""
    return type(message[0]) is str


def is_plain(values: tuple[Any, ...], depth: int = 0) -> bool:
    """Whether these values of a user's would come back unchanged from both msgpack and JSON.

    msgspec cannot tell us that, since it would accept a list or a subclass and convert it.
    """
    for value in values:
        kind = type(value)
        if kind is int:
            if not -(2**63) <= value < 2**63:
                return False
        elif kind is tuple:
            if depth == MAX_NESTING or not is_plain(value, depth + 1):
                return False
        elif kind is float:
            if not math.isfinite(value):
                return False
        elif not (kind is str or kind is bool or value is None):
            return False
    return True


def is_message(value: Any) -> bool:
    """Whether a user's protocol may send this value."""
    return type(value) is tuple and len(value) > 0 and has_kind(value) and is_plain(value)
