"""Time the local engines against their peers, and print the tables of docs/figures.md.

ddfs is called as a user would call it, on SciPy's matrix or on a loaded graph. igraph and rustworkx
get their own ready graphs, and are called in their quickest way. The contenders take turns, and
each one's best time counts. NY.gr.xz, 4elt.graph and Geant2012.graphml are looked for in the folder
that DDFS_TEST_GRAPHS names.
"""

import argparse
import ctypes
import math
import os
import re
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import igraph
import numba
import numpy as np
import rustworkx
from engines_graphs import FAMILIES
from engines_race import Subject, ms, race, times
from engines_star import numpy_star_search
from scipy.sparse import csgraph

import ddfs
from ddfs.kernels.jit import always_compile
from ddfs.local.puzzles import queens

FILES = {"NY": "NY.gr.xz", "4elt": "4elt.graph", "Geant2012": "Geant2012.graphml"}
QUEENS = 13
GRAPHS = [*FAMILIES, *FILES, "queens"]
SMALL_STAR = 20_000  # SciPy scans a hub's row again after each son
UNDIRECTED = ("random", "power-law", "grid", "path", "star", "NY")
DAGS = ("wide-dag", "deep-dag")


def search(s):
    if s.name == "star":
        s = Subject(f"star, {SMALL_STAR:,}", FAMILIES["star"](SMALL_STAR))
    graph, matrix = s.graph, s.scipy
    (parent, _, _, (order, fathers)), (plain, loaded, numbered, scipy) = race(
        lambda: ddfs.search(matrix, 0).parent,
        lambda: ddfs.search(graph, graph.ids[0]).parent,
        lambda: ddfs.search(graph, graph.ids[0]).postorder,
        lambda: csgraph.depth_first_order(matrix, 0),
        seconds=2.5,
    )
    assert np.array_equal(parent[order[1:]], fathers[order[1:]])
    return {
        "Graph": s.name,
        "SciPy": ms(scipy),
        "ddfs on the matrix is faster by": times(scipy / plain),
        "on a loaded graph": times(scipy / loaded),
        "with both numberings": times(scipy / numbered),
    }


def search_peers(s):
    by_igraph, by_rustworkx = s.igraph(), s.rustworkx
    _, (own, by_igraph, by_rustworkx) = race(
        lambda: ddfs.search(s.graph).parent,
        lambda: by_igraph.dfs(0),
        lambda: rustworkx.dfs_edges(by_rustworkx, 0),
        seconds=1,
    )
    return against_both(s, own, by_igraph, by_rustworkx)


def against_both(s, own, by_igraph, by_rustworkx):
    return {
        "Graph": s.name,
        "ddfs": ms(own),
        "igraph takes": times(by_igraph / own),
        "rustworkx takes": times(by_rustworkx / own),
    }


def strong(s):
    matrix, arcs = s.scipy, s.igraph()
    arcs.to_directed()
    (ours, (count, _), labels), (own, scipy, by_igraph) = race(
        lambda: ddfs.info(matrix).strong_component,
        lambda: csgraph.connected_components(matrix, connection="strong"),
        (lambda fresh: igraph.GraphBase.connected_components(fresh, "strong"), arcs.copy),
    )
    assert ours.max() + 1 == count == max(labels) + 1
    return {
        "Graph": s.name,
        "ddfs": ms(own),
        "SciPy takes": times(scipy / own),
        "igraph takes": times(by_igraph / own),
    }


def biconnected(s):
    matrix, first, second = s.scipy, s.igraph(), s.rustworkx
    (_, ours, trees, labels), (from_matrix, *seconds) = race(
        lambda: ddfs.info(matrix).biconnected_component,
        lambda: ddfs.info(s.graph).biconnected_component,
        lambda: igraph.GraphBase.biconnected_components(first, False),
        lambda: rustworkx.biconnected_components(second),
    )
    assert ours.max() + 1 == len(trees) == len(set(labels.values()))
    return against_both(s, *seconds) | {"ddfs on the matrix": ms(from_matrix)}


def weak_points(s):
    def ours():
        info = ddfs.info(s.graph)
        return info.cut_vertices, info.bridges

    first, second = s.igraph(), s.rustworkx
    answers, seconds = race(
        ours,
        lambda: (first.articulation_points(), first.bridges()),
        lambda: (rustworkx.articulation_points(second), rustworkx.bridges(second)),
    )
    assert len({(len(cuts), len(bridges)) for cuts, bridges in answers}) == 1
    return against_both(s, *seconds)


def speed_up(name, one, two):
    return {"Graph": name, "1 thread": ms(one), "2 threads": ms(two), "Speed-up": times(one / two)}


def recognition(s):
    parent = ddfs.search(s.graph).parent
    answers, seconds = race(
        lambda: ddfs.verify(s.graph, parent, threads=1),
        lambda: ddfs.verify(s.graph, parent, threads=2),
    )
    assert all(answers)
    return speed_up(s.name, *seconds)


def states(_):
    successors, goal = (numba.njit(rule) for rule in queens(QUEENS)[:2])
    ddfs.search_states(1 << 4 * QUEENS, successors, goal)  # compiles the rules
    answers, seconds = race(
        lambda: ddfs.search_states(1, successors, goal, threads=1),
        lambda: ddfs.search_states(1, successors, goal, threads=2),
        seconds=4,
    )
    assert {answer.goals for answer in answers} == {73_712}
    peak = f"{answers[1].peak_bytes / 1e6:,.0f} MB"
    return speed_up(f"queens:{QUEENS}", *seconds) | {
        "States": f"{answers[1].states:,}",
        "Peak": peak,
    }


def start_up(s):
    def process(*command):
        path = Path(os.environ["DDFS_TEST_GRAPHS"], FILES[s.name])
        return lambda: subprocess.check_output([sys.executable, *command, path], text=True)

    script = Path(__file__).with_name("engines_info_peer.py")
    answers, (own, peer) = race(process("-m", "ddfs", "info"), process(script), seconds=4)
    assert all("40 vertices, 61 edges, 1 component" in answer for answer in answers)
    return {"Graph": s.name, "ddfs info": ms(own), "NetworkX takes": times(peer / own)}


def dag(s):
    (expected, *found), (plain, one, two) = race(
        lambda: ddfs.search(s.graph).postorder,
        lambda: ddfs.search(s.graph, engine="dag", threads=1),
        lambda: ddfs.search(s.graph, engine="dag", threads=2),
        seconds=2,
    )
    assert all(np.array_equal(other.postorder, expected) for other in found)
    try:
        _, (seconds,) = race(lambda: ddfs.search(s.graph, engine="dag-sssp", threads=2))
        sssp = times(seconds / plain)
    except ddfs.InputError:
        sssp = "refused"
    return {
        "Graph": s.name,
        "sequential": ms(plain),
        "dag, 1 thread": ms(one),
        "dag, 2 threads": ms(two),
        "Speed-up": times(one / two),
        "Against sequential": times(two / plain),
        "dag-sssp against sequential": sssp,
    }


def threads(s):
    def ours(count, claim="cas"):
        return lambda: ddfs.info(s.graph, engine="threads", threads=count, claim=claim).component

    matrix, second = s.scipy, s.rustworkx
    peers = {
        "SciPy": lambda: csgraph.connected_components(matrix, directed=False),
        "SciPy, strong": lambda: csgraph.connected_components(matrix, connection="strong"),
        "igraph": (lambda fresh: igraph.GraphBase.connected_components(fresh, "weak"), s.igraph),
        "rustworkx": lambda: rustworkx.connected_components(second),
    }
    answers, (one, two, locks, *others) = race(
        ours(1), ours(2), ours(2, "locks"), *peers.values(), seconds=1
    )
    assert {label.max() + 1 for label in answers[:3]} == {answers[3][0]}
    best, name = min(zip(others, peers, strict=True))
    return speed_up(s.name, one, two) | {
        "2 threads, locks": ms(locks),
        "The quickest peer takes": f"{times(best / two)} ({name})",
    }


def associative(s):
    arcs = s.graph.n, s.graph.tails(), s.graph.indices
    (ours, _, (T, NV), _), (stack, recursive, peer, plain) = race(
        lambda: ddfs.search(s.graph, engine="associative"),
        lambda: ddfs.search(s.graph, engine="associative-recursive"),
        lambda: numpy_star_search(*arcs),
        lambda: ddfs.search(s.graph),
    )
    assert np.array_equal(ours.star.T, T)
    assert np.array_equal(ours.star.NV, NV)
    return {
        "Graph": s.name,
        "associative": ms(stack),
        "NumPy takes": times(peer / stack),
        "associative-recursive": ms(recursive),
        "sequential": ms(plain),
    }


def cost(s, function):
    """Millions of edges a second, and the most memory held on top of the graph. Needs Linux."""

    def status(key):
        return int(re.search(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024

    best = math.inf
    for _ in range(2):  # the first also loads the kernels
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before, start = status("VmRSS"), time.perf_counter()
        function()
        best = min(best, time.perf_counter() - start)
    return f"{s.graph.m / best / 1e6:,.1f} M/s, {(status('VmHWM') - before) / 1e6:,.0f} MB"


def scale(s):
    graph, parent = s.graph, ddfs.search(s.graph).parent
    columns = {
        "SciPy": s.name != "star" and (lambda: csgraph.depth_first_order(matrix, 0)),
        "sequential": lambda: ddfs.search(graph).parent,
        "recognition": not graph.directed and (lambda: ddfs.verify(graph, parent)),
        "threads": lambda: ddfs.search(graph, engine="threads", threads=2),
        "dag": graph.directed and (lambda: ddfs.search(graph, engine="dag", threads=2)),
    }
    matrix = s.scipy
    return {"Graph": f"{s.name}, {graph.n / 1e6:.3g}M"} | {
        name: cost(s, function) if function else "" for name, function in columns.items()
    }


TABLES = {
    "search": (search, UNDIRECTED + DAGS),
    "search-peers": (search_peers, UNDIRECTED + DAGS),
    "strong": (strong, (*UNDIRECTED, "random-arcs", *DAGS)),
    "biconnected": (biconnected, UNDIRECTED),
    "weak-points": (weak_points, UNDIRECTED),
    "recognition": (recognition, UNDIRECTED),
    "dag": (dag, DAGS),
    "threads": (threads, UNDIRECTED),
    "associative": (associative, ("4elt",)),
    "states": (states, ("queens",)),
    "start-up": (start_up, ("Geant2012",)),
    "scale": (scale, ("random", "grid", "path", "star", *DAGS)),
}


def subject(name, vertices):
    if name == "queens":
        return None
    if name in FAMILIES:
        return Subject(name, FAMILIES[name](vertices))
    return Subject(
        name, ddfs.load(Path(os.environ["DDFS_TEST_GRAPHS"], FILES[name]), directed=False)
    )


def load_kernels():
    always_compile()
    matrix = Subject("", "ring:5").scipy
    ddfs.verify(matrix, ddfs.search(matrix, 0))
    ddfs.info(matrix, engine="threads").to_dict()
    ddfs.info("path:5", directed=True).to_dict()
    for engine in ("associative", "associative-recursive", "dag", "dag-sssp"):
        ddfs.search("path:5", engine=engine, directed=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS)
    parser.add_argument("--vertices", type=int, default=1_000_000, help="scale has ten times this")
    args = parser.parse_args()
    load_kernels()
    rows = defaultdict(list)
    for name in args.graphs or GRAPHS:
        tables = [table for table in args.tables if name in TABLES[table][1]]
        if not tables:
            continue
        if name in FILES and not os.environ.get("DDFS_TEST_GRAPHS"):
            print(f"skipped {FILES[name]}: DDFS_TEST_GRAPHS is not set")
            continue
        current = subject(name, args.vertices)
        for table in tables:
            if table != "scale" or name == "deep-dag":  # at both sizes, to show linear memory
                rows[table].append(TABLES[table][0](current))
        if "scale" in tables:
            rows["scale"].append(scale(subject(name, 10 * args.vertices)))
    for table in filter(rows.get, args.tables):
        header = list(rows[table][0])
        print(f"\n{table}\n")
        for cells in (header, ["---"] * len(header), *map(dict.values, rows[table])):
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
