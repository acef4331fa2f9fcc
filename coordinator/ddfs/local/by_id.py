"""The answers of a search, an `Info` and a verification, under the user's own ids."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ddfs.errors import InputError

if TYPE_CHECKING:
    from ddfs.local.found import Search
    from ddfs.local.info import Info
    from ddfs.local.verify import Verification

Edge = tuple[Hashable, Hashable]


def networkx() -> Any:
    try:
        import networkx
    except ImportError:
        raise InputError("to_networkx needs NetworkX: pip install networkx") from None
    return networkx


class _ById:
    def __init__(self, ids: np.ndarray) -> None:
        self._ids = ids

    def __repr__(self) -> str:
        answers = [name for name in vars(type(self)) if not name.startswith("_")]
        return f"<by id: {', '.join(answers)}>"

    def _list(self, vertices: np.ndarray) -> list[Hashable]:
        return list(self._ids[vertices].tolist())

    def _maybe(self, vertices: np.ndarray | None) -> list[Hashable] | None:
        return None if vertices is None else self._list(vertices)

    def _pairs(self, tails: np.ndarray, heads: np.ndarray) -> list[Edge]:
        return list(zip(self._list(tails), self._list(heads), strict=True))

    def _sets(self, vertices: np.ndarray, labels: np.ndarray) -> list[set[Hashable]]:
        sets: list[set[Hashable]] = [set() for _ in range(labels.max(initial=-1) + 1)]
        for name, label in zip(self._list(vertices), labels.tolist(), strict=True):
            sets[label].add(name)
        return sets


class SearchById(_ById):
    """The dicts hold the vertices that were reached, in the order of their discovery."""

    def __init__(self, found: "Search") -> None:
        super().__init__(found.ids)
        self._found, order = found, found.order
        self._reached = (
            np.flatnonzero(found.reached) if order is None else order[found.reached[order]]
        )

    def _dict(self, values: np.ndarray) -> dict[Hashable, int]:
        return dict(zip(self._list(self._reached), values[self._reached].tolist(), strict=True))

    @cached_property
    def parent(self) -> dict[Hashable, Hashable | None]:
        fathers = self._dict(self._found.parent)
        return {v: None if father < 0 else self._ids.item(father) for v, father in fathers.items()}

    @cached_property
    def roots(self) -> list[Hashable]:
        return self._list(self._found.roots)

    @cached_property
    def order(self) -> list[Hashable] | None:
        return None if self._found.order is None else self._list(self._reached)

    @cached_property
    def preorder(self) -> dict[Hashable, int] | None:
        return None if self._found.preorder is None else self._dict(self._found.preorder)

    @cached_property
    def postorder(self) -> dict[Hashable, int] | None:
        return None if self._found.postorder is None else self._dict(self._found.postorder)

    @cached_property
    def depth(self) -> dict[Hashable, int]:
        return self._dict(self._found.depth)

    @cached_property
    def edge_class(self) -> dict[Edge, str]:
        """Each edge once: a tree edge from the father, a back edge from the descendant."""
        tails, heads, classes = self._found.classified_edges()
        return dict(zip(self._pairs(tails, heads), classes, strict=True))


class InfoById(_ById):
    def __init__(self, info: "Info") -> None:
        super().__init__(info.ids)
        self._info = info

    @cached_property
    def components(self) -> list[set[Hashable]]:
        return self._sets(np.arange(len(self._ids)), self._info.component)

    @cached_property
    def strong_components(self) -> list[set[Hashable]]:
        return self._sets(np.arange(len(self._ids)), self._info.strong_component)

    @cached_property
    def biconnected_components(self) -> list[set[Hashable]]:
        info = self._info
        return self._sets(info.edge_list.reshape(-1), info.biconnected_component.repeat(2))

    @cached_property
    def cut_vertices(self) -> list[Hashable]:
        return self._list(self._info.cut_vertices)

    @cached_property
    def bridges(self) -> list[Edge]:
        return self._pairs(*self._info.bridges.T)

    @cached_property
    def doubled_bridges(self) -> list[Edge]:
        return self._pairs(*self._info.doubled_bridges.T)

    @cached_property
    def cycle(self) -> list[Hashable] | None:
        return self._maybe(self._info.cycle)

    @cached_property
    def topological_order(self) -> list[Hashable] | None:
        return self._maybe(self._info.topological_order)


class VerificationById(_ById):
    def __init__(self, answer: "Verification") -> None:
        super().__init__(answer.ids)
        self._answer = answer

    @cached_property
    def dfs_roots(self) -> list[Hashable]:
        return self._list(self._answer.dfs_roots)

    @cached_property
    def roots(self) -> list[Hashable] | None:
        return self._maybe(self._answer.roots)

    @cached_property
    def edge(self) -> Edge | None:
        edge = self._answer.edge
        return edge and (self._ids.item(edge[0]), self._ids.item(edge[1]))

    @cached_property
    def cross_arcs(self) -> list[Edge]:
        return [(self._ids.item(u), self._ids.item(v)) for u, v in self._answer.cross_arcs]
