"""A network that only delays. Nothing is lost, so it needs no hosts and no resends."""

from heapq import heappop, heappush

from ddfs.sim.networks.forced_start import force
from ddfs.sim.simulation import Simulation
from ddfs_node.core.events import STOPPED
from ddfs_node.core.vertex import Vertex
from ddfs_node.protocols import Message, Protocol


def run_reliable(simulation: Simulation) -> list[Protocol]:
    plan, outcome, record, random = (
        simulation.plan,
        simulation.outcome,
        simulation.record,
        simulation.random,
    )
    delay = plan.faults.delay
    vertices = {
        vertex: Vertex(plan.protocol.cls, vertex, links, record_marks=simulation.record_marks)
        for vertex, links in enumerate(simulation.neighbours)
    }
    # When it is due, a count that keeps ties in the order of sending, and the frame
    flying: list[tuple[float, int, int, int, int, Message]] = []
    now, sent = 0.0, 0
    if plan.options.schedule is not None or simulation.tally.steps:
        now = force(simulation, vertices)
        for sender, vertex in vertices.items():
            for (receiver, number), message in vertex.links.unacknowledged.items():
                sent += 1
                heappush(
                    flying, (now + delay(random, message), sent, sender, receiver, number, message)
                )
    root = simulation.next_root()
    while outcome.failure is None:
        if root is not None:
            step, root = vertices[root].start(simulation.tally.discovered, now), None
        elif flying:
            now, _, sender, receiver, number, message = heappop(flying)
            vertices[sender].links.acknowledge(receiver, number)
            step = vertices[receiver].receive(sender, number, message, now)
        else:
            break
        if step is not None:
            record(step)
            for receiver, number, message in step[6]:
                sent += 1
                heappush(
                    flying, (now + delay(random, message), sent, step[2], receiver, number, message)
                )
            if step[7] & STOPPED:
                root = simulation.next_root()
    return [vertex.protocol for vertex in vertices.values()]
