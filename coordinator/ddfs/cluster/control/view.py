"""A read-only description of a round, for the live page and for tests.

Outside code cannot reach the coordinator's state. It looks at a view, and acts by sending inputs.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from ddfs.graph.model import Graph
from ddfs.graph.names import name_vertices
from ddfs.runs.tally import Outcome
from ddfs_node.core.frames import Delivery
from ddfs_node.protocols import Message

Stage: TypeAlias = Literal["launching", "searching", "collecting", "done"]


class HostView(NamedTuple):
    """The vertices that one node holds, or should hold."""

    vertices: Sequence[int]
    node: str | None  # the name of the node; while the host is vacant, of the last that held it
    vacant: bool
    overdue: bool  # vacant for so long that no node is expected any more


class RoundView(NamedTuple):
    """A view is good only until the coordinator's next input."""

    stage: Stage
    hosts: Sequence[HostView]
    spare_nodes: int
    in_flight: Mapping[Delivery, Message]
    outcome: Outcome  # so far
    takeovers: int
    rollbacks: int
    batched: bool  # whether the nodes journal batches in place of steps


def describe_host(graph: Graph, vertices: Sequence[int], node: str | None) -> str:
    """Name a host for the user, as in "vertex Lyon on process 4711"."""
    return name_vertices(graph, vertices) + ("" if node is None else f" on {node}")
