"""A run's result, from ids back to vertex numbers, for drawings and exports.

The result may come from a file that someone edited, so its shape is checked here. Its forest
may still be partial or wrong: that is for the drawing to show.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ddfs.errors import InputError
from ddfs.goals import Goal, goal_named
from ddfs.goals.dfs import Dfs
from ddfs.goals.spanning_tree import SpanningTree
from ddfs.graph.model import Graph
from ddfs.support.arrays import Bools, Int32s
from ddfs.support.text import printable


class ResultError(InputError):
    """A result lacks a part, or is not about this graph."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"the result is damaged: {cause}")


class Check(NamedTuple):
    name: str
    status: str
    reason: str
    vertices: list[int]  # with `edges`, the witness of a failure
    edges: list[list[int]]


@dataclass(frozen=True, eq=False)
class Answer:
    verdict: Literal["passed", "failed", "partial"]
    checks: list[Check]
    goal: type[Goal]
    warnings: list[str]
    placed: Bools  # whether the vertex reported a place in the forest
    silent: Bools  # whether it never reported at all
    parent: Int32s  # -1: none, here and in the orders
    preorder: Int32s
    postorder: Int32s
    # False if the protocol finds none, or the checks did not confirm them. Then none is marked.
    knows_weak_points: bool
    cut: Bools
    bridge: Bools  # of the link to the father, as is `doubled`
    doubled: Bools

    @property
    def dfs(self) -> bool:
        return issubclass(self.goal, Dfs)


def field(record: dict[str, Any], key: str, *kinds: type, default: object = None) -> Any:
    value = record.get(key, default)
    if type(value) not in kinds:
        raise ResultError(f'"{key}" is missing or has the wrong type')
    return value


class _Reader:
    def __init__(self, graph: Graph, result: dict[str, Any]) -> None:
        self.result, self.n = result, graph.n
        self.number = {name: vertex for vertex, name in enumerate(graph.names)}

    def vertices(self, key: str, names: Iterable[Any]) -> list[int]:
        try:
            return [self.number[name] for name in names]
        except KeyError as error:
            raise ResultError(f'"{key}" names {error}, which is not in the graph') from None
        except TypeError:
            raise ResultError(f'"{key}" holds something that is not an id') from None

    def pairs(self, key: str, pairs: list[Any]) -> list[list[int]]:
        if not all(type(pair) is list and len(pair) == 2 for pair in pairs):
            raise ResultError(f'"{key}" holds something that is not a pair of ids')
        return [self.vertices(key, pair) for pair in pairs]

    def flags(self, key: str, names: Iterable[Any]) -> Bools:
        flags = np.zeros(self.n, np.bool_)
        flags[self.vertices(key, names)] = True
        return flags

    def parent(self) -> Int32s:
        fathers = field(self.result, "parent", dict)
        fathers = {son: father for son, father in fathers.items() if father is not None}
        parent = np.full(self.n, -1, np.int32)
        parent[self.vertices("parent", fathers)] = self.vertices("parent", fathers.values())
        return parent

    def order(self, key: str) -> Int32s:
        given = field(self.result, key, dict)
        if not all(type(value) is int and 0 <= value < 2**31 for value in given.values()):
            raise ResultError(f'"{key}" holds something that is not a count')
        order = np.full(self.n, -1, np.int32)
        order[self.vertices(key, given)] = list(given.values())
        return order

    def bridges(self, key: str, parent: Int32s) -> Bools:
        u, v = np.array(self.pairs(key, field(self.result, key, list)), np.int32).reshape(-1, 2).T
        if not ((parent[u] == v) | (parent[v] == u)).all():
            raise ResultError(f'"{key}" holds an edge that is not in the tree')
        flags = np.zeros(self.n, np.bool_)
        flags[np.where(parent[u] == v, u, v)] = True
        return flags

    def check(self, name: str, status: object) -> Check:
        if status not in ("pass", "fail", "skipped"):
            raise ResultError(f"the check {name!r} is not pass, fail or skipped")
        finding = field(field(self.result, "findings", dict, default={}), name, dict, default={})
        return Check(
            name,
            str(status),
            field(finding, "reason", str, default=""),
            self.vertices("findings", field(finding, "vertices", list, default=[])),
            self.pairs("findings", field(finding, "edges", list, default=[])),
        )


def run_caveats(graph: Graph, result: dict[str, Any]) -> list[str]:
    """Those about the graph, and any that the run added."""
    warnings = field(result, "warnings", list, default=[])
    if not all(type(text) is str for text in warnings):
        raise ResultError('"warnings" holds something that is not text')
    return list(map(printable, dict.fromkeys([*graph.caveats, *warnings])))


def _goal_of(result: dict[str, Any], *, partial: bool) -> type[Goal]:
    """A result does not name the two tree goals, which differ in the checks that they skip."""
    if "goal" not in result:
        return Dfs if partial or result["checks"].get("recognition") != "skipped" else SpanningTree
    goal = goal_named(result["goal"])
    if goal is None:
        raise ResultError('"goal" is not one that this ddfs has')
    return goal


def read_answer(graph: Graph, result: dict[str, Any]) -> Answer:
    size = field(result, "graph", dict)
    if (size.get("vertices"), size.get("edges")) != (graph.n, graph.m):
        raise ResultError(f"it is not about a graph of {graph.n} vertices and {graph.m} edges")
    read = _Reader(graph, result)
    checks = [read.check(*item) for item in field(result, "checks", dict).items()]
    statuses = {check.status for check in checks}
    verdict: Literal["passed", "failed", "partial"]
    if field(result, "partial", bool, default=False):
        verdict = "partial"
    elif statuses <= {"skipped"}:
        raise ResultError("it is not partial, yet no check has a verdict")
    else:
        verdict = "failed" if "fail" in statuses else "passed"
    parent, nothing = read.parent(), np.zeros(graph.n, np.bool_)
    cuts = field(result, "cut_vertices", list, type(None))
    goal = _goal_of(result, partial=verdict == "partial")
    known = verdict == "passed" and issubclass(goal, Dfs) and cuts is not None
    return Answer(
        verdict,
        checks,
        goal,
        warnings=run_caveats(graph, result),
        placed=read.flags("parent", result["parent"]),
        silent=read.flags("missing", field(result, "missing", list, default=[])),
        parent=parent,
        preorder=read.order("preorder"),
        postorder=read.order("postorder"),
        knows_weak_points=known,
        cut=read.flags("cut_vertices", cuts) if known else nothing,
        bridge=read.bridges("bridges", parent) if known else nothing,
        doubled=read.bridges("doubled_bridges", parent) if known else nothing,
    )
