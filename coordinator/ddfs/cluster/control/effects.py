"""All that the coordinator can have done: the results of `Coordinator.handle`.

The control logic publishes, launches, kills and writes nothing itself. It returns these records,
and the driver carries them out in their order, before it gives the next input. No effect has a
result: what came of it arrives as a later input, if at all.
"""

from collections.abc import Sequence
from typing import TypeAlias

from msgspec import Struct

from ddfs.errors import DdfsError
from ddfs.runs.status import Status
from ddfs.runs.tally import Outcome
from ddfs_node.core import wire
from ddfs_node.core.events import Event
from ddfs_node.core.packets import Packet


class Publish(Struct, frozen=True):
    """Send a packet to the broker. It may be lost."""

    topic: str
    packet: Packet
    version: int = wire.VERSION


class Store(Struct, frozen=True):
    """Append what has just been committed to the logs, which may be too long for the memory."""

    events: Sequence[Event]  # for the run's own journal
    journals: dict[int, bytes]  # by host, for a node that may have to take it over


class RestartBroker(Struct, frozen=True):
    """The broker is silent: drop the connection, and restart the broker if we launched it."""


class Uptime(Struct, frozen=True):
    """The latest stretch of time in which the broker is known to have worked."""

    start: float
    end: float
    lag_seconds: float  # the longest round trip of late

    def waited(self, since: float) -> float:
        """Give the time after `since` in which an answer could have come, and been read."""
        return self.end - max(since, self.start) - 4 * self.lag_seconds


class TendNodes(Struct, frozen=True):
    """Let the launcher start missing nodes, and kill those that take too long to join."""

    uptime: Uptime


class WantNodes(Struct, frozen=True):
    """Tell the launcher how many nodes a new round needs."""

    count: int


class NodeJoined(Struct, frozen=True):
    """Tell the launcher that a node has reached the broker."""

    name: str


class KillNode(Struct, frozen=True):
    """Have the launcher kill one of its nodes."""

    name: str


class ReplaceNode(Struct, frozen=True):
    """Tell the launcher that a node no longer answers, so that it may start another."""

    name: str


class ShowStatus(Struct, frozen=True):
    """Tell whoever watches the run how far it has come."""

    status: Status


class RoundEnded(Struct, frozen=True):
    """The round is over. If it was cut short, the outcome has a `failure` and partial reports."""

    outcome: Outcome


class RoundFailed(Struct, frozen=True):
    """The round is over, with no reports."""

    error: DdfsError


Effect: TypeAlias = (
    Publish
    | Store
    | RestartBroker
    | TendNodes
    | WantNodes
    | NodeJoined
    | KillNode
    | ReplaceNode
    | ShowStatus
    | RoundEnded
    | RoundFailed
)
