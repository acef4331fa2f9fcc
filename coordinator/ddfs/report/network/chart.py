"""As much of a network as a picture can hold, and where its nodes go."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddfs.local.weak_points import WeakPoints
from ddfs.report.drawing.positions import by_links
from ddfs.report.drawing.sketch import MOST_EDGES, MOST_VERTICES, fill_evenly, place
from ddfs.report.drawing.stress import Links
from ddfs.support.arrays import Bools
from ddfs.support.text import counted

_CENTRES = 20  # of a large network, the worst weak points whose surroundings are drawn


@dataclass(frozen=True, eq=False)
class Chart:
    local: dict[int, int]  # the drawn vertices, ascending, and their positions in that order
    pairs: list[tuple[int, int]]  # the drawn links by position, as is the rest
    links: Links
    given: list[complex] | None  # the layout that the file's coordinates make
    guessed: int  # how many vertices have none
    left_out: list[str]  # sentences

    @cached_property
    def untangled(self) -> list[complex]:
        return by_links(self.links)


def make_chart(points: WeakPoints) -> Chart:
    graph, parent, drawn = points.graph, points.blocks.parent, _choose_vertices(points)
    u, v = graph.tails(), graph.indices
    between = (u < v) & drawn[u] & drawn[v]
    u, v, position = u[between], v[between], np.cumsum(drawn) - 1
    left_out = []
    if not drawn.all():
        left_out.append(
            f"Only {drawn.sum():,} of the {graph.n:,} nodes are drawn"
            f"{', around the worst points of failure' * bool(points)}."
        )
    if len(u) > MOST_EDGES:
        kept = fill_evenly((parent[u] == v) | (parent[v] == u))  # the forest has every bridge
        left_out.append(f"The drawing leaves out {counted(len(u) - MOST_EDGES, 'redundant link')}.")
        u, v = u[kept], v[kept]
    local = {vertex: index for index, vertex in enumerate(np.flatnonzero(drawn).tolist())}
    pairs = list(zip(position[u].tolist(), position[v].tolist(), strict=True))
    links, given, guessed = place(graph, drawn, pairs)
    return Chart(local, pairs, links, given, guessed, left_out)


def _choose_vertices(points: WeakPoints) -> Bools:
    graph = points.graph
    if graph.n <= MOST_VERTICES:
        return np.ones(graph.n, np.bool_)
    drawn, count = np.zeros(graph.n, np.bool_), 0
    queue, spares = points.ends[:_CENTRES].ravel().tolist() or [0], iter(range(graph.n))
    for at, vertex in enumerate(queue):
        if not drawn[vertex]:
            drawn[vertex], count = True, count + 1
            if count == MOST_VERTICES:
                break
            row = graph.neighbours(vertex)
            queue += row[~drawn[row]][:MOST_VERTICES].tolist()
        if at + 1 == len(queue):
            queue.append(next(spares))
    return drawn
