"""A schedule as lines for a person: each delivery, and what its receiver then does."""

from collections.abc import Iterator, Sequence

from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph
from ddfs.runs.execution import Execution
from ddfs.runs.plan import Plan
from ddfs_node.core.events import DISCOVERED, STALE, STOPPED, Event, Step
from ddfs_node.core.frames import Envelope
from ddfs_node.protocols import Message


def spell(message: Message) -> str:
    return " ".join(map(str, message))


def transcript(plan: Plan, deliveries: Sequence[Envelope], *, fails: bool = False) -> list[str]:
    """The first line is the START. With `fails`, the code is known to fail on the last."""
    inputs = [f"START {plan.graph.name(plan.root)}"]
    inputs += [_input(plan.graph, it) for it in deliveries]
    steps = _steps(plan, deliveries)
    # The step that fails is not taken again, since that could take seconds.
    effects = [_effect(plan.graph, next(steps)) for _ in (inputs[:-1] if fails else inputs)]
    if fails:
        effects.append("fails")
    return _in_columns(inputs, effects)


def transcript_of_events(graph: Graph, events: Sequence[Event]) -> list[str]:
    """Give the same lines for a run that was recorded, without running its code again."""
    inputs, effects = [], []
    for event in events:
        for envelope in event.taken:
            inputs.append(_input(graph, envelope))
            effects.append(_effect(graph, event) if isinstance(event, Step) else "fails")
    return _in_columns(inputs, effects)


def numbered(lines: Sequence[str]) -> list[str]:
    """Indent a transcript and number its deliveries, which follow the line of the start."""
    return [f"  {number or '':>3}  {line}" for number, line in enumerate(lines)]


def _input(graph: Graph, envelope: Envelope) -> str:
    receiver = graph.name(envelope.receiver)
    if envelope.is_start:
        return f"START {receiver}"
    return f"{graph.name(envelope.sender)} > {receiver}  {spell(envelope.message)}"


def _in_columns(inputs: Sequence[str], effects: Sequence[str]) -> list[str]:
    width = max(map(len, inputs), default=0)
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
