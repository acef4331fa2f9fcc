"""A query says what a local search is asked for, whichever engine answers it."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

# Ids, a mask by vertex number, or a test on an id
Selection: TypeAlias = Iterable[Hashable] | Callable[[Any], object]


@dataclass(frozen=True, kw_only=True)
class Query:
    """A query names where a search starts, how far it goes and what it records."""

    root: Hashable | None = None  # the id of the vertex to start from
    numbered: bool = True  # whether the result has a pre-order and a post-order
    reachable: bool = False  # whether to search only what the root reaches
    goals: Selection | None = None  # the vertices to count when they are reached
    prune: Selection | None = None  # the vertices that the search does not go on from

    @property
    def counts_goals(self) -> bool:
        """A search with goals or pruning reports how many goals it reached."""
        return self.goals is not None or self.prune is not None

    @property
    def covers_graph(self) -> bool:
        """A search covers the graph if it starts new trees until no vertex is left."""
        return not (self.reachable or self.counts_goals)
