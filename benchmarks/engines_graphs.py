"""The graph families that the engines are measured on. All are seeded."""

import math

import numpy as np

from ddfs.graph.model import Graph, compress

DEGREE = 5  # edges for each vertex, where the family leaves it open


def _graph(n, tails, heads, directed=False):
    return Graph(np.arange(n), *compress(n, tails, heads, directed=directed), directed=directed)


def random(n):
    return _graph(n, *np.random.default_rng(1).integers(n, size=(2, DEGREE * n)))


def random_arcs(n):
    return _graph(n, *np.random.default_rng(1).integers(n, size=(2, DEGREE * n)), directed=True)


def power_law(n):
    """Preferential attachment: an edge ends where a random end of an earlier edge does."""
    edges = np.arange(DEGREE * n)
    end = (np.random.default_rng(2).random(len(edges)) * 2 * edges).astype(np.int64)
    while len(copies := np.flatnonzero(end % 2)):
        end[copies] = end[end[copies] // 2]
    return _graph(n, edges // DEGREE, end // 2 // DEGREE)


def grid(n):
    side = math.isqrt(n)
    cells = np.arange(side * side).reshape(side, side)
    tails = np.concatenate((cells[:, :-1].ravel(), cells[:-1].ravel()))
    heads = np.concatenate((cells[:, 1:].ravel(), cells[1:].ravel()))
    return _graph(side * side, tails, heads)


def path(n):
    return _graph(n, np.arange(n - 1), np.arange(1, n))


def star(n):
    return _graph(n, np.zeros(n - 1, np.int64), np.arange(1, n))


def wide_dag(n):
    """One source, 250 vertices, then 20 equal layers. Arcs come from the layer before.

    The ids but the source's are shuffled, as in the random graph.
    """
    rng = np.random.default_rng(3)
    bounds = np.array([0, 1, *np.linspace(251, n, 21).astype(int)])
    heads = np.repeat(np.arange(1, n), DEGREE)
    layer = np.searchsorted(bounds, heads, side="right") - 1
    tails = rng.integers(bounds[layer - 1], bounds[layer])
    ids = np.append(0, 1 + rng.permutation(n - 1))
    return _graph(n, ids[tails], ids[heads], directed=True)


def deep_dag(n):
    """Arcs come from among the 100 vertices before, which gives about n / 9 levels."""
    heads = np.repeat(np.arange(1, n), DEGREE)
    tails = np.random.default_rng(4).integers(np.maximum(heads - 100, 0), heads)
    return _graph(n, tails, heads, directed=True)


FAMILIES = {
    "random": random,
    "power-law": power_law,
    "grid": grid,
    "path": path,
    "star": star,
    "random-arcs": random_arcs,
    "wide-dag": wide_dag,
    "deep-dag": deep_dag,
}
