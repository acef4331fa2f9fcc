"""Messages a second in the simulator, beside PyDistSim's DFT on the same graph.

    python -m venv ../pydistsim && ../pydistsim/bin/pip install pydistsim
    python benchmarks/simulator.py --peer ../pydistsim/bin/python

DFT is Cheung's traversal, so `cheung` does the very same work: 2|E| messages, one at a time.
Our time includes making the vertices and collecting their reports; the peer's does not.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

from ddfs.graph import load
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.sim import simulate

SMALL, LARGE = ["petersen", "grid:10x10", "complete:30"], ["grid:100x100", "random:5000:25000"]
COLUMNS = {
    "cidon": {},
    "cheung": {"protocol": "cheung"},
    "journal": {"out": Path("not-written")},  # `simulate` keeps the events; its caller saves them
    "faults": {"loss": 0.2, "duplicate": 0.2},
}


def our_rate(graph, options):
    """The median over at least three runs and half a second."""
    plan, rates = make_plan(graph, RunOptions(launcher="sim", **options)), []
    deadline = time.perf_counter() + 0.5
    while len(rates) < 3 or time.perf_counter() < deadline:
        began = time.perf_counter()
        outcome = simulate(plan)
        rates.append(outcome.tally.sent / (time.perf_counter() - began))
        if outcome.failure or outcome.tally.discovered != graph.n:
            sys.exit("the simulator did not finish the search")
    return statistics.median(rates)


def peer_rate(python, graph):
    ends = zip(graph.tails().tolist(), graph.indices.tolist(), strict=True)
    done = subprocess.run(
        [python, Path(__file__).with_name("simulator_peer.py")],
        input=json.dumps({"vertices": graph.n, "edges": [(u, v) for u, v in ends if u < v]}),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    result = json.loads(done.stdout)
    return result["messages"] / result["seconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", metavar="PYTHON", help="the Python of a venv with PyDistSim")
    parser.add_argument("graphs", nargs="*", metavar="GRAPH", default=SMALL + LARGE)
    args = parser.parse_args()
    headings = [*COLUMNS, "PyDistSim", "cidon/peer", "cheung/peer"]
    print(f"{'messages a second':20}", *(f"{heading:>11}" for heading in headings))
    for name in args.graphs:
        graph = load(name).undirected()
        rates = {column: our_rate(graph, options) for column, options in COLUMNS.items()}
        cells = [f"{rate:,.0f}" for rate in rates.values()]
        # PyDistSim visits every vertex and edge for each message, so large graphs take hours.
        if args.peer and name not in LARGE:
            peer = peer_rate(args.peer, graph)
            cells += [f"{peer:,.0f}", *(f"{rates[it] / peer:,.0f}x" for it in ("cidon", "cheung"))]
        print(f"{name:20}", *(f"{cell:>11}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
