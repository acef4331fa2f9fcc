"""The goal "dfs": a spanning forest that a depth-first search could have made.

That is a forest with no cross edge. A protocol may promise more, and is then held to it: the
`lexicographic` order, its vertices' pre-order and post-order numbers, or `finds_cuts`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.goals.findings import Finding
from ddfs.goals.scope import Forest, Scope, search
from ddfs.goals.spanning_tree import SpanningTree
from ddfs.goals.tree_reports import TreeReports
from ddfs.graph.model import Graph
from ddfs.local.weak_points import name_weak_points, rank_weak_points
from ddfs_node.core.report import TreeReport


class Dfs(SpanningTree):
    name = "dfs"
    noun = "DFS tree"
    _wrong_shape = "not-dfs"

    def findings(
        self, scope: Scope, reports: Mapping[int, TreeReport], started: Sequence[int]
    ) -> list[Finding]:
        if found := super().findings(scope, reports, started):
            return found
        sons = [reports[v].sons if v in reports else () for v in range(len(scope.neighbours))]
        forest = search(sons, started)
        if self.protocol.lexicographic:
            found += _not_lexicographic(scope, forest)
        found += _wrong_numbers(scope, reports, forest)
        if self.protocol.finds_cuts:
            found += _wrong_cuts(scope, reports, forest)
        return found

    def _judge_shape(self, scope: Scope, forest: Forest) -> list[Finding]:
        reason = "{0}-{1} is a cross edge: neither end is an ancestor of the other"
        return [
            Finding("not-dfs", reason, (u, v))
            for u in scope.vertices
            for v in scope.neighbours[u]
            if u < v and not (forest.is_above(u, v) or forest.is_above(v, u))
        ]

    def forest(self, vertices: int, reports: Mapping[int, Any], started: Sequence[int]) -> Claim:
        table = TreeReports.of(reports)
        claim = replace(super().forest(vertices, table, started), dfs=True)
        if not self.protocol.finds_cuts:
            return claim
        return replace(
            claim,
            cut=table.column("is_cut", vertices).astype(np.bool_),
            bridge=table.column("hangs_from_bridge", vertices).astype(np.bool_),
        )

    def checked_keys(
        self, graph: Graph, forest: Claim, verdicts: Mapping[str, Verdict]
    ) -> dict[str, Any]:
        """Name the weak points that the vertices found, and rank them if the tree is confirmed."""
        keys = super().checked_keys(graph, forest, verdicts)
        if forest.cut is not None and forest.bridge is not None:
            keys |= name_weak_points(graph, forest.parent, forest.cut, forest.bridge)
            statuses = {verdict.status for verdict in verdicts.values()}
            if verdicts["recognition"].status == "pass" and "fail" not in statuses:
                ranking = rank_weak_points(graph, forest.parent, forest.preorder, forest.postorder)
                keys |= ranking.to_dict()
        return keys

    def success(self, verdicts: Mapping[str, Verdict]) -> str:
        passed = sum(verdict.status == "pass" for verdict in verdicts.values())
        return f"{passed} of {len(verdicts)} checks confirm the DFS tree"


def _not_lexicographic(scope: Scope, forest: Forest) -> Iterator[Finding]:
    for ours, right in zip(forest.preorder, scope.lexicographic.preorder, strict=True):
        if ours != right:
            reason = "{0} is searched before {1}, though the protocol is `lexicographic`"
            yield Finding("wrong-order", reason, (ours, right))


def _wrong_numbers(
    scope: Scope, reports: Mapping[int, TreeReport], forest: Forest
) -> Iterator[Finding]:
    said = {v: (reports[v].preorder, reports[v].postorder) for v in scope.vertices}
    if any(orders != (None, None) for orders in said.values()):
        for vertex, orders in said.items():
            due = forest.preorder[vertex], forest.postorder[vertex]
            if orders != due:
                reason = f"{{0}} has the pre-order and post-order {orders}, not {due}"
                yield Finding("wrong-order", reason, (vertex,))


def _wrong_cuts(
    scope: Scope, reports: Mapping[int, TreeReport], forest: Forest
) -> Iterator[Finding]:
    low: dict[int, int] = {}  # the lowest pre-order that a vertex's subtree has a link to
    for vertex in forest.postorder:
        report, own = reports[vertex], forest.preorder[vertex]
        below = [low[son] for son in report.sons]
        beside = [forest.preorder[v] for v in scope.neighbours[vertex] if v != report.father]
        low[vertex] = min([own, *below, *beside])
        is_root = report.father is None
        is_cut = len(below) > 1 if is_root else any(reach >= own for reach in below)
        if report.is_cut != is_cut:
            reason = f"{{0}} is {'a' if is_cut else 'no'} cut vertex, but says otherwise"
            yield Finding("wrong-cuts", reason, (vertex,))
        hangs = not is_root and low[vertex] == own
        if report.hangs_from_bridge != hangs:
            reason = f"{{0}} hangs from {'a' if hangs else 'no'} bridge, but says otherwise"
            yield Finding("wrong-cuts", reason, (vertex,))
