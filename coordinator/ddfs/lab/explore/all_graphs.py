"""This file model-checks a protocol on every connected graph of up to N vertices, or `all:N`.

The graphs are *labelled*: each numbering of the vertices counts as another graph, since a protocol
may choose among neighbours by their numbers. The root is always vertex 0, and the numberings put
each vertex there in turn. The graphs share one *model*, the cache of what the protocol's code does
at a vertex with given neighbours, so most of that code is run only once for them all.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, islice
from pathlib import Path
from typing import TypeAlias

from ddfs.errors import InputError
from ddfs.goals.scope import component_of
from ddfs.graph import Graph, from_integers
from ddfs.lab.explore.automaton import Model
from ddfs.lab.explore.explorer import Exploration, explore_with
from ddfs.lab.explore.options import ExploreOptions
from ddfs.lab.explore.reductions import Reductions
from ddfs.lab.explore.summary import Summary
from ddfs.lab.parallel import in_order
from ddfs.runs.plan import find_protocol
from ddfs.support.gc_pause import no_collection

Edges: TypeAlias = tuple[tuple[int, int], ...]

# By N, the number of graphs in all:N. With 7 there would be nearly two million.
GRAPH_COUNTS = {2: 1, 3: 5, 4: 43, 5: 771, 6: 27_475}

_GRAPHS_PER_BATCH = 16
_MOST_VERTICES_IN_ONE_PROCESS = 4  # so few graphs do not repay the start of more processes
_MOST_WORK_KEPT = 3_000_000  # a model that has learnt more is emptied, to bound its memory


def max_vertices_of(graph: object) -> int | None:
    """Return the N of a graph argument "all:N", or None if the argument means something else."""
    if not (isinstance(graph, str) and graph.startswith("all:")) or Path(graph).exists():
        return None
    largest = graph.removeprefix("all:")
    if largest not in map(str, GRAPH_COUNTS):
        raise InputError(f"{graph}: expected all:N, with N from 2 to {max(GRAPH_COUNTS)}")
    return int(largest)


def connected_graphs(max_vertices: int) -> Iterator[Graph]:
    """Yield every connected graph on the vertices 0 to n - 1, by n from 2, and then by edges."""
    return map(_graph, _connected_edge_sets(max_vertices))


def explore_all(
    max_vertices: int, options: ExploreOptions, progress: Callable[[Summary], None] | None = None
) -> Summary:
    """Explore each of the `connected_graphs`. `progress` is shown the summary as it grows."""
    cls = find_protocol(options.protocol).cls
    model = Model(cls, range(max_vertices), Reductions(enabled=options.reduce))
    explore_batch = partial(_explore_batch, model, options.max_states)
    jobs = options.jobs if max_vertices > _MOST_VERTICES_IN_ONE_PROCESS else 1
    summary = Summary()
    with no_collection():  # the cycle collector would go through the model again and again
        for results in in_order(explore_batch, _batches(max_vertices), jobs):
            for edges, exploration in results:
                summary.add(exploration.vertices, partial(_graph, edges), exploration)
            if progress:
                progress(summary)
            if summary.halted:
                break
    return summary


def _explore_batch(
    model: Model, state_limit: int | None, batch: list[Edges]
) -> list[tuple[Edges, Exploration]]:
    results = []
    for edges in batch:
        if model.budget.spent > _MOST_WORK_KEPT or model.halted:
            model.forget()
        exploration = explore_with(model, _neighbours(edges), root=0, state_limit=state_limit)
        results.append((edges, exploration))
        if exploration.halted:
            break
    return results


def _batches(max_vertices: int) -> Iterator[list[Edges]]:
    edge_sets = _connected_edge_sets(max_vertices)
    while batch := list(islice(edge_sets, _GRAPHS_PER_BATCH)):
        yield batch


def _connected_edge_sets(max_vertices: int) -> Iterator[Edges]:
    for n in range(2, max_vertices + 1):
        pairs = list(combinations(range(n), 2))
        for edge_count in range(n - 1, len(pairs) + 1):
            for edges in combinations(pairs, edge_count):
                neighbours = _neighbours(edges)
                if len(neighbours) == n and len(component_of(neighbours, 0)) == n:
                    yield edges


def _neighbours(edges: Edges) -> list[tuple[int, ...]]:
    """Return each vertex's neighbours. Every edge must name its higher vertex second."""
    highest = max(v for _, v in edges)
    neighbours: list[list[int]] = [[] for _ in range(highest + 1)]
    for u, v in edges:
        neighbours[u].append(v)
        neighbours[v].append(u)
    return list(map(tuple, neighbours))


def _graph(edges: Edges) -> Graph:
    return from_integers([u for u, _ in edges], [v for _, v in edges])
