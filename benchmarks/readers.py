"""How fast files load: against NetworkX and igraph, and as they grow tenfold.

    python benchmarks/readers.py peers [--rows 10000000]
    python benchmarks/readers.py scaling [--rows 30000] [KIND ...]

Each load runs in a fresh process and is timed after its imports. The peak is that whole
process's resident memory. The exit status is 1 if a target is missed.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean

from readers_files import WRITERS, graph_file

from ddfs.graph.readers import READERS

# `load` imports these when it needs them, which would flatter the growth of small files.
MODULES = ["doubts", *(f"readers.{name}" for name in {"source", *READERS.values()})]
IMPORTS = ", ".join(f"ddfs.graph.{name}" for name in MODULES)
LOADERS = {
    "ddfs": (f"import psutil, {IMPORTS}; from ddfs.graph import load", "load(path).m"),
    "igraph": ("import igraph", "igraph.Graph.Read_Edgelist(path, directed=False).ecount()"),
    "networkx": ("import networkx", "len(graph := networkx.read_edgelist(path, nodetype=int))"),
}
CHILD = """
import os, re, sys, time
{}
path = sys.argv[1]
start = time.perf_counter()
assert {} > 0
seconds = time.perf_counter() - start
peak_kib = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(seconds, int(peak_kib) * 1024, flush=True)
os._exit(0)
"""
MAX_GROWTH = 15  # for ten times the rows; sorting and cache misses add to the ten


def measure(loader, path, repeats):
    """The best time in seconds, and the largest peak in bytes."""
    command = [sys.executable, "-c", CHILD.format(*LOADERS[loader]), path]
    runs = [tuple(map(float, subprocess.check_output(command).split())) for _ in range(repeats)]
    return min(seconds for seconds, _ in runs), max(peak for _, peak in runs)


def verdict(text, met):
    print(f"{text}: {'met' if met else 'MISSED'}", flush=True)
    return met


def peers(folder, rows, names):
    path = graph_file(folder, "edges.txt", rows)
    ours, peak = measure("ddfs", path, 3)
    met = [
        verdict(f"ddfs {ours:.2f} s, {peak / rows:.0f} bytes an edge (< 100)", peak < 100 * rows)
    ]
    for peer, target, repeats in (("igraph", 1, 2), ("networkx", 20, 1)):
        if not names or peer in names:
            seconds, peak = measure(peer, path, repeats)
            text = f"{peer} {seconds:.2f} s, {peak / rows:.0f} bytes an edge"
            ratio = seconds / ours
            met.append(
                verdict(f"{text}; ddfs is {ratio:.1f}x as fast (>= {target})", ratio >= target)
            )
    return all(met)


def scaling(folder, rows, kinds):
    met = []
    for kind in kinds or WRITERS:
        # Means of runs in turn: on a machine whose speed drifts, the best of a few short runs
        # catches a fast moment that no long run can.
        paths = [graph_file(folder, kind, size) for size in (rows, 10 * rows, rows)]
        runs = [measure("ddfs", path, 1) for path in paths * 2]
        large, peak = mean(seconds for seconds, _ in runs[1::3]), runs[1][1]
        small = mean(seconds for seconds, _ in runs[0::3] + runs[2::3])
        text = f"{kind:14} {small:6.3f} s, then {large:6.2f} s and {peak / 1e6:4.0f} MB"
        met.append(verdict(f"{text}: {large / small:4.1f}x", large <= MAX_GROWTH * small))
    return all(met)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("case", choices=("peers", "scaling"))
    parser.add_argument("only", nargs="*", help=f"some peers, or some of {', '.join(WRITERS)}")
    parser.add_argument("--rows", type=int)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep and reuse the files here")
    args = parser.parse_intermixed_args()
    case, rows = (peers, 10_000_000) if args.case == "peers" else (scaling, 30_000)
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        return 0 if case(folder, args.rows or rows, args.only) else 1


if __name__ == "__main__":
    sys.exit(main())
