"""What a search tells about a graph."""

from functools import cached_property
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.graph.names import graph_block, names
from ddfs.kernels import csr, sequential, threads
from ddfs.local import cycles
from ddfs.local.convert import id_array
from ddfs.local.engine_choice import Options
from ddfs.local.suggest import Goal, suggest_links
from ddfs.local.weak_points import (
    WeakPoints,
    bridge_pairs,
    doubled_pairs,
    name_weak_points,
    rank_weak_points,
)
from ddfs.support.arrays import Bools, Int32s
from ddfs.support.formats import RESULT_FORMAT

NO_STARTS = np.empty(0, np.int32)


class Info:
    """Each answer is worked out when it is first read. Arrays hold vertex numbers: see `ids`.

    Components, cut vertices and bridges ignore directions. The cycle and the topological order
    follow them.
    """

    def __init__(self, graph: Graph, options: Options) -> None:
        if options.engine not in ("sequential", "threads"):
            raise InputError(f"info takes the engine sequential or threads, not {options.engine}")
        self.graph, self._options = graph, options

    def __repr__(self) -> str:
        return f"<ddfs.Info of {self.graph.n:,} vertices>"

    @cached_property
    def ids(self) -> np.ndarray:
        """By vertex number, its id."""
        return id_array(self.graph)

    @cached_property
    def component(self) -> Int32s:
        """By vertex. Components are numbered from 0, in the order of their first vertices."""
        if self._options.engine == "threads":
            number = np.empty(self.graph.n, np.int32)
            roots = np.flatnonzero(self._sweep.parent < 0)
            number[roots] = np.arange(len(roots))
            return number.take(self._sweep.root)
        forest = self._forest
        firsts = np.zeros(self.graph.n, np.int32)
        firsts[forest.preorder[forest.parent < 0][1:]] = 1
        return np.cumsum(firsts, dtype=np.int32).take(forest.preorder)

    @cached_property
    def components(self) -> int:
        found = self._sweep if self._options.engine == "threads" else self._forest
        return int(np.count_nonzero(found.parent < 0))

    @cached_property
    def cut_vertices(self) -> Int32s:
        return np.flatnonzero(self._weak_points[0]).astype(np.int32)

    @cached_property
    def bridges(self) -> Int32s:
        """(k, 2), u < v, sorted."""
        return bridge_pairs(self._forest.parent, self._weak_points[1])

    @cached_property
    def doubled_bridges(self) -> Int32s:
        """The bridges that are backed by a parallel link."""
        return doubled_pairs(self.graph, self.bridges)

    @cached_property
    def weak_points(self) -> WeakPoints:
        """The cut vertices and bridges, worst first, with what each cuts off."""
        forest = self._forest
        return rank_weak_points(self._undirected, forest.parent, forest.preorder, forest.postorder)

    def suggest(self, goal: Goal) -> Int32s:
        """(k, 2), u < v, sorted: few and short new links that leave no "bridges", or no "cuts"."""
        return suggest_links(self.weak_points.blocks, goal)

    @cached_property
    def cycle(self) -> Int32s | None:
        """The vertices of one cycle in order, or None. A loop is a cycle of one."""
        if self._options.engine != "threads":
            return cycles.from_dfs(self.graph, self._directed_forest)
        if self.graph.directed:
            return cycles.by_peeling(self.graph, self._options.team_size)
        return cycles.from_spare_edge(self.graph, self._sweep)

    @cached_property
    def topological_order(self) -> Int32s | None:
        """The reverse of the post-order, or None unless the graph is a DAG."""
        if not self.graph.directed or self.cycle is not None:
            return None
        order = np.empty(self.graph.n, np.int32)
        order[::-1][self._directed_forest.postorder] = np.arange(self.graph.n)
        return order

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs info --json` prints."""
        graph, cycle, order = self.graph, self.cycle, self.topological_order
        return {
            "format": RESULT_FORMAT,
            "graph": graph_block(graph, self.components) | {"edges": self.edges},
            **({"arcs": graph.m} if graph.directed else {}),
            "warnings": list(graph.warnings),
            **name_weak_points(graph, self._forest.parent, *self._weak_points),
            **self.weak_points.to_dict(),
            "cycle": None if cycle is None else names(graph, cycle),
            "topological_order": None if order is None else names(graph, order),
        }

    @property
    def edges(self) -> int:
        """In the simple undirected graph."""
        return self._undirected.m

    @cached_property
    def _undirected(self) -> Graph:
        return self.graph.undirected()

    @cached_property
    def _forest(self) -> sequential.Forest:
        return sequential.search(self._undirected.indptr, self._undirected.indices, NO_STARTS)

    @cached_property
    def _directed_forest(self) -> sequential.Forest:
        graph = self.graph
        if not graph.directed:
            return self._forest
        return sequential.search(graph.indptr, graph.indices, csr.sources(graph.indices, graph.n))

    @cached_property
    def _weak_points(self) -> tuple[Bools, Bools]:
        graph = self._undirected
        return sequential.weak_points(graph.indptr, graph.indices, self._forest)

    @cached_property
    def _sweep(self) -> threads.Sweep:
        graph, options = self._undirected, self._options
        return threads.search(
            graph.indptr, graph.indices, NO_STARTS, options.team_size, claim=options.claim
        )
