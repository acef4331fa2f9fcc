"""Name what is wrong with the vertices' final reports.

The numba checks say whether one large forest is right. The explorer and the sweep judge
millions of small ones, and must tell one kind of fault from another, so they come here.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ddfs.graph.model import Graph
from ddfs.runs.bounds import summed
from ddfs.support.text import counted
from ddfs_node.core.report import Report
from ddfs_node.core.user_code import GUARDED_KINDS, ProtocolError, class_method
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import goal_of

# Every kind of fault, the gravest first
KINDS = (
    *GUARDED_KINDS,
    "not-dfs",
    "not-tree",
    "early-stop",
    "double-stop",
    "false-sons",
    "deadlock",
    "endless",
    "exception",
    "invariant",
    "final-invariant",
    "wrong-order",
    "wrong-cuts",
    "message-bound",
    "time-bound",
    "link",
)


class Finding(NamedTuple):
    kind: str
    reason: str  # with `vertices`, "{0}", "{1}" and so on stand for their names
    vertices: tuple[int, ...] = ()

    def text(self, graph: Graph) -> str:
        return self.reason.format(*map(graph.name, self.vertices)) if self.vertices else self.reason


def failure_of(error: ProtocolError) -> Finding:
    """The same kind of fault, whichever of the protocol's methods it was in."""
    text = str(error).removeprefix(f"{error.kind}: ")
    if error.vertex is None:
        return Finding(error.kind, f"the protocol fails: {text}")
    text = text.replace("{", "{{").replace("}", "}}")
    return Finding(error.kind, f"the protocol fails at {{0}}: {text}", (error.vertex,))


@dataclass
class _Forest:
    roots: list[int] = field(default_factory=list)
    father: dict[int, int | None] = field(default_factory=dict)
    preorder: dict[int, int] = field(default_factory=dict)
    postorder: dict[int, int] = field(default_factory=dict)  # its keys are in post-order too

    def is_above(self, u: int, v: int) -> bool:
        return self.preorder[u] < self.preorder[v] and self.postorder[u] > self.postorder[v]

    def sizes(self, links: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
        """The vertices and edges of each tree's component."""
        degrees = [len(links[vertex]) for vertex in self.preorder]
        bounds = pairwise([*map(self.preorder.__getitem__, self.roots), len(degrees)])
        return [(end - start, sum(degrees[start:end]) // 2) for start, end in bounds]


def _search(links: Sequence[Sequence[int]], starts: Iterable[int]) -> _Forest:
    forest = _Forest()
    stack: list[tuple[int | None, Iterator[int]]] = [(None, iter(starts))]
    while stack:
        vertex, untried = stack[-1]
        for son in untried:
            if son not in forest.father:
                forest.father[son], forest.preorder[son] = vertex, len(forest.preorder)
                stack.append((son, iter(links[son])))
                break
        else:
            stack.pop()
            if vertex is not None:
                forest.postorder[vertex] = len(forest.postorder)
    forest.roots = [vertex for vertex, father in forest.father.items() if father is None]
    return forest


def component_of(neighbours: Sequence[Sequence[int]], vertex: int) -> list[int]:
    return sorted(_search(neighbours, [vertex]).father)


def _bound(protocol: type[Protocol], name: str, components: list[tuple[int, int]]) -> int | None:
    try:
        return summed(class_method(protocol, name), components)
    except TypeError:
        raise ProtocolError(f"its `{name}` gives no number") from None


class Judge:
    """For a search from each of `starts` that is not reached by then."""

    def __init__(
        self, neighbours: Sequence[Sequence[int]], starts: Iterable[int], protocol: type[Protocol]
    ) -> None:
        """Raises `ProtocolError` if the protocol's bounds cannot be had."""
        self._neighbours, self._protocol = neighbours, protocol
        self._dfs = goal_of(protocol) == "dfs"
        self._lexicographic = _search(neighbours, starts)
        self.vertices = sorted(self._lexicographic.father)
        components = self._lexicographic.sizes(neighbours)
        self.message_bound = _bound(protocol, "message_bound", components)
        self.time_bound = _bound(protocol, "time_bound", components)

    def findings(self, reports: Mapping[int, Report], started: Sequence[int]) -> list[Finding]:
        """At most one of each kind. `started` holds the vertices that were told to start."""
        for vertex in self.vertices:  # a vertex can change its own `neighbours`
            strangers = {reports[vertex].father, *reports[vertex].sons} - {None}
            if strangers.difference(self._neighbours[vertex]):
                reason = "the father of {0}, or one of its sons, is not its neighbour"
                return [Finding("false-sons", reason, (vertex,))]
        found = [*self._stops(reports, started), *self._false_sons(reports)]
        if not any(finding.kind in ("deadlock", "early-stop") for finding in found):
            sons: list[list[int]] = [[] for _ in self._neighbours]
            for vertex in self.vertices:
                if (father := reports[vertex].father) is not None:
                    sons[father].append(vertex)
            found += self._not_dfs(reports, _search(sons, self._lexicographic.roots))
        if self._dfs and not found:
            forest = _search(
                [reports[v].sons if v in reports else () for v in range(len(sons))], started
            )
            found += [*self._wrong_order(reports, forest), *self._wrong_cuts(reports, forest)]
        return list({finding.kind: finding for finding in reversed(found)}.values())[::-1]

    def too_many(self, messages: int) -> list[Finding]:
        if self.message_bound is None or messages <= self.message_bound:
            return []
        reason = f"{counted(messages, 'message')} are sent, and the bound is {self.message_bound:,}"
        return [Finding("message-bound", reason)]

    def _stops(self, reports: Mapping[int, Report], started: Sequence[int]) -> Iterator[Finding]:
        sources = set(started)
        for root in started:
            if self._lexicographic.father[root] is not None:
                yield Finding("early-stop", "the source stops before {0} is reached", (root,))
            if not reports[root].stops:
                reason = "no message is left on its way, and the source {0} has not stopped"
                yield Finding("deadlock", reason, (root,))
        for vertex in self.vertices:
            report = reports[vertex]
            if report.stops not in (0, 1) and vertex in sources:
                yield Finding("double-stop", "the source {0} stops twice", (vertex,))
            elif report.stops and vertex not in sources:
                yield Finding("double-stop", "{0} stops, though it is no source", (vertex,))
            if not report.discovered and reports[started[-1]].stops:
                yield Finding("early-stop", "the source stops before {0} is reached", (vertex,))

    def _false_sons(self, reports: Mapping[int, Report]) -> Iterator[Finding]:
        claimed = set()
        for vertex in self.vertices:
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
        if not reports[self._lexicographic.roots[-1]].stops:
            return  # a father that still waits for its son is a deadlock, and no more
        for vertex in self.vertices:
            father = reports[vertex].father
            if father is not None and (father, vertex) not in claimed:
                reason = "{0}'s father is {1}, but {1} does not take it for a son"
                yield Finding("false-sons", reason, (vertex, father))

    def _not_dfs(self, reports: Mapping[int, Report], forest: _Forest) -> Iterator[Finding]:
        kind = "not-dfs" if self._dfs else "not-tree"
        for vertex in self.vertices:
            father = reports[vertex].father
            if vertex not in forest.father or forest.father[vertex] != father:
                yield Finding(kind, "the fathers of {0} do not end at the source", (vertex,))
                return
        for u in self.vertices if self._dfs else ():
            for v in self._neighbours[u]:
                if u < v and not (forest.is_above(u, v) or forest.is_above(v, u)):
                    reason = "{0}-{1} is a cross edge: neither end is an ancestor of the other"
                    yield Finding("not-dfs", reason, (u, v))

    def _wrong_order(self, reports: Mapping[int, Report], forest: _Forest) -> Iterator[Finding]:
        if self._protocol.lexicographic:
            for ours, right in zip(forest.preorder, self._lexicographic.preorder, strict=True):
                if ours != right:
                    reason = "{0} is searched before {1}, though the protocol is `lexicographic`"
                    yield Finding("wrong-order", reason, (ours, right))
        said = {v: (reports[v].preorder, reports[v].postorder) for v in self.vertices}
        if any(orders != (None, None) for orders in said.values()):
            for vertex, orders in said.items():
                due = forest.preorder[vertex], forest.postorder[vertex]
                if orders != due:
                    reason = f"{{0}} has the pre-order and post-order {orders}, not {due}"
                    yield Finding("wrong-order", reason, (vertex,))

    def _wrong_cuts(self, reports: Mapping[int, Report], forest: _Forest) -> Iterator[Finding]:
        if not self._protocol.finds_cuts:
            return
        low: dict[int, int] = {}
        for vertex in forest.postorder:
            report, own = reports[vertex], forest.preorder[vertex]
            below = [low[son] for son in report.sons]
            beside = [forest.preorder[v] for v in self._neighbours[vertex] if v != report.father]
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
