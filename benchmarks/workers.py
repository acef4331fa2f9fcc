"""Two workers against two ranks of Parallel BGL, taking turns in the same run.

    DDFS_TEST_GRAPHS=FOLDER python benchmarks/workers.py [CASE ...]

FOLDER holds 4elt.graph and NY.gr.xz. pbgl_dfs.cpp names the packages that the peer needs.
Run nothing else meanwhile.
"""

import contextlib
import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from cluster import HERE, REPEATS, graph, run, spread

import ddfs

WORK = HERE.parent / "build" / "benchmarks"
ROADS = "NY.gr.xz"


class Timing(NamedTuple):
    search: float
    whole: float
    peak_bytes: int
    result: dict[str, Any]


def ours(source: object, *options: object, weigh: bool = False) -> Timing:
    peak, ended = 0, 0.0

    def watch(process: psutil.Popen) -> None:
        nonlocal peak, ended
        while weigh and process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.2)
        process.wait()
        ended = time.perf_counter()

    began = time.perf_counter()
    result = run(source, "--workers", 2, "--delay", 0, *options, watch=watch)
    return Timing(result["run"]["search_seconds"], ended - began, peak, result)


@functools.cache
def edges_of(name: str) -> np.ndarray:
    loaded = ddfs.load(graph(name)).undirected()
    pairs = np.column_stack((loaded.tails(), loaded.indices))
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    np.savetxt(WORK / f"{name}.txt", pairs, "%d", header=f"{loaded.n} {loaded.m}", comments="")
    return pairs


def peer(name: str) -> float:
    program, source = WORK / "pbgl_dfs", HERE / "pbgl_dfs.cpp"
    if not program.exists():
        libraries = "-lboost_graph_parallel", "-lboost_mpi", "-lboost_serialization"
        flags = "-O2", "-w", "-DBOOST_BIND_GLOBAL_PLACEHOLDERS"
        subprocess.run(["mpicxx", *flags, source, "-o", program, *libraries], check=True)
    edges_of(name)
    command = "mpirun --allow-run-as-root --oversubscribe -n 2 --mca btl tcp,self"
    command += " --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo"
    answer = subprocess.check_output([*command.split(), program, WORK / f"{name}.txt"], timeout=300)
    return float(answer.split()[0])


def race(title: str, name: str, source: object, *options: object) -> None:
    theirs, timings = zip(
        *[(peer(name), ours(source, *options)) for _ in range(REPEATS)], strict=True
    )
    share = timings[0].result["run"]["crossing_share"]
    print(f"{title}: Parallel BGL {spread(theirs)} s; {share:.3%} of the links cross")
    for part in ("search", "whole"):
        times = [getattr(timing, part) for timing in timings]
        print(f"  {part}: {spread(times)} s; ratio {spread(np.divide(times, theirs))}")


def roads() -> None:
    race(ROADS, ROADS, graph(ROADS))


def mesh() -> None:
    race("4elt.graph", "4elt.graph", graph("4elt.graph"))


def shuffled() -> None:
    numbers = np.random.default_rng(1).permutation(edges_of(ROADS).max() + 1)
    np.savetxt(path := WORK / "shuffled.edges", numbers[edges_of(ROADS)], "%d")
    race(f"{ROADS} with shuffled ids", ROADS, path, "--root", numbers[0])


def grid() -> None:
    costs = []
    for source in (graph(ROADS), "grid:1600x1600"):
        timing = ours(source, weigh=True)
        costs.append(timing.search / timing.result["messages"]["total"])
        print(
            f"{Path(source).name}: search {timing.search:.3g} s, whole {timing.whole:.3g} s; "
            f"{costs[-1] * 1e6:.3g} µs a message; the peak of the summed RSS, with the broker, is "
            f"{timing.peak_bytes / len(timing.result['parent']):,.0f} bytes a vertex; "
            f"{timing.result['checks']}"
        )
    print(f"  ratio {costs[1] / costs[0]:.2f}")


def crashes() -> None:
    ratios = []
    for seed in range(1, REPEATS + 1):
        quiet, hurt = ours(graph(ROADS)), ours(graph(ROADS), "--crash", 2, "--seed", seed)
        assert (hurt.result["parent"], hurt.result["faults"]["crashes"]) == (
            quiet.result["parent"],
            2,
        )
        ratios.append((hurt.search / quiet.search, hurt.whole / quiet.whole))
    search, whole = map(spread, zip(*ratios, strict=True))
    print(f"{ROADS} with --crash 2, against a quiet run: search {search}, whole {whole}")


def recorded() -> None:
    with tempfile.TemporaryDirectory() as out:
        timing = ours(graph(ROADS), "--out", out, weigh=True)
        began = time.perf_counter()
        subprocess.check_output([sys.executable, "-m", "ddfs", "report", out])
        print(
            f"{ROADS} with --out: search {timing.search:.3g} s, whole {timing.whole:.3g} s, "
            f"{timing.peak_bytes / 1e9:.2f} GB; ddfs report {time.perf_counter() - began:.3g} s"
        )


def scattered() -> None:
    for source in (graph("4elt.graph"), "random:15606:45878"):
        inside, through = ours(source), ours(source, "--via-broker")
        print(
            f"{Path(source).name}: {inside.result['run']['crossing_share']:.1%} cross; "
            f"search {inside.search:.3g} s, and {through.search:.3g} s with --via-broker"
        )


CASES = {it.__name__: it for it in (roads, mesh, shuffled, grid, crashes, recorded, scattered)}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(CASES) or "DDFS_TEST_GRAPHS" not in os.environ:
        sys.exit(f"{__doc__}\nThe cases: {', '.join(CASES)}")
    sys.stdout.reconfigure(line_buffering=True)
    WORK.mkdir(parents=True, exist_ok=True)
    ours(graph("4elt.graph"))  # compiles the kernels
    for chosen in sys.argv[1:] or CASES:
        CASES[chosen]()
