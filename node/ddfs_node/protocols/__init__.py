"""The DFS protocols, one pure state machine a file."""

from ddfs_node.protocols.base import Message, Protocol, Send
from ddfs_node.protocols.cidon import Cidon

__all__ = ["BUILT_IN", "Message", "Protocol", "Send"]

BUILT_IN: dict[str, type[Protocol]] = {"cidon": Cidon}
