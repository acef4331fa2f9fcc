"""A graph as Python lists, for the code that must not wait for numba."""

from itertools import pairwise

from ddfs.graph.model import Graph


def adjacency(graph: Graph) -> list[tuple[int, ...]]:
    heads = tuple(graph.indices.tolist())
    return [heads[start:end] for start, end in pairwise(graph.indptr.tolist())]
