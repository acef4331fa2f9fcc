"""The judge against NetworkX, on trees that no protocol made."""

import networkx as nx
from support import sorted_dfs

from ddfs.lab.judge import Judge
from ddfs_node import Protocol
from ddfs_node.core.report import TreeReport
from ddfs_node.protocols import BUILT_IN


def kinds(graph, reports, protocol):
    judge = Judge([sorted(graph[v]) for v in range(len(graph))], [0], protocol)
    return [finding.kind for finding in judge.findings(reports, [0])]


def reports_of(tree):
    return {
        v: TreeReport(
            True, next(iter(tree.pred[v]), None), tuple(tree[v]), None, None, False, False, v == 0
        )
        for v in tree
    }


def test_it_accepts_exactly_the_trees_with_no_cross_edge():
    graph, verdicts = nx.wheel_graph(5), []
    for spanning in nx.SpanningTreeIterator(graph):
        tree = nx.bfs_tree(spanning, 0)
        is_dfs = all(nx.has_path(tree, u, v) or nx.has_path(tree, v, u) for u, v in graph.edges)
        assert kinds(graph, reports_of(tree), Protocol) == ([] if is_dfs else ["not-dfs"])
        verdicts.append(is_dfs)
    assert 0 < sum(verdicts) < len(verdicts)


def test_it_notices_any_one_wrong_field():
    graph = nx.barbell_graph(3, 1)
    graph.add_edge(0, 7)
    right, cuts = sorted_dfs(graph), set(nx.articulation_points(graph))
    bridges = set(map(frozenset, nx.bridges(graph)))
    tree = nx.DiGraph((int(u), int(v)) for v, u in right["parent"].items() if u)
    reports = {
        v: it._replace(
            preorder=right["preorder"][str(v)],
            postorder=right["postorder"][str(v)],
            is_cut=v in cuts,
            hangs_from_bridge=frozenset((v, it.father)) in bridges,
        )
        for v, it in reports_of(tree).items()
    }
    assert kinds(graph, reports, BUILT_IN["cidon"]) == []
    for v, it in reports.items():
        for field, value, kind in [
            ("discovered", False, "early-stop"),
            ("father", min(set(graph[v]) - {it.father}, default=None), "false-sons"),
            ("sons", (*it.sons, min(graph[v])), "false-sons"),
            ("preorder", it.preorder + 1, "wrong-order"),
            ("postorder", None, "wrong-order"),
            ("is_cut", not it.is_cut, "wrong-cuts"),
            ("hangs_from_bridge", not it.hangs_from_bridge, "wrong-cuts"),
            ("stops", it.stops + 1, "double-stop"),
        ]:
            changed = reports | {v: it._replace(**{field: value})}
            assert kind in kinds(graph, changed, BUILT_IN["cidon"]), (v, field)
