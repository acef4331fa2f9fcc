"""Every connected labelled graph up to a size."""

from collections.abc import Iterator
from itertools import combinations

from ddfs.graph import Graph, from_integers


def connected_graphs(max_vertices: int) -> Iterator[Graph]:
    """On the vertices 0 to n - 1, for each n from 2; those with fewer edges first."""
    for n in range(2, max_vertices + 1):
        pairs = list(combinations(range(n), 2))
        for size in range(n - 1, len(pairs) + 1):
            for edges in combinations(pairs, size):
                reached = {0}
                for _ in range(n):
                    reached.update(*(edge for edge in edges if reached.intersection(edge)))
                if len(reached) == n:
                    yield from_integers([u for u, _ in edges], [v for _, v in edges])
