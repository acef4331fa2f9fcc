"""Loading, searching and verifying on this machine, from Python."""

import os
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ddfs.errors import InputError
from ddfs.graph import load as load_file
from ddfs.graph.model import Graph
from ddfs.local import search as searching
from ddfs.local import trees
from ddfs.local import verify as verifying
from ddfs.local.convert import convert, trusted
from ddfs.local.engine_choice import Claiming, Engine, Options
from ddfs.local.info import Info
from ddfs.local.search import Search, Selection
from ddfs.local.verify import Verification

# A path or a generator's name, a Graph, a NetworkX graph, a SciPy sparse array, or (m, 2) edges
GraphLike: TypeAlias = Any


def load(
    graph: GraphLike, *, directed: bool | None = None, vertices: int | None = None, **reading: Any
) -> Graph:
    """Read or convert a graph once, to search it many times.

    `directed` overrides what the source says. With `vertices`, an array of edges holds indices
    below that count, and every index is a vertex. `reading` is for files: `format`, `encoding`,
    `columns`, `separator` and `header`, as on the command line.
    """
    if isinstance(graph, str | os.PathLike):
        graph, directed = trusted(load_file(graph, directed=directed, **reading)), None
    elif reading:
        raise InputError(f"`{next(iter(reading))}` goes only with a file")
    return convert(graph, directed, vertices)


def search(
    graph: GraphLike,
    root: Hashable | None = None,
    *,
    engine: Engine = "sequential",
    directed: bool | None = None,
    numbered: bool = True,
    threads: int | None = None,
    claim: Claiming = "cas",
    goals: Selection | None = None,
    prune: Selection | None = None,
) -> Search:
    """Search the whole graph, from the id `root` first.

    Every engine but `threads` gives the lexicographic DFS forest. `numbered=False` leaves out
    `preorder` and `postorder`, which is faster.

    With `goals` or `prune` (ids, a mask, or a test on an id), `threads` searches only what the root
    reaches, counts the goals in it, and does not go on from a pruned vertex.
    """
    options, loaded = Options(engine, threads, claim), load(graph, directed=directed)
    return searching.search(loaded, options, root, numbered=numbered, goals=goals, prune=prune)


def info(
    graph: GraphLike,
    *,
    engine: Engine = "sequential",
    directed: bool | None = None,
    threads: int | None = None,
    claim: Claiming = "cas",
) -> Info:
    """Components, cut vertices, bridges, a cycle and a topological order.

    With `engine="threads"`, the components and the cycle are found in parallel.
    """
    options = Options(engine, threads, claim)
    return Info(load(graph, directed=directed), options)


def verify(
    graph: GraphLike, tree: Any, root: Hashable | None = None, *, threads: int | None = None
) -> Verification:
    """Say whether `tree` is a DFS forest of the undirected graph, and from which roots.

    A result, a mapping from ids to their fathers, or an array of fathers by vertex number is judged
    from its own roots. Anything that `load` takes passes if it does from some root. `root` names
    the one to judge from.
    """
    size, loaded, whole = Options(threads=threads).team_size, load(graph, directed=False), True
    if isinstance(tree, str | os.PathLike):
        tree = trees.read_tree(tree)
    elif isinstance(tree, Search):
        same = tree.graph is loaded or np.array_equal(tree.graph.ids, loaded.ids)
        tree = tree.parent if same else tree.to_dict()["parent"]
    elif isinstance(tree, Mapping):
        whole = trees.is_result(tree)
        tree = trees.fathers_in(tree) if whole else tree
    elif isinstance(tree, list | tuple | np.ndarray) and len(tree) and np.isscalar(tree[0]):
        tree = np.asarray(tree)
    elif isinstance(tree, list | tuple | np.ndarray) and not len(tree):
        tree = {}
        whole = False
    else:
        tree = load(tree)
    return verifying.verify(loaded, tree, root, size, whole=whole)
