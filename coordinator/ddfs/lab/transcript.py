"""A schedule as lines for a person: each delivery, and what its receiver then does."""

from collections.abc import Iterator, Sequence

from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.runs.execution import Execution
from ddfs.runs.plan import Plan
from ddfs_node.core.events import DISCOVERED, STALE, STOPPED, Step
from ddfs_node.core.frames import Envelope
from ddfs_node.protocols import Message


def spell(message: Message) -> str:
    return " ".join(map(str, message))


def transcript(plan: Plan, deliveries: Sequence[Envelope], *, fails: bool = False) -> list[str]:
    """The first line is the START. With `fails`, the code is known to fail on the last."""
    name = plan.graph.name
    inputs = [f"START {name(plan.root)}"]
    inputs += [f"{name(it.sender)} > {name(it.receiver)}  {spell(it.message)}" for it in deliveries]
    steps = _steps(plan, deliveries)
    # The step that fails is not taken again, since that could take seconds.
    effects = [_effect(plan.graph, next(steps)) for _ in (inputs[:-1] if fails else inputs)]
    if fails:
        effects.append("fails")
    width = max(map(len, inputs))
    return [f"{it:{width}}  {effect}".rstrip() for it, effect in zip(inputs, effects, strict=True)]


def _steps(plan: Plan, deliveries: Sequence[Envelope]) -> Iterator[Step | None]:
    execution = Execution(plan.protocol.cls, adjacency(plan.graph), rerun=True)
    yield execution.start(plan.root)
    for envelope in deliveries:
        yield execution.deliver(envelope)


def _effect(graph: Graph, step: Step | None) -> str:
    assert step is not None, "a schedule starts a new vertex, and repeats no message"
    receivers: dict[str, list[str]] = {}  # by the kind of message
    for sent in step.sends:
        receivers.setdefault(sent.message[0], []).append(graph.name(sent.receiver))
    sends = ", ".join(f"{kind} to {' '.join(names)}" for kind, names in receivers.items())
    deeds = [
        *(["is discovered"] if step.flags & DISCOVERED else []),
        *([f"sends {sends}"] if sends else []),
        *(["stops"] if step.flags & STOPPED else []),
    ]
    done = [f"{graph.name(step.vertex)} {' and '.join(deeds)}"] if deeds else []
    return "; ".join(["stale", *done] if step.flags & STALE else done)
