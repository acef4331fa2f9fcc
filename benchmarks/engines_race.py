"""One graph in every library's form, and contenders that take turns on it."""

import time
from functools import cached_property

import igraph
import numpy as np
import rustworkx
from scipy.sparse import csr_array

import ddfs


class Subject:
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
    def _igraph(self):
        return igraph.Graph(self.graph.n, self.edges, directed=self.graph.directed)

    def igraph(self):
        """A copy: once igraph knows that a graph is connected, it answers without a search."""
        return self._igraph.copy()

    @cached_property
    def rustworkx(self):
        graph = rustworkx.PyDiGraph() if self.graph.directed else rustworkx.PyGraph()
        graph.add_nodes_from(range(self.graph.n))
        graph.extend_from_edge_list(self.edges)
        return graph


def race(*contenders, seconds=1.5):
    """Each one's first answer and best time, of 25 runs or as many as start in `seconds`.

    Load the kernels before the race: a contender that takes longer than `seconds` runs once. One
    that is a pair is a function, and another that makes its argument before the clock starts.
    """
    answers, times = {}, [[] for _ in contenders]
    for _ in range(25):
        for contender, own in zip(contenders, times, strict=True):
            if sum(own) < seconds:
                function, *makers = contender if isinstance(contender, tuple) else [contender]
                arguments = [make() for make in makers]
                start = time.perf_counter()
                answer = function(*arguments)
                own.append(time.perf_counter() - start)
                answers.setdefault(contender, answer)
                del answer
    return list(answers.values()), [min(own) for own in times]


def ms(seconds):
    return f"{seconds * 1e3:,.{2 if seconds < 1e-3 else 1 if seconds < 0.1 else 0}f} ms"


def times(ratio):
    return f"{ratio:,.{2 if ratio < 10 else 0}f}x"
