"""A graph as Python lists, for the code that must not wait for numba."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from ddfs.graph.model import Graph


def adjacency(graph: Graph) -> list[tuple[int, ...]]:
    heads = tuple(graph.indices.tolist())
    return [heads[start:end] for start, end in pairwise(graph.indptr.tolist())]


def component_sizes(
    neighbours: Sequence[Sequence[int]], starts: Iterable[int]
) -> list[tuple[int, int]]:
    """The vertices and edges of each component that holds one of `starts`."""
    seen, sizes = bytearray(len(neighbours)), []
    for first in starts:
        if not seen[first]:
            seen[first], members, ends = True, [first], 0
            for vertex in members:
                ends += len(neighbours[vertex])
                for far in neighbours[vertex]:
                    if not seen[far]:
                        seen[far] = True
                        members.append(far)
            sizes.append((len(members), ends // 2))
    return sizes
