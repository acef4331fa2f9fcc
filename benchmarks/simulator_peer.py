"""PyDistSim's depth-first traversal. `simulator.py` runs this with the Python of its venv.

Reads a graph as JSON on standard input, and writes the messages and the seconds as JSON.
"""

import json
import sys
import time

import pydistsim
from pydistsim import BidirectionalNetwork, Simulation
from pydistsim.demo_algorithms.santoro2007.traversal import DFT


def main():
    graph = json.load(sys.stdin)
    network = BidirectionalNetwork()
    nodes = [network.add_node() for _ in range(graph["vertices"])]
    for u, v in graph["edges"]:
        network.add_edge(nodes[u], nodes[v])
    messages, send = 0, DFT.send_msg

    def counted_send(self, node, message):
        nonlocal messages
        messages += 1
        send(self, node, message)

    DFT.send_msg = counted_send
    # Its fastest setting: no checks of the algorithm's assumptions, and no logging.
    simulation = Simulation(network, (DFT,), check_restrictions=False)
    began = time.perf_counter()
    simulation.run()
    seconds = time.perf_counter() - began
    if any(node.status != DFT.Status.DONE for node in nodes):
        sys.exit("PyDistSim did not finish the traversal")
    print(json.dumps({"version": pydistsim.__version__, "messages": messages, "seconds": seconds}))


if __name__ == "__main__":
    main()
