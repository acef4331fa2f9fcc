"""The start of a run that is resumed, or follows a schedule: given deliveries in their order."""

from collections.abc import Mapping

from ddfs.errors import InputError
from ddfs.runs.options import Delivery
from ddfs.sim.simulation import Simulation
from ddfs_node.core.vertex import Vertex

_TICK_SECONDS = 0.001


def force(simulation: Simulation, vertices: Mapping[int, Vertex]) -> float:
    """Return the time. What is still on its way stays unacknowledged at its sender."""
    tally, schedule = simulation.tally, simulation.plan.options.schedule
    for event in tally.events or ():
        if event[0] == "step":
            vertices[event[2]].redo(event)
            if event[3] >= 0:
                vertices[event[3]].links.acknowledge(event[2], event[4])
    if schedule is None:
        return tally.seconds
    root = None if tally.steps else simulation.next_root()
    if root is not None and (step := vertices[root].start(0, 0.0)):
        simulation.record(step)
    taken = tally.steps - len(tally.started)
    for position, (sender, receiver, number) in enumerate(schedule[taken:], taken + 1):
        if (sender, receiver, number) not in simulation.tally.in_flight:
            raise _impossible(simulation, position, (sender, receiver, number))
        links = vertices[sender].links
        message = links.unacknowledged[receiver, number]
        links.acknowledge(receiver, number)
        if step := vertices[receiver].receive(sender, number, message, position * _TICK_SECONDS):
            simulation.record(step)
    return max(len(schedule) * _TICK_SECONDS, tally.seconds)


def _impossible(simulation: Simulation, position: int, delivery: Delivery) -> InputError:
    graph = simulation.plan.graph
    sender, receiver = (repr(graph.name(v)) if 0 <= v < graph.n else "?" for v in delivery[:2])
    return InputError(
        f"delivery {position} of the schedule is not possible: "
        f"under {simulation.plan.protocol.name}, "
        f"message {delivery[2]} from {sender} to {receiver} is not on its way. "
        "Use the protocol and the root that the schedule was made for"
    )
