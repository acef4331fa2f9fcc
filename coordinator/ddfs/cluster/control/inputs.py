"""All that can happen to the coordinator: the inputs of `Coordinator.handle`.

The control logic has no sockets, processes or clocks. The driver tells it what they did by these
records, and the live page of `ddfs serve` steers it by the last three.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from msgspec import Struct

from ddfs.errors import DdfsError
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Tally
from ddfs_node.core.events import Event
from ddfs_node.core.frames import Delivery


class Now(Struct, frozen=True):
    """The time of an input in seconds, on two clocks.

    `awake` serves every wait. It stands still while our process is suspended, so that Ctrl-Z or a
    closed lid fails no node, and it moves only with each `Tick`. `exact` serves only to measure.
    """

    awake: float
    exact: float  # since the launch began


class BeginRound(Struct, frozen=True):
    """Search for this plan, and give up the round that is under way, if any."""

    plan: Plan
    tally: Tally  # of the steps to resume from; the round counts on in it
    # The next two read back what the driver has stored for the `Store` effects.
    events: Sequence[Event] | None  # None if the run keeps no events
    read_journal: Callable[[int], bytes]  # by host
    watched: bool = False  # by a person, who wants to see each step at once and each death
    paused: bool = False


class Tick(Struct, frozen=True):
    """Some time has passed. The fields say how the launcher of nodes is doing."""

    nodes_are_starting: bool = False
    last_words: str = ""  # how the latest node ended, as the end of a sentence
    shortfall_advice: str = ""  # what to tell the user if too few nodes join


class Received(Struct, frozen=True):
    """The broker has delivered a message. Nothing in it is trusted."""

    payload: bytes


class Connected(Struct, frozen=True):
    """We have a connection to the broker, and are subscribed."""


class Disconnected(Struct, frozen=True):
    """The connection was lost, or an attempt to make one failed."""

    reason: str


class NodesEnded(Struct, frozen=True):
    """The launcher has seen these nodes' processes end."""

    names: tuple[str, ...]


class ClusterBroke(Struct, frozen=True):
    """The broker refuses us, or the launcher has found that it cannot keep nodes alive."""

    error: DdfsError


class AbortRound(Struct, frozen=True):
    """The driver could not carry out an effect, and has told its caller so. Search no further."""


class ShutDown(Struct, frozen=True):
    """The run is over, and the nodes may forget it."""


class SetPaused(Struct, frozen=True):
    """While paused, the search delivers nothing but the messages that are chosen."""

    paused: bool


class Choose(Struct, frozen=True):
    """Let this message through while the search is paused."""

    delivery: Delivery


class KillHolder(Struct, frozen=True):
    """Kill the node that holds this vertex."""

    vertex: int


Input: TypeAlias = (
    BeginRound
    | Tick
    | Received
    | Connected
    | Disconnected
    | NodesEnded
    | ClusterBroke
    | AbortRound
    | ShutDown
    | SetPaused
    | Choose
    | KillHolder
)
