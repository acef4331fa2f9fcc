"""Cut vertices and bridges: as a search marks them on its forest, and ranked by their harm."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from ddfs.graph.model import Graph
from ddfs.graph.names import names, pair_names
from ddfs.local.blocks import Blocks, subtree_ends
from ddfs.local.gateways import GatewayBlocks
from ddfs.support.arrays import Bools, Int32s, Int64s
from ddfs.support.gc_pause import no_collection

RANKING_KEYS = ("weak_points", "cut_off_by", "disconnected")


def bridge_pairs(parent: Int32s, bridge: Bools) -> Int32s:
    """(k, 2), u < v, sorted: the links to the father that `bridge` marks."""
    sons = np.flatnonzero(bridge & (parent >= 0))
    fathers = parent[sons].astype(np.int64)
    keys = np.sort(np.minimum(sons, fathers) << 32 | np.maximum(sons, fathers))
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF)).astype(np.int32)


def doubled_pairs(graph: Graph, bridges: Int32s) -> Int32s:
    """Those of `bridges` that the file backs with a parallel link."""
    doubled: Int32s = bridges[_is_doubled(graph, bridges)]
    return doubled


def _is_doubled(graph: Graph, pairs: Int32s) -> Bools:
    weights = np.array([1 << 32, 1])
    return np.isin(pairs @ weights, graph.doubled @ weights)


def name_weak_points(graph: Graph, parent: Int32s, cut: Bools, bridge: Bools) -> dict[str, object]:
    """The keys `cut_vertices`, `bridges` and `doubled_bridges`."""
    bridges = bridge_pairs(parent, bridge)
    return {
        "cut_vertices": names(graph, np.flatnonzero(cut)),
        "bridges": pair_names(graph, bridges),
        "doubled_bridges": pair_names(graph, doubled_pairs(graph, bridges)),
    }


class WeakPoints(Sequence[dict[str, Any]]):
    """The cut vertices and bridges, worst first. Its items are those of `weak_points` in JSON.

    Arrays hold vertex numbers. By rank, `ends` has a bridge's two ends, ascending, or a cut vertex
    twice, and `cuts_off` how many vertices it cuts off from the largest remaining part.

    With `gateways`, it counts those that lose their path to every gateway. A gateway is then a
    weak point if others depend on it, and a cut vertex or bridge that harms nobody is none.
    """

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.graph = blocks, blocks.graph
        self.gateways = blocks.gateways if isinstance(blocks, GatewayBlocks) else None
        cuts = np.flatnonzero(blocks.cuts_off > 0).astype(np.int32)
        hangs = np.zeros(self.graph.n, np.bool_)
        hangs[blocks.bridge_heads] = True
        bridges = bridge_pairs(blocks.parent, hangs)
        # A bridge cuts off its lesser end, with all that this end cuts off.
        lesser = np.minimum(*(blocks.cuts_off.take(end) for end in bridges.T))
        harm = np.concatenate((blocks.cuts_off.take(cuts), lesser + 1))
        order = np.sort(-harm.astype(np.int64) << 32 | np.arange(len(harm))) & 0xFFFFFFFF
        self.ends: Int32s = np.vstack((np.column_stack((cuts, cuts)), bridges)).take(order, axis=0)
        self.cuts_off: Int32s = harm.take(order)

    def __repr__(self) -> str:
        return f"<{len(self):,} weak points, worst first: {self[:3]}>"

    def __len__(self) -> int:
        return len(self.cuts_off)

    @overload
    def __getitem__(self, rank: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, rank: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, rank: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        ranks = rank if isinstance(rank, slice) else [rank]
        pairs, counts = pair_names(self.graph, self.ends[ranks]), self.cuts_off[ranks].tolist()
        items = [
            {"vertex": u, "cuts_off": count} if u == v else {"link": [u, v], "cuts_off": count}
            for (u, v), count in zip(pairs, counts, strict=True)
        ]
        return items if isinstance(rank, slice) else items[0]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self[:])

    @cached_property
    def without_gateways(self) -> "WeakPoints":
        """All the cut vertices and bridges, ranked as if no gateway had been named."""
        if isinstance(self.blocks, GatewayBlocks):
            return WeakPoints(self.blocks.without_gateways())
        return self

    @cached_property
    def is_link(self) -> Bools:
        is_link: Bools = self.ends[:, 0] != self.ends[:, 1]
        return is_link

    @cached_property
    def doubled(self) -> Bools:
        """By rank: a bridge that the file backs with a parallel link."""
        return _is_doubled(self.graph, self.ends)

    def cut_off(self, rank: int) -> Int32s:
        """The vertices that a weak point cuts off, each before those that lie behind it."""
        start = self.starts[rank]
        return self._lined_up[start : start + self.cuts_off[rank]]

    @cached_property
    def places(self) -> Int64s:
        """By vertex, its place in a line where what any weak point cuts off stands together.

        That is a pre-order of `Blocks.behind`. Lists for each weak point could be quadratic.
        """
        behind, sizes = self.blocks.behind, self.blocks.cuts_off.astype(np.int64) + 1
        siblings = np.argsort(behind, kind="stable")
        before = np.cumsum(sizes[siblings]) - sizes[siblings]
        eldest = np.diff(behind[siblings], prepend=-2) > 0
        # The last entry stands for -1, above the roots.
        up, places = np.append(behind, -1), np.zeros(self.graph.n + 1, np.int64)
        places[siblings] = before - np.maximum.accumulate(before * eldest) + (behind[siblings] >= 0)
        while (up >= 0).any():
            places += places.take(up)
            up = up.take(up)
        return places[:-1]

    @cached_property
    def starts(self) -> Int64s:
        """By rank, the place of the first vertex that it cuts off."""
        (u, v), harm = self.ends.T, self.blocks.cuts_off
        starts: Int64s = self.places[np.where(harm[u] < harm[v], u, v)] + ~self.is_link
        return starts

    @cached_property
    def _lined_up(self) -> Int32s:
        line = np.empty(self.graph.n, np.int32)
        line[self.places] = np.arange(self.graph.n)
        line.flags.writeable = False
        return line

    def to_dict(self) -> dict[str, object]:
        """The `RANKING_KEYS` of a result."""
        graph, behind = self.graph, self.blocks.behind
        exposed = np.flatnonzero(behind >= 0)
        cut_off_by = dict(zip(names(graph, exposed), names(graph, behind[exposed]), strict=True))
        disconnected = names(graph, np.flatnonzero(self.blocks.disconnected))
        with no_collection():
            return dict(zip(RANKING_KEYS, (self[:], cut_off_by, disconnected), strict=True))


def rank_weak_points(
    graph: Graph, parent: Int32s, preorder: Int32s, postorder: Int32s, low: Int32s | None = None
) -> WeakPoints:
    """From a DFS forest of the undirected graph. One that is not confirmed must not come here."""
    return WeakPoints(Blocks(graph, parent, preorder, subtree_ends(preorder, postorder), low))
