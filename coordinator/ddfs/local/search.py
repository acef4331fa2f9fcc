"""Run one engine on a graph."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.graph.names import by_name, graph_block, names, parent_names, spell_cycle
from ddfs.kernels import associative, csr, dag, dag_sssp, sequential, threads
from ddfs.local.convert import id_array, vertex_of
from ddfs.local.engine_choice import Options
from ddfs.local.info import NO_STARTS, Info
from ddfs.support.arrays import Bools, Int32s
from ddfs.support.formats import RESULT_FORMAT

# Ids, a mask by vertex number, or a test on an id
Selection: TypeAlias = Iterable[Hashable] | Callable[[Any], object]


@dataclass(frozen=True, eq=False)
class Search:
    """A forest. Arrays are indexed by vertex number and hold vertex numbers; `ids` names them."""

    graph: Graph = field(repr=False)
    engine: str
    parent: Int32s  # -1 for a root, and for a vertex that was not reached
    order: Int32s | None = None  # the vertices in the order of their discovery
    preorder: Int32s | None = None
    postorder: Int32s | None = None
    star: associative.Numbering | None = field(default=None, repr=False)
    goals: int | None = None  # how many were reached
    _sweep: threads.Sweep | None = field(default=None, repr=False)
    _reached: Bools | None = field(default=None, repr=False)
    _starts: Int32s = field(default_factory=NO_STARTS.copy, repr=False)

    @cached_property
    def ids(self) -> np.ndarray:
        """By vertex number, its id."""
        return id_array(self.graph)

    @property
    def is_dfs(self) -> bool:
        """False for `threads`, whose forest spans but in general is not a DFS forest."""
        return self.engine != "threads"

    @cached_property
    def reached(self) -> Bools:
        """By vertex. Only a search with `goals` or `prune` leaves any out."""
        return np.ones(self.graph.n, np.bool_) if self._reached is None else self._reached

    @cached_property
    def roots(self) -> Int32s:
        """In the order in which they were started."""
        rest = (self.parent < 0) & self.reached
        first = self._starts[rest[self._starts]]
        rest[first] = False
        return np.concatenate((first, np.flatnonzero(rest).astype(np.int32)))

    def to_dict(self) -> dict[str, Any]:
        """What `ddfs search --json` prints."""
        graph = self.graph
        result: dict[str, Any] = {
            "format": RESULT_FORMAT,
            "engine": self.engine,
            "dfs_tree": self.is_dfs,
            "graph": graph_block(graph, self.count_components()),
            "roots": names(graph, self.roots),
            "parent": parent_names(graph, self.parent),
        }
        for name in names(graph, np.flatnonzero(~self.reached)):
            del result["parent"][name]
        if self.preorder is not None and self.postorder is not None:
            result["preorder"] = by_name(graph, self.preorder)
            result["postorder"] = by_name(graph, self.postorder)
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
        if self.graph.directed or self.goals is not None:
            return Info(self.graph, Options()).components
        return len(self.roots)


def search(
    graph: Graph,
    options: Options,
    root: Hashable | None = None,
    *,
    numbered: bool = True,
    goals: Selection | None = None,
    prune: Selection | None = None,
) -> Search:
    starts = NO_STARTS
    if graph.directed and options.engine not in ("dag", "dag-sssp"):  # those find their own
        starts = csr.sources(graph.indices, graph.n)
    if root is not None:
        first = vertex_of(graph, root)
        starts = np.append(np.int32(first), starts[starts != first])
    if goals is not None or prune is not None:
        if options.engine != "threads":
            raise InputError("goals and pruning need the engine threads")
        starts = starts if root is None else starts[:1]
        return _count_goals(graph, options, starts, _mask(graph, goals), _mask(graph, prune))
    if options.engine == "threads":
        size, claim = options.team_size, options.claim
        sweep = threads.search(graph.indptr, graph.indices, starts, size, claim=claim)
        return Search(graph, "threads", sweep.parent, _sweep=sweep, _starts=starts)
    star = None
    if options.engine == "sequential":
        forest = sequential.search(graph.indptr, graph.indices, starts, numbered=numbered)
    elif options.engine in ("dag", "dag-sssp"):
        forest = _search_dag(graph, options, starts)
    else:
        forest, star = _search_star(graph, options, starts)
    preorder, postorder = (forest.preorder, forest.postorder) if numbered else (None, None)
    arrays = forest.parent, forest.order, preorder, postorder
    return Search(graph, options.engine, *arrays, star, _starts=starts)


def _search_dag(graph: Graph, options: Options, starts: Int32s) -> sequential.Forest:
    engine = options.engine
    if not graph.directed and graph.m:
        raise InputError(
            f"the engine {engine} needs a directed graph. Read each edge as an arc with "
            "--directed (in Python, directed=True), or use the engine sequential"
        )
    try:
        if not len(graph.loops):
            run = dag.search if engine == "dag" else dag_sssp.search
            return run(graph.indptr, graph.indices, starts, options.team_size)
    except dag_sssp.TooManyPathsError as error:
        raise InputError(
            f"the path counts have {error.bits:,} bits, so exact weights need "
            f"{error.size_bytes / 2**30:.1f} GiB; the limit of dag-sssp is "
            f"{dag_sssp.MEMORY_LIMIT_BYTES / 2**30:g} GiB. Use the engine dag"
        ) from None
    except dag.CycleError:
        pass
    cycle = Info(graph, Options()).cycle
    assert cycle is not None
    raise InputError(
        f"the engine {engine} needs a graph with no cycle, but this has one: "
        f"{spell_cycle(graph, cycle)}. Use the engine sequential"
    )


def _search_star(
    graph: Graph, options: Options, starts: Int32s
) -> tuple[sequential.Forest, associative.Numbering]:
    arcs = graph.n, graph.tails(), graph.indices
    if (work := associative.work(*arcs)) > associative.WORK_LIMIT:
        raise InputError(
            f"this graph needs {work:.1e} word operations; the work limit of {options.engine} is "
            f"{associative.WORK_LIMIT:.0e}. Use the engine sequential"
        )
    star = associative.search(*arcs, starts, recursive=options.engine == "associative-recursive")
    return sequential.complete(associative.fathers(*arcs, star), star.NV - 1), star


def _count_goals(
    graph: Graph, options: Options, starts: Int32s, goal: Bools | None, prune: Bools | None
) -> Search:
    starts = starts if len(starts) else np.zeros(1, np.int32)
    sweep = threads.search(
        *(graph.indptr, graph.indices, starts, options.team_size),
        claim=options.claim,
        exhaust=False,
        goal=goal,
        prune=prune,
    )
    parent, reached = np.maximum(sweep.parent, -1), sweep.parent != threads.UNREACHED
    return Search(
        graph, "threads", parent, goals=sweep.goals, _sweep=sweep, _reached=reached, _starts=starts
    )


def _mask(graph: Graph, selection: Selection | None) -> Bools | None:
    if selection is None:
        return None
    if callable(selection):
        return np.array([bool(selection(name)) for name in id_array(graph).tolist()])
    if isinstance(selection, str) or not isinstance(selection, Iterable):
        raise InputError(f"expected a list of ids, a mask or a function, not {selection!r}")
    items = selection if isinstance(selection, np.ndarray) else list(selection)
    if len(items) and isinstance(items[0], bool | np.bool_):
        if np.array(items).shape != (graph.n,):
            raise InputError(f"a mask needs one flag for each of the {graph.n:,} vertices")
        return np.array(items, np.bool_)
    mask = np.zeros(graph.n, np.bool_)
    mask[[vertex_of(graph, name) for name in items]] = True
    return mask
