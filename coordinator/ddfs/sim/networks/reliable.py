"""A network that only delays. Nothing is lost, so it needs no hosts and no resends."""

from collections.abc import Sequence
from heapq import heappop, heappush

from ddfs.sim.adversaries import Adversary
from ddfs.sim.networks.forced_start import force
from ddfs.sim.simulation import Simulation
from ddfs_node.core.events import STOPPED
from ddfs_node.core.vertex import Vertex
from ddfs_node.protocols import Message, Protocol


def run_reliable(simulation: Simulation, adversary: Adversary | None) -> list[tuple[int, Protocol]]:
    """Search, and return each vertex with its final state."""
    plan, outcome, starts = simulation.plan, simulation.outcome, simulation.starts
    record, random, delay = simulation.record, simulation.random, plan.faults.delay

    def planned_delays(_sender: int, receivers: Sequence[int]) -> list[float]:
        return [delay(random, position) for position in range(len(receivers))]

    delays = adversary.delays if adversary else planned_delays
    vertices = {
        vertex: Vertex(plan.protocol.cls, vertex, links, record=simulation.records_changes)
        for vertex, links in enumerate(simulation.neighbours)
    }
    # When a message is due, a count that keeps ties in the order of sending, and then its sender,
    # receiver, number and itself. This is the inner loop, and a heap orders plain tuples fastest.
    flying: list[tuple[float, int, int, int, int, Message]] = []
    now, count = 0.0, 0
    if plan.schedule is not None or simulation.tally.steps:
        now = force(simulation, vertices)
        for sender, vertex in vertices.items():
            for (receiver, number), message in vertex.links.unacknowledged.items():
                count += 1
                due = now + delays(sender, [receiver])[0]
                heappush(flying, (due, count, sender, receiver, number, message))
    root = starts.advance()
    while outcome.failure is None:
        if root is not None:
            step, root = vertices[root].start(starts.first_number, now), None
        elif flying:
            now, _, sender, receiver, number, message = heappop(flying)
            vertices[sender].links.acknowledge(receiver, number)
            step = vertices[receiver].receive(sender, number, message, now)
        else:
            simulation.note_quiet(now)
            step, root = None, starts.advance()
            if root is None:
                break
        if step is not None:
            record(step)
            if step.sends:
                sender, receivers = step.vertex, [sent.receiver for sent in step.sends]
                for sent, seconds in zip(step.sends, delays(sender, receivers), strict=True):
                    count += 1
                    due = now + seconds
                    heappush(flying, (due, count, sender, sent.receiver, sent.number, sent.message))
            if step.flags & STOPPED:
                root = starts.advance()
    return [(number, vertex.code.state) for number, vertex in vertices.items()]
