"""The start of a run that is resumed, or follows a schedule: given deliveries in their order."""

from ddfs.errors import InputError
from ddfs.runs.execution import Execution
from ddfs.sim.simulation import Simulation
from ddfs_node.core.events import Step
from ddfs_node.core.frames import Delivery
from ddfs_node.core.vertex import Vertex

_SECONDS_A_DELIVERY = 0.001


def force(simulation: Simulation, vertices: dict[int, Vertex]) -> float:
    """Redo the resumed steps and make the scheduled deliveries. Return the time after them.

    The messages that are then still in flight stay unacknowledged at their senders.
    """
    plan, tally = simulation.plan, simulation.tally
    execution = Execution(plan.protocol.cls, simulation.neighbours, vertices=vertices)
    for event in simulation.history.events or ():
        if isinstance(event, Step):
            execution.redo(event)
    if plan.schedule is None:
        return tally.seconds
    root = None if tally.steps else simulation.starts.advance()
    if root is not None and (step := execution.start(root)):
        simulation.record(step)
    made = tally.deliveries
    for position, delivery in enumerate(plan.schedule[made:], made + 1):
        if delivery not in execution.in_flight:
            raise _impossible(simulation, position, delivery)
        if step := execution.deliver(execution.in_flight[delivery], position * _SECONDS_A_DELIVERY):
            simulation.record(step)
    return max(len(plan.schedule) * _SECONDS_A_DELIVERY, tally.seconds)


def _impossible(simulation: Simulation, position: int, delivery: Delivery) -> InputError:
    graph = simulation.plan.graph
    sender, receiver = (
        repr(graph.name(vertex)) if 0 <= vertex < graph.n else "?"
        for vertex in (delivery.sender, delivery.receiver)
    )
    return InputError(
        f"delivery {position} of the schedule is not possible: "
        f"under {simulation.plan.protocol.name}, "
        f"message {delivery.number} from {sender} to {receiver} is not on its way. "
        "Use the protocol and the root that the schedule was made for"
    )
