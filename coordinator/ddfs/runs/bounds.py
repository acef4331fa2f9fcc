"""A protocol's bounds on a graph that need not be connected."""

from collections.abc import Callable


def summed(bound: Callable[[int, int], int | None], sizes: list[tuple[int, int]]) -> int | None:
    """Add a bound up over components of these many vertices and edges. None if any has none."""
    parts = [bound(vertices, edges) for vertices, edges in sizes]
    return None if None in parts else sum(filter(None, parts))
