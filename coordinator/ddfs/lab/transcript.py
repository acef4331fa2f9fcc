"""A schedule as lines for a person: each delivery, and what its receiver then does."""

from collections.abc import Iterable, Iterator

from ddfs.graph.model import Graph
from ddfs.runs.plan import Plan
from ddfs_node.core.events import DISCOVERED, STALE, STOPPED, Event
from ddfs_node.core.link import Frame
from ddfs_node.core.vertex import ProtocolError, Vertex
from ddfs_node.protocols import Message


def spell(message: Message) -> str:
    return " ".join(map(str, message))


def transcript(plan: Plan, deliveries: Iterable[Frame]) -> list[str]:
    """The first line is the START."""
    rows = list(_rows(plan, deliveries))
    width = max(len(delivery) for delivery, _ in rows)
    return [f"{delivery:{width}}  {effect}".rstrip() for delivery, effect in rows]


def _rows(plan: Plan, deliveries: Iterable[Frame]) -> Iterator[tuple[str, str]]:
    graph = plan.graph
    vertices: dict[int, Vertex] = {}
    for sender, receiver, number, message in [(-1, plan.root, 0, ("START", 0)), *deliveries]:
        assert message is not None
        if receiver not in vertices:
            links = tuple(graph.neighbours(receiver).tolist())
            vertices[receiver] = Vertex(plan.protocol.cls, receiver, links)
        try:
            effect = _effect(graph, vertices[receiver].step(0.0, sender, number, message, 0))
        except ProtocolError:
            effect = "fails"
        if sender < 0:
            yield f"START {graph.name(receiver)}", effect
        else:
            yield f"{graph.name(sender)} > {graph.name(receiver)}  {spell(message)}", effect


def _effect(graph: Graph, step: Event) -> str:
    _, _, vertex, _, _, _, sends, flags = step[:8]
    receivers: dict[str, list[str]] = {}
    for receiver, _, message in sends:
        receivers.setdefault(message[0], []).append(graph.name(receiver))
    sent = ", ".join(f"{kind} to {' '.join(names)}" for kind, names in receivers.items())
    deeds = [
        *(["is discovered"] if flags & DISCOVERED else []),
        *([f"sends {sent}"] if sent else []),
        *(["stops"] if flags & STOPPED else []),
    ]
    done = [f"{graph.name(vertex)} {' and '.join(deeds)}"] if deeds else []
    return "; ".join(["stale", *done] if flags & STALE else done)
