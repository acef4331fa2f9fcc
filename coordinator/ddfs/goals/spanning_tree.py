"""The goal "spanning-tree": the links from vertices to their fathers span each component.

Each vertex reports its father and its sons, and the two must agree. The root of a tree, its
*source*, declares the search over by adding one to `stops`, once every vertex is discovered.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.goals.base import Goal, name_forest
from ddfs.goals.findings import Finding
from ddfs.goals.scope import Forest, Scope, search
from ddfs.goals.starts import Progress, Starts
from ddfs.goals.tree_reports import TreeReportFormat, TreeReports
from ddfs.graph.model import Graph
from ddfs.support.arrays import Int32s
from ddfs_node.core.report import NONE, TreeReport
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol

_STOPS_EARLY = "the source stops before {0} is reached"
_STOPS_TWICE = "the source {0} stops twice"


class _Milestone(NamedTuple):
    discovered: bool
    stops: int


class _TreeStarts(Starts):
    """When a source has stopped, starts the first vertex that no tree has reached."""

    _searched_to = 0  # every vertex below this one is reached or was started

    @property
    def has_ended(self) -> bool:
        return self.roots[-1] in self._progress.stopped

    def _next_root(self) -> int | None:
        reached = self._progress.reached
        if len(self.roots) > 1:  # all roots but the first ascend
            self._searched_to = max(self._searched_to, self.roots[-1] + 1)
        root = reached.find(False, self._searched_to)
        if root == self.roots[0]:  # a faulty protocol may leave even its source undiscovered
            root = reached.find(False, root + 1)
        self._searched_to = len(reached) if root < 0 else root
        return None if root < 0 else root


class SpanningTree(Goal):
    name = "spanning-tree"
    noun = "spanning tree"
    report_format = TreeReportFormat(TreeReport, vertex_fields=("father", "sons"))
    builds_forest = True
    is_named_in_files = False
    failure = "the vertices' reports are not the right tree"
    _wrong_shape: ClassVar[str] = "not-tree"  # the kind of finding

    def starts(self, graph: Graph, root: int, progress: Progress) -> Starts:
        return _TreeStarts(graph, root, progress)

    def milestone(self, state: Protocol) -> Hashable:
        if type(state.stops) not in (int, bool):
            raise ProtocolError(f"its `stops` is {state.stops!r}, which is no number")
        return _Milestone(bool(state.discovered), state.stops)

    def milestone_findings(
        self, root: int, before: _Milestone, milestones: Mapping[int, _Milestone]
    ) -> Iterator[Finding]:
        """Judge a stop at once, since later deliveries may hide that it came too early."""
        stops = milestones[root].stops
        if stops in (0, before.stops):
            return
        if stops > 1:
            yield Finding("double-stop", _STOPS_TWICE, (root,))
        if missed := [vertex for vertex, it in milestones.items() if not it.discovered]:
            yield Finding("early-stop", _STOPS_EARLY, (missed[0],))

    def findings(
        self, scope: Scope, reports: Mapping[int, TreeReport], started: Sequence[int]
    ) -> list[Finding]:
        for vertex in scope.vertices:  # its own check is not enough: it can change `neighbours`
            relatives = {reports[vertex].father, *reports[vertex].sons} - {None}
            if relatives.difference(scope.neighbours[vertex]):
                reason = "the father of {0}, or one of its sons, is not its neighbour"
                return [Finding("false-sons", reason, (vertex,))]
        found = [*_wrong_stops(scope, reports, started), *_false_sons(scope, reports)]
        # A search that did not get to its end has no whole tree to judge.
        if not any(finding.kind in ("deadlock", "early-stop") for finding in found):
            found += self._judge_fathers(scope, reports)
        return found

    def _judge_fathers(self, scope: Scope, reports: Mapping[int, TreeReport]) -> list[Finding]:
        sons: list[list[int]] = [[] for _ in scope.neighbours]
        for vertex in scope.vertices:
            if (father := reports[vertex].father) is not None:
                sons[father].append(vertex)
        forest = search(sons, scope.roots)
        for vertex in scope.vertices:
            if vertex not in forest.father or forest.father[vertex] != reports[vertex].father:
                reason = "the fathers of {0} do not end at the source"
                return [Finding(self._wrong_shape, reason, (vertex,))]
        return self._judge_shape(scope, forest)

    def _judge_shape(self, scope: Scope, forest: Forest) -> list[Finding]:
        """Name what keeps a true spanning forest from being the goal. Here any will do."""
        return []

    def check(
        self, graph: Graph, reports: Mapping[int, Any], started: Sequence[int]
    ) -> dict[str, Verdict]:
        """Add nothing to the checks of the forest, which are independent of `findings`."""
        return {}

    def forest(self, vertices: int, reports: Mapping[int, Any], started: Sequence[int]) -> Claim:
        """Put the vertices' reports side by side. The tree is neither computed nor mended."""
        table = TreeReports.of(reports)
        sons_indptr = np.append(0, table.column("sons", vertices)).cumsum(dtype=np.int32)
        preorder = table.column("preorder", vertices, missing=NONE)
        postorder = table.column("postorder", vertices, missing=NONE)
        if (preorder == NONE).all() and (postorder == NONE).all():
            preorder, postorder = _orders_from_sons(started, sons_indptr, table.sons)
        return Claim(
            roots=np.array(started, np.int32),
            reached=table.column("discovered", vertices).astype(np.bool_),
            parent=np.maximum(table.column("father", vertices, missing=NONE), -1),
            sons_indptr=sons_indptr,
            sons=table.sons,
            preorder=np.maximum(preorder, -1),
            postorder=np.maximum(postorder, -1),
            cut=None,
            bridge=None,
            stops=table.column("stops", vertices),
            lexicographic=self.protocol.lexicographic,
            dfs=False,
        )

    def reported_keys(
        self, graph: Graph, reports: Mapping[int, Any], forest: Claim
    ) -> dict[str, Any]:
        return name_forest(graph, forest)


def _wrong_stops(
    scope: Scope, reports: Mapping[int, TreeReport], started: Sequence[int]
) -> Iterator[Finding]:
    for root in started:
        if scope.lexicographic.father[root] is not None:  # an earlier tree should have reached it
            yield Finding("early-stop", _STOPS_EARLY, (root,))
        if not reports[root].stops:
            reason = "no message is left on its way, and the source {0} has not stopped"
            yield Finding("deadlock", reason, (root,))
    sources = set(started)
    for vertex in scope.vertices:
        report = reports[vertex]
        if report.stops not in (0, 1) and vertex in sources:
            yield Finding("double-stop", _STOPS_TWICE, (vertex,))
        elif report.stops and vertex not in sources:
            yield Finding("double-stop", "{0} stops, though it is no source", (vertex,))
        if not report.discovered and reports[started[-1]].stops:
            yield Finding("early-stop", _STOPS_EARLY, (vertex,))


def _false_sons(scope: Scope, reports: Mapping[int, TreeReport]) -> Iterator[Finding]:
    claimed = set()
    for vertex in scope.vertices:
        for son in reports[vertex].sons:
            father = reports[son].father
            if (vertex, son) in claimed:
                yield Finding("false-sons", "{0} takes {1} for a son twice", (vertex, son))
            elif father is None:
                reason = "{0} takes {1} for a son, but {1} has no father"
                yield Finding("false-sons", reason, (vertex, son))
            elif father != vertex:
                reason = "{0} takes {1} for a son, but {1}'s father is {2}"
                yield Finding("false-sons", reason, (vertex, son, father))
            claimed.add((vertex, son))
    if not reports[scope.roots[-1]].stops:
        return  # a father that still waits for its son is a deadlock, and no more
    for vertex in scope.vertices:
        father = reports[vertex].father
        if father is not None and (father, vertex) not in claimed:
            reason = "{0}'s father is {1}, but {1} does not take it for a son"
            yield Finding("false-sons", reason, (vertex, father))


def _orders_from_sons(
    roots: Sequence[int], sons_indptr: Int32s, all_sons: Int32s
) -> tuple[Int32s, Int32s]:
    """Give the orders that the lists of sons imply, for a protocol that numbers no vertex."""
    flat = all_sons.tolist()
    forest = search([flat[start:end] for start, end in pairwise(sons_indptr.tolist())], roots)
    preorder, postorder = np.full((2, len(sons_indptr) - 1), -1, np.int32)
    preorder[list(forest.preorder)] = list(forest.preorder.values())
    postorder[list(forest.postorder)] = list(forest.postorder.values())
    return preorder, postorder
