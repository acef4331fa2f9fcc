"""A protocol's bounds on a graph that need not be connected."""

from collections.abc import Callable

from ddfs.graph.model import Graph


def component_sizes(graph: Graph) -> list[tuple[int, int]]:
    """Vertices and edges of each. Plain Python, since the coordinator imports no numba."""
    indptr, indices = graph.indptr.tolist(), graph.indices.tolist()
    seen, sizes = bytearray(graph.n), []
    for first in range(graph.n):
        if not seen[first]:
            seen[first], members, ends = True, [first], 0
            for vertex in members:
                ends += indptr[vertex + 1] - indptr[vertex]
                for far in indices[indptr[vertex] : indptr[vertex + 1]]:
                    if not seen[far]:
                        seen[far] = True
                        members.append(far)
            sizes.append((len(members), ends // 2))
    return sizes


def summed(bound: Callable[[int, int], int | None], sizes: list[tuple[int, int]]) -> int | None:
    parts = [bound(vertices, edges) for vertices, edges in sizes]
    return None if None in parts else sum(filter(None, parts))
