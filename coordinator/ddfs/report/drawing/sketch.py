"""As much of a run's graph as a picture can hold."""

from dataclasses import dataclass

import numpy as np

from ddfs.graph.model import Graph
from ddfs.report.answer import Answer
from ddfs.report.drawing.positions import by_coordinates
from ddfs.report.drawing.stress import Links
from ddfs.report.edges import Edge, Edges, classify
from ddfs.support.arrays import Bools
from ddfs.support.text import counted

MOST_VERTICES, MOST_EDGES = 5_000, 10_000


@dataclass(frozen=True, eq=False)
class Sketch:
    local: dict[int, int]  # the drawn vertices, ascending, and their positions in that order
    edges: list[Edge]
    links: Links  # by position, as is `given`
    given: list[complex] | None  # the layout that the file's coordinates make
    guessed: int  # how many vertices have none
    left_out: list[str]  # sentences


def make_sketch(graph: Graph, answer: Answer) -> Sketch:
    drawn = _choose_vertices(graph, answer)
    every_edge = classify(graph, answer)
    between = every_edge.only(drawn[every_edge.tails] & drawn[every_edge.heads])
    edges = list(_choose_edges(between, answer))
    vertices = np.flatnonzero(drawn).tolist()
    local = {vertex: index for index, vertex in enumerate(vertices)}
    links, given, guessed = place(graph, drawn, [(local[e.tail], local[e.head]) for e in edges])
    left_out = []
    if len(vertices) < graph.n:
        left_out.append(
            f"Only {len(vertices):,} of the {graph.n:,} vertices are drawn: those reached first, "
            "their neighbours and any witness."
        )
    if hidden := len(between) - len(edges):
        left_out.append(f"The drawing leaves out {counted(hidden, 'edge')} outside the tree.")
    return Sketch(local, edges, links, given, guessed, left_out)


def place(
    graph: Graph, drawn: Bools, pairs: list[tuple[int, int]]
) -> tuple[Links, list[complex] | None, int]:
    """`links`, `given` and `guessed`, from the drawn edges by position."""
    links: list[list[int]] = [[] for _ in range(drawn.sum())]
    for u, v in pairs:
        links[u].append(v)
        links[v].append(u)
    if graph.coordinates is None:
        return links, None, len(links)
    given = graph.coordinates[drawn]
    return links, by_coordinates(links, given), int((~np.isfinite(given)).any(axis=1).sum())


def fill_evenly(kept: Bools) -> Bools:
    """The edges that must be drawn, and an even sample of the rest."""
    rest = np.flatnonzero(~kept)
    kept[rest[np.linspace(0, len(rest) - 1, MOST_EDGES - kept.sum(), dtype=np.int64)]] = True
    return kept


def _choose_vertices(graph: Graph, answer: Answer) -> Bools:
    if graph.n <= MOST_VERTICES:
        return np.ones(graph.n, np.bool_)
    witnesses = [vertex for check in answer.checks for vertex in check.vertices]
    chosen = dict.fromkeys(witnesses)
    in_preorder = np.argsort(np.where(answer.preorder < 0, graph.n, answer.preorder), kind="stable")
    for vertex in in_preorder[:MOST_VERTICES].tolist():
        chosen |= dict.fromkeys([vertex, *graph.neighbours(vertex)[:MOST_VERTICES].tolist()])
        if len(chosen) >= MOST_VERTICES:
            break
    drawn = np.zeros(graph.n, np.bool_)
    drawn[list(chosen)[:MOST_VERTICES]] = True
    return drawn


def _choose_edges(edges: Edges, answer: Answer) -> Edges:
    """The tree, any witness, and an even sample of the rest."""
    if len(edges) <= MOST_EDGES:
        return edges
    kept = answer.parent[edges.heads] == edges.tails
    for check in answer.checks:
        for ends in check.edges:
            kept |= np.isin(edges.tails, ends) & np.isin(edges.heads, ends)
    return edges.only(fill_evenly(kept))
