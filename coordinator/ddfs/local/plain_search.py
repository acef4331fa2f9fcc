"""The sequential engine. It finds the fathers and the order at once, and the rest on demand."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from ddfs.graph.model import Graph
from ddfs.kernels import sequential
from ddfs.local.found import Search
from ddfs.local.lazy import later
from ddfs.local.query import Query
from ddfs.local.sources.matrix import Pattern
from ddfs.local.starts import NO_STARTS, named_starts, reachable_starts
from ddfs.support.arrays import Int32s


def plain_search(source: Graph | Pattern, query: Query) -> Search:
    trail, reached = _Trail(source, query.root, query.reachable), None
    if query.reachable:
        reached = np.zeros(source.n, np.bool_)
        reached[trail.walk.order] = True
    preorder, postorder = (later(trail, it) if query.numbered else None for it in ("pre", "post"))
    return Search(
        *(later(trail, "graph"), "sequential", trail.walk.parent),
        *(later(trail, "order"), preorder, postorder),
        _reached=reached,
        _starts=later(trail, "starts"),
        _reachable=query.reachable,
    )


class _Trail:
    """A `Pattern` is searched as if directed, which finds the same fathers if it is symmetric.

    Its sources are then vertices with no edge, and only the order of the trees is not the same.
    """

    def __init__(self, source: Graph | Pattern, root: Hashable | None, reachable: bool) -> None:
        self._source, self._reachable = source, reachable
        if root is None:
            self._first = reachable_starts(self.graph) if reachable else NO_STARTS
        elif isinstance(source, Pattern) and _is_index(root, source.n):
            self._first = np.array([root], np.int32)
        else:
            self._first = named_starts(self.graph, root)
        self.walk = self._walk()

    def _walk(self) -> sequential.Walk:
        source, whole = self._source, not self._reachable
        if isinstance(source, Pattern):
            return sequential.walk(*source.ascending, self._first, sources=whole, rest=whole)
        sources = whole and source.directed
        return sequential.walk(
            *(source.indptr, source.indices, self._first),
            sources=sources,
            rest=whole,
            symmetric=not source.directed,
        )

    @property
    def graph(self) -> Graph:
        return self._source.graph if isinstance(self._source, Pattern) else self._source

    @cached_property
    def starts(self) -> Int32s:
        starts = self.walk.starts
        return starts if len(starts) == len(self._first) or self.graph.directed else self._first

    @cached_property
    def order(self) -> Int32s:
        return self.walk.order if len(self.starts) == len(self.walk.starts) else self._forest.order

    @cached_property
    def _forest(self) -> sequential.Forest:
        parent, order, starts = self.walk
        if (forest := sequential.numbered(parent, order)) is None:
            parent, order, _ = self._walk()  # the caller has written to the arrays that it got
        if len(self.starts) < len(starts):
            # The trees after the first must ascend by their roots.
            firsts = np.flatnonzero(parent[order] < 0)
            roots = order[firsts]
            roots[: len(self._first)] = -1
            key = np.repeat(roots, np.diff(firsts, append=len(order)))
            forest, order = None, order[np.argsort(key, kind="stable")]
        forest = forest or sequential.numbered(parent, order)
        assert forest is not None
        return forest

    @property
    def pre(self) -> Int32s:
        return self._forest.preorder

    @property
    def post(self) -> Int32s:
        return self._forest.postorder


def _is_index(root: object, n: int) -> bool:
    return isinstance(root, int | np.integer) and not isinstance(root, bool) and 0 <= int(root) < n
