"""Time the ranking of weak points against finding them, and print the table of docs/figures.md.

NY.gr.xz is looked for in the folder that DDFS_TEST_GRAPHS names. The steps take turns on a loaded
graph, and each one's best time counts.
"""

import argparse
import os
import time
from collections import defaultdict
from pathlib import Path

import ddfs

STEPS = {
    "Find: `cut_vertices` and `bridges`": lambda info: (info.cut_vertices, info.bridges),
    "Then rank: `weak_points`": lambda info: info.weak_points,
    "Then say whom each cuts off: `cut_off`": lambda info: info.weak_points.cut_off(0),
    'Then `suggest("bridges")`': lambda info: info.suggest("bridges"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?")
    parser.add_argument("--rounds", type=int, default=10)
    args = parser.parse_args()
    source = args.graph or Path(os.environ.get("DDFS_TEST_GRAPHS", "")) / "NY.gr.xz"
    graph, seconds = ddfs.load(source, directed=False), defaultdict(list)
    for _ in range(args.rounds):
        info = ddfs.info(graph)
        for name, step in STEPS.items():
            start = time.perf_counter()
            step(info)
            seconds[name].append(time.perf_counter() - start)
    finding = min(next(iter(seconds.values())))
    print(f"{graph.n:,} vertices, {len(info.weak_points):,} weak points\n")
    print("| Step | ms | Against finding |\n|---|---|---|")
    for name, times in seconds.items():
        print(f"| {name} | {min(times) * 1000:.0f} | {min(times) / finding:.2f} |")


if __name__ == "__main__":
    main()
