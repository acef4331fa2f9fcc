"""Time the local engines against their peers, and print the tables of docs/figures.md.

Each library gets its own ready graph. ddfs is called through its public API. After a warm-up the
contenders take turns, and each one's best time counts. NY.gr.xz and 4elt.graph are looked for in
the folder that DDFS_TEST_GRAPHS names.
"""

import argparse
import ctypes
import math
import os
import re
import time
from collections import defaultdict
from functools import cached_property
from pathlib import Path

import igraph
import numpy as np
import rustworkx
from engines_graphs import FAMILIES
from engines_star import numpy_star_search
from scipy.sparse import csgraph, csr_array

import ddfs

FILES = {"NY": "NY.gr.xz", "4elt": "4elt.graph"}
SMALL_STAR = 20_000  # SciPy scans a hub's row again after each son
UNDIRECTED = ("random", "power-law", "grid", "path", "star", "NY")
DAGS = ("wide-dag", "deep-dag")


class Subject:
    """One graph in every library's form."""

    def __init__(self, name, graph):
        self.name, self.graph = name, ddfs.load(graph)

    @cached_property
    def scipy(self):
        graph = self.graph
        weights = np.ones(len(graph.indices))
        return csr_array((weights, graph.indices, graph.indptr), shape=(graph.n, graph.n))

    @cached_property
    def edges(self):
        tails, heads = self.graph.tails(), self.graph.indices
        once = (tails < heads) | self.graph.directed
        return list(zip(tails[once].tolist(), heads[once].tolist(), strict=True))

    @cached_property
    def igraph(self):
        return igraph.Graph(self.graph.n, self.edges, directed=self.graph.directed)

    @cached_property
    def rustworkx(self):
        graph = rustworkx.PyDiGraph() if self.graph.directed else rustworkx.PyGraph()
        graph.add_nodes_from(range(self.graph.n))
        graph.extend_from_edge_list(self.edges)
        return graph


def race(*contenders, seconds=3.0):
    """Each one's warm-up answer and best time, of 25 runs or as many as start in `seconds`."""
    answers = [contender() for contender in contenders]
    times = [[] for _ in contenders]
    for _ in range(25):
        for contender, own in zip(contenders, times, strict=True):
            if sum(own) < seconds:
                start = time.perf_counter()
                contender()
                own.append(time.perf_counter() - start)
    return answers, [min(own) for own in times]


def ms(seconds):
    return f"{seconds * 1e3:,.{2 if seconds < 1e-3 else 1 if seconds < 0.1 else 0}f} ms"


def times(ratio):
    return f"{ratio:,.{2 if ratio < 10 else 0}f}x"


def search(s):
    def against_scipy(s):
        # SciPy is fastest when told that the matrix is directed; ours holds both directions.
        (ours, (order, _)), seconds = race(
            lambda: ddfs.search(s.graph, numbered=False),
            lambda: csgraph.depth_first_order(s.scipy, 0, directed=True),
        )
        assert np.array_equal(ours.order[: len(order)], order)
        return seconds

    if s.name == "star":
        small, scipy = against_scipy(Subject(s.name, FAMILIES["star"](SMALL_STAR)))
        _, (own,) = race(lambda: ddfs.search(s.graph, numbered=False))
        by_scipy = f"{times(scipy / small)} (at {SMALL_STAR:,})"
    else:
        own, scipy = against_scipy(s)
        by_scipy = times(scipy / own)
    _, (by_igraph, by_rustworkx) = race(
        lambda: s.igraph.dfs(0), lambda: rustworkx.dfs_edges(s.rustworkx, 0), seconds=2
    )
    return {
        "Graph": s.name,
        "ddfs": ms(own),
        "SciPy takes": by_scipy,
        "igraph takes": times(by_igraph / own),
        "rustworkx takes": times(by_rustworkx / own),
    }


def weak_points(s):
    def ours():
        info = ddfs.info(s.graph)
        return info.cut_vertices, info.bridges

    answers, (own, by_igraph, by_rustworkx) = race(
        ours,
        lambda: (s.igraph.articulation_points(), s.igraph.bridges()),
        lambda: (rustworkx.articulation_points(s.rustworkx), rustworkx.bridges(s.rustworkx)),
        seconds=2,
    )
    assert len({(len(cuts), len(bridges)) for cuts, bridges in answers}) == 1
    return {
        "Graph": s.name,
        "ddfs": ms(own),
        "igraph takes": times(by_igraph / own),
        "rustworkx takes": times(by_rustworkx / own),
    }


def recognition(s):
    parent = ddfs.search(s.graph).parent
    (_, answer), (plain, own) = race(
        lambda: ddfs.search(s.graph), lambda: ddfs.verify(s.graph, parent)
    )
    assert answer.valid
    return {"Graph": s.name, "sequential": ms(plain), "recognition takes": times(own / plain)}


def dag(s):
    (expected, *found), (plain, one, two) = race(
        lambda: ddfs.search(s.graph),
        lambda: ddfs.search(s.graph, engine="dag", threads=1),
        lambda: ddfs.search(s.graph, engine="dag", threads=2),
        seconds=5,
    )
    assert all(np.array_equal(other.postorder, expected.postorder) for other in found)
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

    (*labels, (count, _), _), (one, two, locks, plain, strong) = race(
        ours(1),
        ours(2),
        ours(2, "locks"),
        lambda: csgraph.connected_components(s.scipy, directed=False),
        lambda: csgraph.connected_components(s.scipy, connection="strong"),
    )
    assert {label.max() + 1 for label in labels} == {count}
    return {
        "Graph": s.name,
        "1 thread": ms(one),
        "2 threads": ms(two),
        "Speed-up": times(one / two),
        "2 threads, locks": ms(locks),
        "SciPy takes": times(min(plain, strong) / two),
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
        "sequential": lambda: ddfs.search(graph),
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
    "weak-points": (weak_points, UNDIRECTED),
    "recognition": (recognition, UNDIRECTED),
    "dag": (dag, DAGS),
    "threads": (threads, UNDIRECTED),
    "associative": (associative, ("4elt",)),
    "scale": (scale, tuple(FAMILIES)),
}


def subject(name, vertices):
    if name in FAMILIES:
        return Subject(name, FAMILIES[name](vertices))
    return Subject(
        name, ddfs.load(Path(os.environ["DDFS_TEST_GRAPHS"], FILES[name]), directed=False)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--graphs", nargs="+", choices=[*FAMILIES, *FILES])
    parser.add_argument("--vertices", type=int, default=1_000_000, help="scale has ten times this")
    args = parser.parse_args()
    rows = defaultdict(list)
    for name in args.graphs or [*FAMILIES, *FILES]:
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
