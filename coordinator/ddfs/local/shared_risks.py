"""A shared risk is a value, such as a duct, whose links all fail at once. Here they are ranked.

A search for each value would take quadratic time when most links have a value of their own. So the
values are halved again and again. On entering a half, the links that none of its values can break
are joined in a union-find structure, and on leaving it those joins are undone. When one value is
left, the structure holds the parts that the network falls into without that value's links. Each
link is thus joined about once for each halving.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple, overload

import numpy as np

from ddfs.graph.link_values import LinkValues
from ddfs.graph.model import Graph
from ddfs.local.gateways import Gateways
from ddfs.support.arrays import Int32s

MOST_NAMED = 20  # for each risk. To keep all the vertices that each cuts off could be quadratic


class _Link(NamedTuple):
    u: int
    v: int
    broken_by: list[int]  # positions in the list of values, ascending

    def survives(self, values: range) -> bool:
        return bisect_left(self.broken_by, values.start) == bisect_left(self.broken_by, values.stop)


class Risk(NamedTuple):
    value: str
    cuts_off: int
    named: list[int]  # the first few vertices of those that it cuts off
    broken: list[tuple[int, int]]  # the pairs that it leaves with no link between them


class SharedRisks(Sequence[dict[str, Any]]):
    """Every value of a column, worst first. The items are those of `shared_risks` in JSON."""

    def __init__(
        self, graph: Graph, values: LinkValues, component: Int32s, gateways: Gateways | None
    ) -> None:
        """`graph` is undirected, and `component` labels its components."""
        self.graph, self.column = graph, values.column
        self._component: list[int] = component.tolist()
        self._gateways = None if gateways is None else gateways.vertices.tolist()
        self._served = {self._component[vertex] for vertex in self._gateways or ()}
        self._values, broken_by = values.names, values.breaking()
        tails, heads = graph.tails(), graph.indices
        pairs = zip(tails[tails < heads].tolist(), heads[tails < heads].tolist(), strict=True)
        self._links = [_Link(u, v, broken_by.get((u, v), [])) for u, v in pairs]
        self.unknown_links = values.count_empty()
        risks = self._assess(self._new_parts(), self._links, range(len(self._values)))
        self.ranked = sorted(risks, key=lambda risk: (-risk.cuts_off, risk.value))
        self.harmful = [risk for risk in self.ranked if risk.cuts_off]

    def __repr__(self) -> str:
        return f"<{len(self):,} shared risks, worst first: {self[:3]}>"

    def __len__(self) -> int:
        return len(self.ranked)

    @overload
    def __getitem__(self, rank: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, rank: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, rank: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(rank, slice):
            return [self[each] for each in range(len(self))[rank]]
        return {"value": self.ranked[rank].value, "cuts_off": self.ranked[rank].cuts_off}

    def cut_off(self, rank: int) -> Int32s:
        """Return all the vertices that a risk cuts off, ascending. This reads every link."""
        parts, broken = self._new_parts(), self.ranked[rank].broken
        is_broken = set(broken)
        for u, v, _ in self._links:
            if (u, v) not in is_broken:
                parts.join(u, v)
        return np.array(sorted(parts.members(self._lost_parts(parts, broken))), np.int32)

    def _new_parts(self) -> "_Parts":
        """Any gateway will do for a vertex, so the gateways start as one part."""
        parts, gateways = _Parts(self.graph.n), self._gateways or []
        for gateway in gateways:
            parts.join(gateways[0], gateway)
        return parts

    def _assess(self, parts: "_Parts", links: list[_Link], values: range) -> Iterator[Risk]:
        """Yield the risk of each of `values`. All links but `links` are already joined."""
        joins_before, at_risk = parts.joins, []
        for link in links:
            if link.survives(values):
                parts.join(link.u, link.v)
            else:
                at_risk.append(link)
        if len(values) > 1:
            middle = len(values) // 2
            yield from self._assess(parts, at_risk, values[:middle])
            yield from self._assess(parts, at_risk, values[middle:])
        elif values:
            broken = [(link.u, link.v) for link in at_risk]
            lost = self._lost_parts(parts, broken)
            named = sorted(islice(parts.members(lost), MOST_NAMED))
            yield Risk(self._values[values[0]], sum(map(parts.size, lost)), named, broken)
        parts.undo_to(joins_before)

    def _lost_parts(self, parts: "_Parts", broken: list[tuple[int, int]]) -> list[int]:
        """Return the leaders of the parts that are cut off. Each holds an end of a broken link."""
        touched = dict.fromkeys(map(parts.leader, chain.from_iterable(broken)))
        if self._gateways is not None:
            safe = [parts.leader(gateway) for gateway in self._gateways[:1]]
            return [
                part
                for part in touched
                if part not in safe and self._component[part] in self._served
            ]
        by_component = defaultdict(list)
        for part in touched:
            by_component[self._component[part]].append(part)
        largest = {max(pieces, key=parts.size) for pieces in by_component.values()}
        return [part for part in touched if part not in largest]


class _Parts:
    """A union-find structure whose joins can be undone, which is why it shortens no paths."""

    def __init__(self, vertices: int) -> None:
        self._above = list(range(vertices))
        self._below: list[list[int]] = [[] for _ in range(vertices)]
        self._size = [1] * vertices
        self._joined: list[int] = []  # the former leaders, in the order of the joins

    @property
    def joins(self) -> int:
        return len(self._joined)

    def leader(self, vertex: int) -> int:
        while self._above[vertex] != vertex:
            vertex = self._above[vertex]
        return vertex

    def size(self, leader: int) -> int:
        return self._size[leader]

    def members(self, vertices: Iterable[int]) -> Iterator[int]:
        """Yield these vertices and all below them, which for a leader is its whole part."""
        for vertex in vertices:
            yield vertex
            yield from self.members(self._below[vertex])

    def join(self, u: int, v: int) -> None:
        small, large = self.leader(u), self.leader(v)
        if small == large:
            return
        if self._size[small] > self._size[large]:
            small, large = large, small
        self._above[small] = large
        self._below[large].append(small)
        self._size[large] += self._size[small]
        self._joined.append(small)

    def undo_to(self, joins: int) -> None:
        while len(self._joined) > joins:
            small = self._joined.pop()
            large = self._above[small]
            self._above[small] = small
            self._below[large].pop()
            self._size[large] -= self._size[small]
