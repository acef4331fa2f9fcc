"""Who is told to START in a run, and when the run is over.

The components of a graph are searched one after another, each from one vertex, its root. The
cluster and the simulator both ask a `Starts` which root is next. A goal may subclass it. The
explorer covers only the first root's component, so a subclass may start no second vertex there.
"""

import typing
from functools import cached_property
from itertools import chain

from ddfs.goals.scope import Scope
from ddfs.graph.lists import adjacency
from ddfs.graph.model import Graph


class Progress(typing.Protocol):
    """What the journal of a run says so far. `runs.tally.Tally` keeps it."""

    started: dict[int, None]
    reached: bytearray
    discovered: int
    stopped: set[int]

    @property
    def quiet(self) -> bool: ...


class Starts:
    """Starts the run's root, and then the first vertex of each other component.

    A component's search has ended when no message is left.
    """

    def __init__(self, graph: Graph, root: int, progress: Progress) -> None:
        self._graph, self._root, self._progress = graph, root, progress
        self.roots = list(progress.started)  # those chosen so far; a resumed run has some

    def advance(self) -> int | None:
        """Choose the next root if it is time for one. The caller must then start it."""
        if not self.roots:
            root: int | None = self._root
        else:
            root = self._next_root() if self.has_ended else None
        if root is not None:
            self.roots.append(root)
        return root

    @property
    def is_pending(self) -> bool:
        """Whether the latest root still needs START. A discovered vertex would ignore it."""
        root = self.roots[-1]
        return root not in self._progress.started and not self._progress.reached[root]

    @property
    def first_number(self) -> int:
        """The argument for `Protocol.start`: how many vertices earlier searches discovered."""
        return self._progress.discovered

    @property
    def has_ended(self) -> bool:
        """Whether the search from the latest root is over. Messages may still be in flight."""
        return not self.is_pending and self._progress.quiet

    def _next_root(self) -> int | None:
        """Give the root that follows the latest, whose search has ended."""
        is_any_left = len(self.roots) < len(self._all_roots)
        return self._all_roots[len(self.roots)] if is_any_left else None

    @cached_property
    def _all_roots(self) -> list[int]:
        return Scope(adjacency(self._graph), chain([self._root], range(self._graph.n))).roots
