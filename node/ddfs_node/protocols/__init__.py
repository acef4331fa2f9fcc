"""The DFS protocols, one pure state machine a file."""

from ddfs_node.protocols.awerbuch import Awerbuch
from ddfs_node.protocols.base import Message, Protocol, Send
from ddfs_node.protocols.cheung import Cheung
from ddfs_node.protocols.cidon import Cidon
from ddfs_node.protocols.cidon_1988 import Cidon1988
from ddfs_node.protocols.sharma_iyengar import SharmaIyengar

__all__ = ["BUILT_IN", "Message", "Protocol", "Send"]

BUILT_IN: dict[str, type[Protocol]] = {
    "cidon": Cidon,
    "cidon-1988": Cidon1988,
    "cheung": Cheung,
    "awerbuch": Awerbuch,
    "sharma-iyengar": SharmaIyengar,
}
