"""Time the ranking of weak points against finding them, and print the table of docs/figures.md.

NY.gr.xz is looked for in the folder that DDFS_TEST_GRAPHS names. The steps take turns on a loaded
graph, and each one's best CPU time counts.
Each is timed without a root, and from the first vertex.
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
    roots = None, graph.name(0)
    for _ in range(args.rounds):
        for root in roots:
            info = ddfs.info(graph, root)
            for name, step in STEPS.items():
                start = time.process_time()
                step(info)
                seconds[name, root].append(time.process_time() - start)
    finding = min(next(iter(seconds.values())))
    print(f"{graph.n:,} vertices, {len(ddfs.info(graph).weak_points):,} weak points\n")
    print("| Step | ms | Against finding | From one root, ms | Against no root |")
    print("|---|---|---|---|---|")
    for name in STEPS:
        plain, rooted = (min(seconds[name, root]) for root in roots)
        print(
            f"| {name} | {plain * 1000:.0f} | {plain / finding:.2f} "
            f"| {rooted * 1000:.0f} | {rooted / plain:.2f} |"
        )


if __name__ == "__main__":
    main()
