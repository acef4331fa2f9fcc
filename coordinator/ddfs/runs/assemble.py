"""Put the vertices' reports side by side. The tree is neither computed nor mended here."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from ddfs.checks.claim import Claim
from ddfs.support.arrays import Int32s
from ddfs_node.core.vertex import Report
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import goal_of

_SILENT = Report(False, None, (), None, None, False, False, 0)


def _numbers(values: Iterable[int | None]) -> Int32s:
    return np.fromiter((-1 if value is None else value for value in values), np.int32)


def assemble(
    vertices: int, roots: Sequence[int], reports: Mapping[int, Report], protocol: type[Protocol]
) -> Claim:
    rows = [reports.get(vertex, _SILENT) for vertex in range(vertices)]
    reached, fathers, sons, preorder, postorder, cut, bridge, stops = zip(*rows, strict=True)
    if all(order is None for order in preorder + postorder):
        preorder, postorder = _orders_from_sons(roots, sons)
    dfs = goal_of(protocol) == "dfs"
    finds_cuts = dfs and protocol.finds_cuts  # only a DFS would have them checked
    return Claim(
        roots=_numbers(roots),
        reached=np.array(reached, np.bool_),
        parent=_numbers(fathers),
        sons_indptr=np.cumsum([0, *map(len, sons)], dtype=np.int32),
        sons=_numbers(chain.from_iterable(sons)),
        preorder=_numbers(preorder),
        postorder=_numbers(postorder),
        cut=np.array(cut, np.bool_) if finds_cuts else None,
        bridge=np.array(bridge, np.bool_) if finds_cuts else None,
        stops=_numbers(stops),
        lexicographic=protocol.lexicographic,
        dfs=dfs,
    )


def _orders_from_sons(
    roots: Sequence[int], sons: Sequence[Sequence[int]]
) -> tuple[tuple[int | None, ...], tuple[int | None, ...]]:
    """For a protocol that does not number its vertices: the lists of sons imply the orders."""
    preorder: dict[int, int] = {}
    postorder: dict[int, int] = {}
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        vertex, leaving = stack.pop()
        if leaving:
            postorder[vertex] = len(postorder)
        elif vertex not in preorder:
            preorder[vertex] = len(preorder)
            stack.append((vertex, True))
            stack.extend((son, False) for son in reversed(sons[vertex]))
    everyone = range(len(sons))
    return tuple(map(preorder.get, everyone)), tuple(map(postorder.get, everyone))
