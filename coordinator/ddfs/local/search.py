"""Run one engine on a graph."""

from collections.abc import Iterable

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.graph.names import spell_cycle
from ddfs.kernels import associative, csr, dag, dag_sssp, sequential, threads
from ddfs.local.engine_choice import Options
from ddfs.local.found import Search
from ddfs.local.info import Info
from ddfs.local.plain_search import plain_search
from ddfs.local.query import Query, Selection
from ddfs.local.sources.matrix import Pattern
from ddfs.local.sources.nodes import id_array, vertex_of
from ddfs.local.starts import named_starts, reachable_starts
from ddfs.support.arrays import Bools, Int32s

__all__ = ["Search", "search"]


def search(source: Graph | Pattern, options: Options, query: Query) -> Search:
    """Answer the query with the engine that the options name."""
    engine = options.engine
    if query.counts_goals and engine != "threads":
        raise InputError("goals and pruning need the engine threads")
    if engine == "sequential":
        return plain_search(source, query)
    graph = source.graph if isinstance(source, Pattern) else source
    first = named_starts(graph, query.root)
    if not query.covers_graph:
        starts = first if len(first) else reachable_starts(graph)
    elif graph.directed and engine not in ("dag", "dag-sssp"):  # those find their own
        sources = csr.sources(graph.indptr, graph.indices)
        starts = np.append(first, sources[~np.isin(sources, first)])
    else:
        starts = first
    if engine == "threads":
        return _sweep(graph, options, query, starts)
    if engine in ("dag", "dag-sssp"):
        forest, star = _search_dag(graph, options, starts), None
    else:
        forest, star = _search_star(graph, options, starts)
    reached = None
    if query.reachable:
        forest, reached = _first_trees(forest, starts)
    preorder, postorder = (forest.preorder, forest.postorder) if query.numbered else (None, None)
    return Search(
        *(graph, engine, forest.parent, forest.order, preorder, postorder, star),
        _reached=reached,
        _starts=starts,
        _reachable=query.reachable,
    )


def _first_trees(forest: sequential.Forest, starts: Int32s) -> tuple[sequential.Forest, Bools]:
    """These engines always cover the graph, and the trees of `starts` come first."""
    reached: Bools = forest.postorder <= forest.postorder[starts].max()
    parent, preorder, postorder = (np.where(reached, values, -1) for values in forest[:3])
    return sequential.Forest(parent, preorder, postorder, forest.order[: reached.sum()]), reached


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
    order = np.argsort(star.NV).astype(np.int32)
    forest = sequential.numbered(associative.fathers(*arcs, star), order)
    assert forest is not None
    return forest, star


def _sweep(graph: Graph, options: Options, query: Query, starts: Int32s) -> Search:
    sweep = threads.search(
        *(graph.indptr, graph.indices, starts, options.team_size),
        claim=options.claim,
        exhaust=query.covers_graph,
        goal=_mask(graph, query.goals),
        prune=_mask(graph, query.prune),
    )
    if query.covers_graph:
        return Search(graph, "threads", sweep.parent, _sweep=sweep, _starts=starts)
    return Search(
        *(graph, "threads", np.maximum(sweep.parent, -1)),
        goals=sweep.goals if query.counts_goals else None,
        _sweep=sweep,
        _reached=sweep.parent != threads.UNREACHED,
        _starts=starts,
        _reachable=query.reachable,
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
