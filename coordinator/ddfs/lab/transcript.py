"""A schedule as lines for a person: each delivery, and what its receiver then does."""

from collections.abc import Iterator, Sequence
from functools import partial

from ddfs.graph.model import Graph
from ddfs.runs.plan import Plan
from ddfs_node.core.events import DISCOVERED, STALE, STOPPED
from ddfs_node.core.link import Frame
from ddfs_node.core.user_code import quietly
from ddfs_node.core.vertex import react
from ddfs_node.protocols import Message, Protocol, Send


def spell(message: Message) -> str:
    return " ".join(map(str, message))


def transcript(plan: Plan, deliveries: Sequence[Frame], *, fails: bool = False) -> list[str]:
    """The first line is the START. With `fails`, the code is known to fail on the last."""
    rows = list(_rows(plan, deliveries, fails))
    width = max(len(delivery) for delivery, _ in rows)
    return [f"{delivery:{width}}  {effect}".rstrip() for delivery, effect in rows]


def _rows(plan: Plan, deliveries: Sequence[Frame], fails: bool) -> Iterator[tuple[str, str]]:
    graph, cls = plan.graph, plan.protocol.cls
    vertices: dict[int, Protocol] = {}
    frames = [(-1, plan.root, 0, ("START", 0)), *deliveries]
    for count, (sender, receiver, _, message) in enumerate(frames):
        assert message is not None
        if fails and count == len(deliveries):
            effect = "fails"  # to try it again could take seconds
        else:
            if receiver not in vertices:
                links = tuple(graph.neighbours(receiver).tolist())
                vertices[receiver] = quietly(cls, partial(cls, receiver, links))
            deeds = quietly(cls, partial(react, vertices[receiver], sender, message))
            effect = _effect(graph, receiver, *deeds)
        if sender < 0:
            yield f"START {graph.name(receiver)}", effect
        else:
            yield f"{graph.name(sender)} > {graph.name(receiver)}  {spell(message)}", effect


def _effect(graph: Graph, vertex: int, sends: list[Send], flags: int) -> str:
    receivers: dict[str, list[str]] = {}
    for receiver, message in sends:
        receivers.setdefault(message[0], []).append(graph.name(receiver))
    sent = ", ".join(f"{kind} to {' '.join(names)}" for kind, names in receivers.items())
    deeds = [
        *(["is discovered"] if flags & DISCOVERED else []),
        *([f"sends {sent}"] if sent else []),
        *(["stops"] if flags & STOPPED else []),
    ]
    done = [f"{graph.name(vertex)} {' and '.join(deeds)}"] if deeds else []
    return "; ".join(["stale", *done] if flags & STALE else done)
