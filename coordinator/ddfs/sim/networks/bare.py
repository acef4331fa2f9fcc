"""The run of `reliable.py` at twice the speed, for when nobody reads its steps.

It drives the protocols with no links and no journal, and keeps only the counts. A seed gives
the same deliveries here as there, so recording a run does not change it.
"""

from heapq import heappop, heappush

from ddfs.sim.simulation import Simulation
from ddfs_node.protocols import Message, Protocol


def run_bare(simulation: Simulation) -> list[tuple[int, Protocol]]:
    """Search with a built-in protocol, which ends and whose messages need no checking.

    This is a measured inner loop, so it bypasses `VertexCode` and keeps messages in plain tuples.
    """
    plan, tally, random = simulation.plan, simulation.tally, simulation.random
    delay, reached, kinds = plan.faults.delay, tally.reached, tally.kinds
    protocols = [plan.protocol.cls(*vertex) for vertex in enumerate(simulation.neighbours)]
    # By receiver and sender: the highest count among the messages that have arrived
    latest: list[dict[int, int]] = [{} for _ in protocols]
    flying: list[tuple[float, int, int, int, Message]] = []
    now, sent = 0.0, 0
    root = simulation.starts.advance()
    while flying or root is not None:
        if root is None:
            now, count, sender, vertex, message = heappop(flying)
            protocol, arrived = protocols[vertex], latest[vertex]
            if sender in arrived and arrived[sender] > count:
                tally.overtaken += 1
            else:
                arrived[sender] = count
            if protocol.is_stale(sender, message):
                tally.stale += 1
            stops = protocol.stops
            sends = protocol.receive(sender, message)
        else:
            vertex, protocol, stops, root = root, protocols[root], 0, None
            tally.started[vertex] = None
            sends = protocol.start(simulation.starts.first_number)
        if sends:
            tally.last_sender = vertex
            for position, (receiver, message) in enumerate(sends):
                sent += 1
                kinds[message[0]] += 1
                heappush(flying, (now + delay(random, position), sent, vertex, receiver, message))
        if not reached[vertex] and protocol.discovered:
            reached[vertex] = True
            tally.discovered += 1
            if tally.discovered % simulation.discoveries_a_status == 0:
                simulation.tell()
        if protocol.stops != stops:
            tally.stopped.add(vertex)
            simulation.outcome.search_seconds = now
            root = simulation.starts.advance()
    tally.sent, tally.steps = sent, sent + len(simulation.outcome.roots)
    return list(enumerate(protocols))
