"""Loading, searching and verifying on this machine, from Python."""

import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np

from ddfs.api.keywords import checks_keywords, refuse_unknown
from ddfs.errors import InputError
from ddfs.graph import ReadOptions, failures
from ddfs.graph import load as load_file
from ddfs.graph.model import Graph
from ddfs.local import search as searching
from ddfs.local import states, trees
from ddfs.local import verify as verifying
from ddfs.local.convert import convert, is_edge_view, trusted
from ddfs.local.engine_choice import Claiming, Engine, Options
from ddfs.local.gateways import find_gateways
from ddfs.local.info import Info
from ddfs.local.query import Query, Selection
from ddfs.local.search import Search
from ddfs.local.sources.matrix import Pattern, is_sparse
from ddfs.local.sources.nodes import with_nodes_of
from ddfs.local.states import StateSearch
from ddfs.local.verification import Verification

# A path or a generator's name, a Graph, edges in any collection, an adjacency dict, a SciPy sparse
# array, or a graph of NetworkX, igraph or rustworkx
GraphLike: TypeAlias = Any
_LOAD_KEYWORDS = (*(option.name for option in fields(ReadOptions)), "vertices")
_NEED_NO_FILE = ("without", "without_links", "columns")


def load(
    graph: GraphLike, *, directed: bool | None = None, vertices: int | None = None, **reading: Any
) -> Graph:
    """Read or convert a graph once, to search it many times.

    `directed` overrides what the source says. With `vertices`, an array of edges holds indices
    below that count, and every index is a vertex. `reading` has the command line's options:
    `without` and `without_links` for any graph, `columns` for a file or a DataFrame, and the
    others, such as `format` and `encoding`, for a file.
    """
    refuse_unknown("ddfs.load", reading, _LOAD_KEYWORDS)
    options = ReadOptions(directed=directed, **reading)
    if isinstance(graph, str | os.PathLike):
        return convert(trusted(load_file(graph, options)), None, vertices)
    for keyword in reading:
        if keyword not in _NEED_NO_FILE:
            raise InputError(f"`{keyword}` goes only with a file")
    whole = convert(graph, directed, vertices, options.columns)
    remainder = failures.without(whole, options.without, options.without_links)
    return trusted(with_nodes_of(remainder, whole))


def _source(graph: GraphLike, directed: bool | None) -> Graph | Pattern:
    """A matrix is left as it is unless its directions must be dropped."""
    if is_sparse(graph) and graph.format in ("csr", "csc") and (directed is None or directed):
        return Pattern(graph, directed)
    return load(graph, directed=directed)


@checks_keywords
def search(
    graph: GraphLike,
    root: Hashable | None = None,
    *,
    engine: Engine = "sequential",
    directed: bool | None = None,
    numbered: bool = True,
    reachable: bool = False,
    threads: int | None = None,
    claim: Claiming = "cas",
    goals: Selection | None = None,
    prune: Selection | None = None,
) -> Search:
    """Search the whole graph, from the id `root` first; with `reachable`, only what that reaches.

    Every engine but `threads` gives the lexicographic DFS forest. `numbered=False` leaves out
    `preorder` and `postorder`.

    With `goals` or `prune` (ids, a mask, or a test on an id), `threads` searches only what the root
    reaches, counts the goals in it, and does not go on from a pruned vertex.
    """
    options = Options(engine, threads, claim)
    query = Query(root=root, numbered=numbered, reachable=reachable, goals=goals, prune=prune)
    return searching.search(_source(graph, directed), options, query)


@checks_keywords
def search_states(
    start: int,
    successors: Callable[[int, Any], int],
    goal: Callable[[int], bool] | None = None,
    prune: Callable[[int], bool] | None = None,
    *,
    threads: int | None = None,
    memory_limit_bytes: int = states.MEMORY_LIMIT_BYTES,
    record: bool = False,
) -> StateSearch:
    """Search a space that is never stored, whose states are 64-bit integers.

    `successors(state, out)` writes up to 1,024 states to the array `out`, and returns how many.
    A pruned state is reached and may be a goal, but the search does not go on from it. numba
    compiles the three: on each call, unless they are `numba.njit` functions.

    With one thread the order is depth-first. `record` keeps it, and the fathers.
    """
    rules = states.Rules(successors, goal or states.never, prune or states.never)
    size = Options(threads=threads).team_size
    return states.search_states(start, rules, size, memory_limit_bytes, record=record)


@checks_keywords
def info(
    graph: GraphLike,
    root: Hashable | Iterable[Hashable] | None = None,
    *,
    fail_together: str | int | None = None,
    engine: Engine = "sequential",
    directed: bool | None = None,
    threads: int | None = None,
    claim: Claiming = "cas",
) -> Info:
    """Components of three kinds, cut vertices, bridges, a cycle and a topological order.

    `root` is the id of a gateway, or several. Weak points are then ranked by the vertices that lose
    their path to all of them. `fail_together` names a column of a table file, for `shared_risks`.

    With `engine="threads"`, the components and the cycle are found in parallel.
    """
    options = Options(engine, threads, claim)
    if fail_together is not None:
        graph = load(graph, directed=directed, fail_together=fail_together)
    if root is None:
        return Info(_source(graph, directed), options)
    loaded = load(graph, directed=directed)
    gateways = find_gateways(loaded, root)
    if not len(gateways.vertices) and not gateways.lost:
        raise InputError("`root` is empty. Give at least one id, or None")
    return Info(loaded, options, gateways)


@checks_keywords
def verify(
    graph: GraphLike,
    tree: Any,
    root: Hashable | None = None,
    *,
    directed: bool | None = None,
    reachable: bool = False,
    threads: int | None = None,
) -> Verification:
    """Say whether `tree` is a DFS forest of the graph, and from which roots.

    A result, a mapping from ids to their fathers, or an array of fathers by vertex number is judged
    from its own roots. Anything that `load` takes passes if it does from some root. `root` names
    the one to judge from. With `reachable`, the tree need cover only what its roots reach.

    Directions count if `directed` says so, or else if the tree is the result of a directed search.
    """
    size = Options(threads=threads).team_size
    if isinstance(tree, str | os.PathLike):
        tree = trees.read_tree(tree, directed=bool(directed))
    elif is_edge_view(tree):  # it and a sparse array can be mappings, though not of fathers
        tree = list(tree)
    elif is_sparse(tree):
        tree = load(tree, directed=directed or None)
    if directed is None:
        directed = tree.graph.directed if isinstance(tree, Search) else trees.is_directed(tree)
    loaded = load(graph, directed=directed)
    return verifying.verify(loaded, _as_tree(tree, loaded), root, size, reachable=reachable)


def _as_tree(tree: Any, graph: Graph) -> Graph | Search | Mapping[Any, Any] | np.ndarray:
    if isinstance(tree, Search):
        return tree
    if isinstance(tree, Mapping):
        adjacency = any(isinstance(value, list | set | Mapping) for value in tree.values())
        if trees.is_result(tree) or not adjacency:
            return tree
    elif isinstance(tree, list | tuple | np.ndarray) and len(tree) and np.isscalar(tree[0]):
        return np.asarray(tree)
    elif isinstance(tree, list | tuple | set | np.ndarray | Iterator):
        tree = list(tree) if isinstance(tree, Iterator) else tree
        if not len(tree):
            return {}
    return load(tree, directed=graph.directed or None)
