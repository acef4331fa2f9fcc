"""A `Verification` holds the verdict on a tree, and the edges that show why it is invalid."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ddfs.graph.model import Graph
from ddfs.graph.names import names
from ddfs.local.by_id import ById, Edge
from ddfs.local.sources.nodes import id_array
from ddfs.support.arrays import Int32s
from ddfs.support.formats import RESULT_FORMAT
from ddfs.support.text import counted


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    graph: Graph
    valid: bool
    dfs_roots: Int32s  # from which their component's tree is a DFS tree, directions aside
    reason: str | None = None
    edge: tuple[int, int] | None = None  # the witness, if it is an edge
    cross_arcs: tuple[tuple[int, int], ...] = ()  # the whole witness in a directed graph
    roots: Int32s | None = None  # those of a directed forest
    reached: int | None = None  # how many vertices were judged, if only what the roots reach

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if self.roots is None:
            roots = counted(len(self.dfs_roots), "DFS root")
        else:
            roots = f"{counted(len(self.roots), 'root')} and directions"
        verdict = f"valid, with {roots}" if self.valid else f"invalid: {self.reason}"
        return f"<ddfs.Verification: {verdict}>"

    @cached_property
    def ids(self) -> np.ndarray:
        """By vertex number, its id."""
        return id_array(self.graph)

    @cached_property
    def by_id(self) -> "VerificationById":
        """The same answers as ids."""
        return VerificationById(self)

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs verify --json` prints."""
        graph = self.graph
        return {
            "format": RESULT_FORMAT,
            "valid": self.valid,
            "directed": graph.directed,
            "warnings": list(graph.warnings),
            **({"left_out": list(graph.left_out)} if graph.left_out else {}),
            **({} if self.reached is None else {"reached": self.reached}),
            "dfs_roots": names(graph, self.dfs_roots),
            "reason": self.reason,
            "edge": self.edge and [graph.name(end) for end in self.edge],
            "roots": None if self.roots is None else names(graph, self.roots),
            "cross_arcs": [[graph.name(u), graph.name(v)] for u, v in self.cross_arcs],
        }


class VerificationById(ById):
    """This view gives the roots and edges of a `Verification` as ids."""

    def __init__(self, answer: Verification) -> None:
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
