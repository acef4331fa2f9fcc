"""An input is what a vertex is given to act on: a neighbour's message, or START at the root.

The model checker hashes and compares messages in flight millions of times, so it gives each
distinct input a small number, its *id*, and works with those.
"""

from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

from ddfs_node.protocols import Message

InputPath: TypeAlias = tuple[int, ...]  # the ids of inputs, in the order of their delivery


class Input(NamedTuple):
    """An input has no sequence number, so equal messages on one link are interchangeable."""

    sender: int
    receiver: int
    message: Message

    @property
    def kind(self) -> str:
        """The kind of a message, such as "TOKEN", is its first field."""
        kind: str = self.message[0]
        return kind


class InputTable:
    """The table numbers inputs from 0, in the order in which they are first seen."""

    def __init__(self, *, built_in: bool) -> None:
        self.by_id: list[Input] = []
        self._ids: dict[Hashable, int] = {}
        self._built_in = built_in  # whether the protocol is one of ours

    def id_of(self, sender: int, receiver: int, message: Message) -> int:
        """Return the id of this input, which is added to the table if it is new."""
        # Python takes True and 1 for equal, but a user's protocol might tell them apart.
        key = sender, receiver, message if self._built_in else repr(message)
        input_id = self._ids.get(key)
        if input_id is None:
            input_id = self._ids[key] = len(self.by_id)
            self.by_id.append(Input(sender, receiver, message))
        return input_id
