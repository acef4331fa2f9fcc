"""Directed recognition against brute force over every order of neighbours and roots."""

import itertools
import json
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from support import BOTH_FORMS

import ddfs


def forests(graph, first=None):
    """Every choice of a next neighbour or root, as tuples of fathers."""
    found, seen = set(), set()

    def go(fathers, path):
        if (state := (tuple(sorted(fathers.items())), path)) in seen:
            return
        seen.add(state)
        if len(fathers) == len(graph):
            found.add(tuple(fathers[v] for v in graph))
            return
        offered = graph[path[-1]] if path else graph if fathers or first is None else [first]
        if not (choices := [w for w in offered if w not in fathers]):
            go(fathers, path[:-1])
        for w in choices:
            go(fathers | {w: path[-1] if path else -1}, (*path, w))

    go({}, ())
    return found


def check_witness(graph, parent, arcs):
    """Each arc is a cross arc, and leads into the subtree that the next one leaves."""

    def path(v):
        return [*path(parent[v]), v] if v >= 0 else []

    partings = []
    for u, w in arcs:
        assert graph.has_edge(u, w)
        partings.append(next((a, b) for a, b in zip(path(u), path(w), strict=False) if a != b))
    assert [b for _, b in partings] == [a for a, _ in partings[1:] + partings[:1]]


@pytest.mark.slow
@pytest.mark.parametrize(("form", "seed"), [("compiled", 1), ("uncompiled", 2)], indirect=["form"])
def test_every_choice_of_fathers_on_small_graphs(seed):
    rng, verdicts = random.Random(seed), []
    for _ in range(30):
        n = rng.randint(1, 6)
        graph = nx.gnm_random_graph(n, rng.randint(n - 1, 2 * n), seed=rng, directed=True)
        loaded, root = ddfs.load(graph), rng.randrange(n)
        possible, from_root = forests(graph), forests(graph, root)
        choices = list(itertools.product(*([-1, *graph.pred[v]] for v in graph)))
        for parent in {*rng.sample(choices, min(len(choices), 25)), *possible}:
            answer = ddfs.verify(loaded, parent, directed=True)
            assert answer.valid == (parent in possible), (graph.edges, parent)
            if answer:
                assert answer.roots.tolist() == [v for v in graph if parent[v] < 0]
                assert ddfs.verify(loaded, parent, root, directed=True).valid == (
                    parent in from_root
                )
            elif "has a cycle" not in answer.reason:
                assert answer.edge == answer.cross_arcs[0]
                check_witness(graph, parent, answer.cross_arcs)
            verdicts.append(answer.valid)
    assert 100 < sum(verdicts) < len(verdicts) - 100


def test_a_large_search_in_another_order_is_valid_and_a_breadth_first_tree_is_not():
    graph = nx.gnm_random_graph(2000, 5000, seed=1, directed=True)
    assert ddfs.verify(graph, nx.dfs_tree(graph), directed=True)
    assert ddfs.verify(graph, nx.dfs_tree(graph, 7), directed=True, reachable=True)
    fathers = dict(nx.bfs_predecessors(graph, 7))
    answer = ddfs.verify(graph, fathers, directed=True, reachable=True)
    assert not answer
    check_witness(graph, [fathers.get(v, -1) for v in graph], answer.cross_arcs)


DIAMOND = [("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")]


@BOTH_FORMS
def test_the_result_of_a_directed_search_is_judged_with_directions():
    found = ddfs.search(DIAMOND, directed=True)
    assert ddfs.verify(DIAMOND, found)
    assert ddfs.verify(DIAMOND, found.to_dict())
    assert not ddfs.verify(DIAMOND, found, directed=False)
    assert not ddfs.verify(nx.DiGraph(DIAMOND), found.parent)  # nothing says that it is directed


def test_a_result_is_held_to_the_order_of_its_roots():
    found = ddfs.search([("b", "a")], "b", directed=True)
    apart = {"parent": {"a": None, "b": None}, "graph": {"directed": True}}
    assert ddfs.verify(found.graph, apart | {"roots": ["a", "b"]})
    for tree in apart | {"roots": ["b", "a"]}, replace(found, parent=np.array([-1, -1])):
        assert ddfs.verify(found.graph, tree).by_id.cross_arcs == [("b", "a")]
    assert ddfs.verify(found.graph, nx.empty_graph("a"), directed=True, reachable=True)


@pytest.mark.parametrize(
    ("tree", "reason"),
    [
        ([("a", "b"), ("b", "d"), ("d", "c")], "the arc d -> c, which the graph lacks"),
        (DIAMOND, "gives d two fathers"),
        (nx.Graph(DIAMOND[:3]), "both ways"),
        ({"d": "b", "x": "a"}, "which the graph lacks"),
    ],
)
def test_what_is_no_directed_forest(tree, reason):
    answer = ddfs.verify(DIAMOND, tree, directed=True)
    assert not answer
    assert reason in answer.reason


def test_a_tree_of_what_is_reached_must_hold_all_of_that():
    for directed in (False, True):
        answer = ddfs.verify(DIAMOND, [("a", "b"), ("b", "d")], directed=directed, reachable=True)
        assert answer.reason.startswith("c is missing from the tree")
    answer = ddfs.verify(DIAMOND, ddfs.search(DIAMOND, "c", directed=True, reachable=True))
    assert (answer.valid, answer.reached, answer.by_id.roots) == (True, 2, ["c"])
    assert not ddfs.verify(DIAMOND, np.full(4, -1), directed=True, reachable=True)


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in ("arcs", "a b\na c\nb c\nc b\n"), ("star", "a b\na c\n"), ("up", "b a\nb c"):
        (tmp_path / name).write_text(text)
    result = cli("search", "arcs", "--directed", "--root", "c", "--json")
    (tmp_path / "result.json").write_text(json.dumps(result))
    assert "VALID: this is a directed DFS forest" in cli("verify", "arcs", "result.json")
    cli("verify", "arcs", "result.json", "--undirected", status=1)
    answer = cli("verify", "arcs", "star", "--directed", "--json", status=1)
    assert sorted(answer["cross_arcs"]) == [["b", "c"], ["c", "b"]]
    cli("verify", "arcs", "up")
    assert "the arc b -> a, which" in cli("verify", "arcs", "up", "--directed", status=1)
