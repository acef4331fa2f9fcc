"""Put the vertices' reports side by side. The tree is neither computed nor mended here."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ddfs.checks.claim import Claim
from ddfs.runs.reports import Reports
from ddfs.support.arrays import Int32s
from ddfs_node.core.report import NONE, Report
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import goal_of


def assemble(
    vertices: int, roots: Sequence[int], reports: Mapping[int, Report], protocol: type[Protocol]
) -> Claim:
    table = Reports.of(reports)

    def column(field: str, missing: int = 0) -> Int32s:
        return table.column(field, vertices, missing)

    sons_indptr = np.append(0, column("sons")).cumsum(dtype=np.int32)
    preorder, postorder = column("preorder", NONE), column("postorder", NONE)
    if (preorder == NONE).all() and (postorder == NONE).all():
        sons = table.sons.tolist()
        lists = [sons[start:end] for start, end in pairwise(sons_indptr.tolist())]
        preorder, postorder = _orders_from_sons(roots, lists)
    dfs = goal_of(protocol) == "dfs"
    finds_cuts = dfs and protocol.finds_cuts  # only a DFS would have them checked
    return Claim(
        roots=np.array(roots, np.int32),
        reached=column("discovered").astype(np.bool_),
        parent=np.maximum(column("father", NONE), -1),
        sons_indptr=sons_indptr,
        sons=table.sons,
        preorder=np.maximum(preorder, -1),
        postorder=np.maximum(postorder, -1),
        cut=column("is_cut").astype(np.bool_) if finds_cuts else None,
        bridge=column("hangs_from_bridge").astype(np.bool_) if finds_cuts else None,
        stops=column("stops"),
        lexicographic=protocol.lexicographic,
        dfs=dfs,
    )


def _orders_from_sons(roots: Sequence[int], sons: Sequence[Sequence[int]]) -> tuple[Int32s, Int32s]:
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
    orders = np.full((2, len(sons)), -1, np.int32)
    for order, numbers in zip(orders, (preorder, postorder), strict=True):
        order[list(numbers)] = list(numbers.values())
    return orders[0], orders[1]
