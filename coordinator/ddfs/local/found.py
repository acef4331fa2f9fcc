"""The forest that a search found, and what follows from it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddfs.graph.model import Graph
from ddfs.graph.names import by_name, graph_block, names, parent_names, reading_entry
from ddfs.kernels import associative, euler, threads
from ddfs.local import trees
from ddfs.local.by_id import ById, Edge
from ddfs.local.engine_choice import Options
from ddfs.local.info import Info
from ddfs.local.lazy import lazy_fields
from ddfs.local.optional_networkx import import_networkx
from ddfs.local.sources.nodes import id_array
from ddfs.local.starts import NO_STARTS
from ddfs.support.arrays import Bools, Int32s
from ddfs.support.formats import RESULT_FORMAT
from ddfs.support.text import counted, listed

_TREE, _BACK, _FORWARD, _CROSS = range(4)


@lazy_fields("graph", "order", "preorder", "postorder", "_starts")
@dataclass(frozen=True, eq=False, repr=False)
class Search:
    """A forest. Arrays are indexed by vertex number and hold vertex numbers; see also `by_id`."""

    EDGE_CLASSES = ("tree", "back", "forward", "cross")

    graph: Graph
    engine: str
    parent: Int32s  # -1 for a root, and for a vertex that was not reached
    order: Int32s | None = None  # the vertices in the order of their discovery
    preorder: Int32s | None = None
    postorder: Int32s | None = None
    star: associative.Numbering | None = None
    goals: int | None = None  # how many were reached
    _sweep: threads.Sweep | None = None
    _reached: Bools | None = None
    _starts: Int32s = field(default_factory=NO_STARTS.copy)
    _reachable: bool = False  # the search was of only what its roots reach

    def __repr__(self) -> str:
        roots, reached = self.roots, int(self.reached.sum())
        shown = listed(list(map(repr, self.ids[roots[:3]].tolist())), total=len(roots))
        return (
            f"<ddfs.{type(self).__name__} by {self.engine}: {reached:,} of "
            f"{counted(len(self.parent), 'vertex', 'vertices')} in "
            f"{counted(len(roots), 'tree')} from {shown}{self._remark()}>"
        )

    def _remark(self) -> str:
        goals = "" if self.goals is None else f"; {counted(self.goals, 'goal')}"
        return goals + ("" if self.is_dfs else "; not a DFS forest")

    @cached_property
    def ids(self) -> np.ndarray:
        """By vertex number, its id."""
        return id_array(self.graph)

    @cached_property
    def by_id(self) -> "SearchById":
        """The same answers as lists and dicts of ids."""
        return SearchById(self)

    @property
    def is_dfs(self) -> bool:
        """False for `threads`, whose forest spans but in general is not a DFS forest."""
        return self.engine != "threads"

    @cached_property
    def reached(self) -> Bools:
        """By vertex. Only a search with `reachable`, `goals` or `prune` leaves any out."""
        return np.ones(len(self.parent), np.bool_) if self._reached is None else self._reached

    @cached_property
    def roots(self) -> Int32s:
        """In the order in which they were started."""
        rest = (self.parent < 0) & self.reached
        first = self._starts[rest[self._starts]]
        rest[first] = False
        return np.concatenate((first, np.flatnonzero(rest).astype(np.int32)))

    @cached_property
    def depth(self) -> Int32s:
        """By vertex: 0 for a root, and -1 if it was not reached."""
        return np.where(self.reached, self._tour.depths(), -1)

    @cached_property
    def edge_class(self) -> NDArray[np.int8]:
        """By entry of `graph.indices`: a place in `EDGE_CLASSES`, or -1 with an end not reached.

        In an undirected graph both entries of an edge have the same class, and none is "forward".
        """
        graph, tour = self.graph, self._tour
        tails, heads = graph.tails(), graph.indices
        classes = np.full(len(heads), _CROSS, np.int8)
        classes[tour.holds(tails, heads)] = _FORWARD if graph.directed else _BACK
        classes[tour.holds(heads, tails)] = _BACK
        classes[self.parent[heads] == tails] = _TREE
        if not graph.directed:
            classes[self.parent[tails] == heads] = _TREE
        classes[~(self.reached[tails] & self.reached[heads])] = -1
        return classes

    def classified_edges(self) -> tuple[Int32s, Int32s, list[str]]:
        """Tails, heads and classes, with each edge once, as the search met it. Loops are "back"."""
        graph, classes = self.graph, self.edge_class
        tails, heads, kept = graph.tails(), graph.indices, classes >= 0
        if not graph.directed:
            kept &= (self._tour.enter[tails] < self._tour.enter[heads]) == (classes == _TREE)
        loops = graph.loops[self.reached[graph.loops]]
        words = [self.EDGE_CLASSES[it] for it in classes[kept].tolist()] + ["back"] * len(loops)
        return np.append(tails[kept], loops), np.append(heads[kept], loops), words

    @cached_property
    def _tour(self) -> euler.Tour:
        return euler.euler_tour(trees.from_array(self.graph, self.parent))

    def to_networkx(self) -> Any:
        """The forest as a DiGraph from fathers to sons. A node has its depth and both numbers."""
        networkx = import_networkx()
        named, forest = self.by_id, networkx.DiGraph()
        forest.add_nodes_from(named.parent)
        forest.add_edges_from((u, v) for v, u in named.parent.items() if u is not None)
        for key in ("depth", "preorder", "postorder"):
            networkx.set_node_attributes(forest, getattr(named, key) or {}, key)
        return forest

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs search --json` prints."""
        graph = self.graph
        forest: dict[str, dict[str, Any]] = {"parent": parent_names(graph, self.parent)}
        if self.preorder is not None and self.postorder is not None:
            forest["preorder"] = by_name(graph, self.preorder)
            forest["postorder"] = by_name(graph, self.postorder)
        forest["depth"] = by_name(graph, self.depth)
        for name in names(graph, np.flatnonzero(~self.reached)):
            for values in forest.values():
                del values[name]
        result: dict[str, Any] = {
            "format": RESULT_FORMAT,
            "engine": self.engine,
            "dfs_tree": self.is_dfs,
            "graph": graph_block(graph, self.count_components()),
            "warnings": list(graph.warnings),
            **reading_entry(graph),
            "roots": names(graph, self.roots),
            **forest,
        }
        if self._reachable:
            result |= {"reachable": True, "reached": len(forest["parent"])}
        if self.star is not None:
            result["slice_operations"] = self.star.operations
        if self._sweep is not None:
            result["reached"] = int(self._sweep.claims.sum())
            result["threads"] = {
                "claimed": self._sweep.claims.tolist(),
                "steals": self._sweep.steals,
            }
        if self.goals is not None:
            result["goals"] = self.goals
        return result

    def count_components(self) -> int:
        if self.graph.directed or self.goals is not None or self._reachable:
            return Info(self.graph, Options()).components
        return len(self.roots)


class SearchById(ById):
    """This view gives a search's answers as lists and dicts of ids.

    The dicts hold the vertices that were reached, in the order of their discovery.
    """

    def __init__(self, found: Search) -> None:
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
