"""What runs at a vertex. Imports neither ddfs nor NumPy, so that a node stays small."""

from ddfs_node.protocols.base import Message, Protocol, Send

__all__ = ["Message", "Protocol", "Send"]
