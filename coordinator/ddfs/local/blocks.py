"""The blocks of a graph, and what lies behind each cut vertex, read off any DFS forest of it.

A block is a largest part that no one vertex splits. It consists of a *head*, whose subtree has no
edge past the head's father; that father; and the vertices that have no nearer head above them.

All of it is NumPy, since a run's coordinator does not load numba.
"""

from functools import cached_property

import numpy as np

from ddfs.graph.model import Graph
from ddfs.support.arrays import Bools, Int32s, Int64s


def subtree_ends(preorder: Int32s, postorder: Int32s) -> Int32s:
    """By vertex, the first pre-order number after its subtree."""
    leaving = np.empty_like(preorder)
    leaving[postorder] = preorder
    ends: Int32s = np.maximum.accumulate(leaving).take(postorder) + 1
    return ends


class Blocks:
    """`graph` is undirected, and the rest must be a DFS forest of it: nothing here checks that.

    The search's low-links, if they are at hand, save most of the work.
    """

    def __init__(
        self,
        graph: Graph,
        parent: Int32s,
        preorder: Int32s,
        ends: Int32s,
        low: Int32s | None = None,
    ) -> None:
        self.graph, self.parent, self._preorder = graph, parent, preorder
        self._size = ends - preorder
        roots = np.flatnonzero(parent < 0)
        self._roots = roots[np.argsort(preorder[roots])]
        self.heads = self._find_heads(ends) if low is None else self._not_past_father(low)
        fathers, sizes = parent.take(self.heads), self._size.take(self.heads)
        # Without a vertex, its component falls into its heads' subtrees and the rest.
        self._parted, self._largest = np.zeros((2, graph.n), np.int32)
        np.add.at(self._parted, fathers, sizes)
        np.maximum.at(self._largest, fathers, sizes)

    def _find_heads(self, ends: Int32s) -> Int64s:
        graph, preorder = self.graph, self._preorder
        low = preorder.copy()
        np.minimum.at(low, graph.tails(), preorder.take(graph.indices))
        sons = self._not_past_father(low)  # as far as their own edges go
        in_preorder = np.empty_like(low)
        in_preorder[preorder] = low
        lowest = _range_minima(in_preorder, preorder.take(sons), ends.take(sons))
        heads: Int64s = sons[lowest == low.take(sons)]
        return heads

    def _not_past_father(self, low: Int32s) -> Int64s:
        return np.flatnonzero((low >= self._preorder.take(self.parent)) & (self.parent >= 0))

    def root(self, vertices: Int32s | Int64s) -> Int64s:
        starts = self._preorder.take(self._roots)
        return self._roots.take(np.searchsorted(starts, self._preorder.take(vertices), "right") - 1)

    def component_size(self, vertices: Int32s | Int64s) -> Int32s:
        return self._size.take(self.root(vertices))

    @cached_property
    def cuts_off(self) -> Int32s:
        """By vertex, how many others its failure leaves outside the largest remaining part."""
        fathers = np.flatnonzero(self._parted > 0)
        others = self.component_size(fathers) - 1
        kept = np.maximum(self._largest.take(fathers), others - self._parted.take(fathers))
        cuts_off = np.zeros(self.graph.n, np.int32)
        cuts_off[fathers] = others - kept
        return cuts_off

    @cached_property
    def bridge_heads(self) -> Int64s:
        """The vertices that hang from a bridge: the heads that only their fathers join."""
        heads: Int64s = self.heads[self._parted.take(self.heads) + 1 == self._size.take(self.heads)]
        return heads

    @cached_property
    def block(self) -> Int32s:
        """By vertex, the head of the block that it shares with its father. A root has itself."""
        return self.nearest(self.heads)

    def nearest(self, marked: Int64s) -> Int32s:
        """By vertex, the nearest of itself and its ancestors that is marked or a root."""
        up = self.parent.copy()
        for tops in (marked, self._roots):
            up[tops] = tops
        while ((further := up.take(up)) != up).any():
            up = further
        return up

    @cached_property
    def behind(self) -> Int32s:
        """By vertex, the nearest cut vertex that cuts it off, or -1.

        These pointers form a forest, in which a cut vertex cuts off exactly its descendants. The
        largest parts of a component's cut vertices all hold one block, and each other block has
        one way out towards it.
        """
        inward, way_out = self.block.copy(), self.parent.copy()
        turning, heads = self._largest_below()
        way_out[heads] = -1
        way_out[self.block.take(turning)] = turning
        inward[turning] = heads
        return way_out.take(inward)

    def _largest_below(self) -> tuple[Int32s, Int32s]:
        """The vertices whose largest part is the subtree of a head, and those heads.

        Of equal parts, the one with the vertex's first neighbour counts as the largest, so that
        the answer does not depend on where the search began.
        """
        graph, everyone = self.graph, np.arange(self.graph.n)
        rest = self.component_size(everyone) - 1 - self._parted
        arcs = np.flatnonzero(np.repeat(self._largest >= rest, np.diff(graph.indptr)))
        tails, heads = graph.tails()[arcs], self.block.take(graph.indices[arcs])
        below = self.parent.take(heads) == tails
        part = np.where(below, self._size.take(heads), rest.take(tails))
        best = np.flatnonzero(part == self._largest.take(tails))
        first = best[np.diff(tails[best], prepend=-1) > 0]
        chosen = first[below[first]]
        return tails[chosen], heads[chosen]

    @cached_property
    def disconnected(self) -> Bools:
        """Outside the largest component, or of equal ones the one with the first vertex."""
        roots = self.root(np.arange(self.graph.n))
        apart: Bools = roots != roots[self._size.take(roots).argmax()] if len(roots) else roots > 0
        return apart


def _range_minima(values: Int32s, starts: Int32s, ends: Int32s) -> Int32s:
    """A range is two overlapping windows, whose width is a power of two."""
    powers = np.frexp(ends - starts)[1].astype(np.int8) - 1
    minima = np.empty_like(starts)
    for power in range(powers.max(initial=-1) + 1):
        if power:
            values = np.minimum(values[: -(1 << power - 1)], values[1 << power - 1 :])
        at = np.flatnonzero(powers == power)
        minima[at] = np.minimum(values.take(starts[at]), values.take(ends[at] - (1 << power)))
    return minima
