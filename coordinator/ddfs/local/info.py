"""What a search tells about a graph."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.graph.names import by_name, graph_block, names, reading_entry
from ddfs.kernels import low_links, sequential, threads
from ddfs.local import cycles
from ddfs.local.blocks import subtree_ends
from ddfs.local.by_id import ById, Edge
from ddfs.local.engine_choice import Options
from ddfs.local.gateways import GatewayBlocks, Gateways
from ddfs.local.optional_networkx import import_networkx
from ddfs.local.shared_risks import SharedRisks
from ddfs.local.sources.matrix import Pattern
from ddfs.local.sources.nodes import id_array
from ddfs.local.starts import NO_STARTS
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
from ddfs.support.text import counted


class Info:
    """Each answer is worked out when it is first read. Arrays hold vertex numbers: see `by_id`.

    Strong components, the cycle and the topological order follow directions. The rest ignore them.
    """

    def __init__(
        self, graph: Graph | Pattern, options: Options, gateways: Gateways | None = None
    ) -> None:
        if options.engine not in ("sequential", "threads"):
            raise InputError(f"info takes the engine sequential or threads, not {options.engine}")
        self._source, self._options, self._gateways = graph, options, gateways

    def __repr__(self) -> str:
        graph = self.graph
        counts = [
            counted(graph.n, "vertex", "vertices"),
            counted(graph.m, "arc" if graph.directed else "edge"),
            counted(self.components, "component"),
        ]
        if graph.directed:
            counts.append(counted(self.strong_components, "strong component"))
        counts.append(counted(len(self.cut_vertices), "cut vertex", "cut vertices"))
        counts.append(counted(len(self.bridges), "bridge"))
        return f"<ddfs.Info: {', '.join(counts)}>"

    @cached_property
    def graph(self) -> Graph:
        return self._source.graph if isinstance(self._source, Pattern) else self._source

    @cached_property
    def by_id(self) -> "InfoById":
        """The same answers as lists and sets of ids."""
        return InfoById(self)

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
    def strong_component(self) -> Int32s:
        """By vertex, numbered as `component` is. In an undirected graph the two are equal."""
        return low_links.strong(self._source.indptr, self._source.indices)

    @property
    def strong_components(self) -> int:
        return int(self.strong_component.max()) + 1

    @cached_property
    def edge_list(self) -> Int32s:
        """(k, 2), u < v, sorted: the edges of the simple undirected graph."""
        tails, heads = self._undirected.tails(), self._undirected.indices
        return np.column_stack((tails[tails < heads], heads[tails < heads]))

    @cached_property
    def biconnected_component(self) -> Int32s:
        """By row of `edge_list`, from 0. A bridge is a component by itself."""
        graph = self._undirected
        return low_links.biconnected(graph.indptr, graph.indices)

    @property
    def biconnected_components(self) -> int:
        return int(self.biconnected_component.max(initial=-1)) + 1

    @cached_property
    def cut_vertices(self) -> Int32s:
        return np.flatnonzero(self._weak_points[0]).astype(np.int32)

    @cached_property
    def bridges(self) -> Int32s:
        """(k, 2), u < v, sorted."""
        return bridge_pairs(self._gateway_forest.parent, self._weak_points[1])

    @cached_property
    def doubled_bridges(self) -> Int32s:
        """The bridges that are backed by a parallel link."""
        return doubled_pairs(self.graph, self.bridges)

    @cached_property
    def weak_points(self) -> WeakPoints:
        """The cut vertices and bridges, worst first, with what each cuts off."""
        (parent, preorder, postorder, _), low = self._gateway_forest, self._weak_points[2]
        graph = self._undirected
        if self._gateways is None:
            return rank_weak_points(graph, parent, preorder, postorder, low)
        ends = subtree_ends(preorder, postorder)
        return WeakPoints(GatewayBlocks(graph, parent, preorder, ends, low, self._gateways))

    @cached_property
    def shared_risks(self) -> SharedRisks | None:
        """The values of the column `fail_together`, worst first, or None if none was named."""
        if (values := self.graph.link_values) is None:
            return None
        return SharedRisks(self._undirected, values, self.component, self._gateways)

    def suggest(self, goal: Goal) -> Int32s:
        """(k, 2), u < v, sorted: few and short new links that leave no "bridges", or no "cuts"."""
        return suggest_links(self.weak_points.without_gateways.blocks, goal)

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

    def to_networkx(self) -> Any:
        """The simple graph, with the answers as attributes of its nodes and edges."""
        graph, ids = self.graph, self.ids.tolist()
        networkx = import_networkx()
        result = networkx.DiGraph() if graph.directed else networkx.Graph()
        labels = self.component.tolist(), self.strong_component.tolist()
        for name, weak, strong, cut in zip(
            ids, *labels, self._weak_points[0].tolist(), strict=True
        ):
            result.add_node(name, component=weak, strong_component=strong, cut_vertex=cut)
        tails, heads = graph.tails(), graph.indices
        keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
        block = self.biconnected_component[np.searchsorted(self.edge_list @ [1 << 32, 1], keys)]
        bridge = np.bincount(self.biconnected_component)[block] == 1
        for u, v, label, flag in zip(
            *(it.tolist() for it in (tails, heads, block, bridge)), strict=True
        ):
            result.add_edge(ids[u], ids[v], biconnected_component=label, bridge=flag)
        return result

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs info --json` prints."""
        graph, cycle, order = self.graph, self.cycle, self.topological_order
        return {
            "format": RESULT_FORMAT,
            "graph": graph_block(graph, self.components) | {"edges": self.edges},
            **({"arcs": graph.m} if graph.directed else {}),
            "warnings": list(graph.warnings),
            **reading_entry(graph),
            **name_weak_points(graph, self._gateway_forest.parent, *self._weak_points[:2]),
            **self._gateway_keys(),
            **self.weak_points.to_dict(),
            **self._risk_keys(),
            "biconnected_components": self.biconnected_components,
            **(self._strong_keys() if graph.directed else {}),
            "cycle": None if cycle is None else names(graph, cycle),
            "topological_order": None if order is None else names(graph, order),
            "ids": list(graph.names),  # for the gate, which names every vertex that is gone
        }

    def _gateway_keys(self) -> dict[str, Any]:
        """The key is not "roots", under which a run's result has the tops of its trees."""
        if self._gateways is None:
            return {}
        present, lost = names(self.graph, self._gateways.vertices), list(self._gateways.lost)
        return {"gateways": present, "lost_gateways": lost}

    def _risk_keys(self) -> dict[str, Any]:
        risks = self.shared_risks
        return {} if risks is None else {"fail_together": risks.column, "shared_risks": risks[:]}

    def _strong_keys(self) -> dict[str, Any]:
        labels = by_name(self.graph, self.strong_component)
        return {"strong_components": self.strong_components, "strong_component": labels}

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
    def _gateway_forest(self) -> sequential.Forest:
        """Any forest shows the weak points, but ranking them needs one grown from the gateways."""
        if self._gateways is None:
            return self._forest
        graph = self._undirected
        return sequential.search(graph.indptr, graph.indices, self._gateways.vertices)

    @cached_property
    def _directed_forest(self) -> sequential.Forest:
        graph = self.graph
        if not graph.directed:
            return self._forest
        return sequential.search(graph.indptr, graph.indices, NO_STARTS, sources=True)

    @cached_property
    def _weak_points(self) -> tuple[Bools, Bools, Int32s]:
        graph = self._undirected
        return low_links.marks(graph.indptr, graph.indices, self._gateway_forest)

    @cached_property
    def _sweep(self) -> threads.Sweep:
        graph, options = self._undirected, self._options
        return threads.search(
            graph.indptr, graph.indices, NO_STARTS, options.team_size, claim=options.claim
        )


class InfoById(ById):
    """This view gives the answers of an `Info` as lists and sets of ids."""

    def __init__(self, info: Info) -> None:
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
