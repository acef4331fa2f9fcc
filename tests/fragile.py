"""Networks with weak points, and what NetworkX finds by failing each part in turn."""

import functools
import json
import random
from importlib.resources import files

import networkx as nx


def random_networks(count, most_vertices, seed=1):
    """Sparse graphs and forests with a few more links. Many are in several parts."""
    rng = random.Random(seed)
    for _ in range(count):
        n = rng.randint(1, most_vertices)
        graph = nx.gnm_random_graph(n, rng.randint(0, n // rng.choice((1, 2, 5))), seed=rng)
        if rng.random() < 0.7:
            order, hubs = rng.sample(range(n), n), rng.choice((2, 4, n))
            graph.add_edges_from(
                (order[at], order[rng.randrange(min(at, hubs))])
                for at in range(1, n)
                if rng.random() < 0.93
            )
        yield graph


@functools.cache
def zoo():
    """Each network of the Topology Zoo: its name for ddfs, and NetworkX's reading of it."""
    networks = []
    for path in sorted((files("topohub") / "data" / "topozoo").iterdir(), key=str):
        document = json.loads(path.read_text(encoding="utf-8"))
        graph = nx.Graph((str(e["source"]), str(e["target"])) for e in document["edges"])
        graph.add_nodes_from((str(node["id"]), {"pos": node["pos"]}) for node in document["nodes"])
        networks.append((str(path), graph))
    return networks


def parts_left(graph, failed):
    """What becomes of the component of a failed [vertex] or [u, v], the largest part last."""
    starts = failed if len(failed) == 2 else graph[failed[0]]
    rest, parts = nx.Graph(edge for edge in graph.edges if not set(failed) <= set(edge)), []
    rest.add_nodes_from(starts)
    for start in starts:
        if not any(start in part for part in parts):
            parts.append(nx.node_connected_component(rest, start))
    return sorted(parts, key=len)


def reaching(graph, roots):
    """The vertices that have a path to any of the roots that the graph has."""
    return set().union(*(nx.node_connected_component(graph, r) for r in roots if r in graph))


def losses(graph, roots):
    """By each (vertex,) or sorted (u, v) whose failure does harm, who loses every root."""
    served, found = reaching(graph, roots), {}
    for point in [*((v,) for v in graph), *(tuple(sorted(edge)) for edge in graph.edges)]:
        rest = graph.copy()
        if len(point) == 1:
            rest.remove_node(*point)
        else:
            rest.remove_edge(*point)
        if lost := served.intersection(rest) - reaching(rest, roots):
            found[point] = lost
    return found


def failed(point):
    return point.get("link") or [point["vertex"]]
