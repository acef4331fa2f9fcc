"""Each check accepts the right forest and rejects wrong ones with a witness."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from claims import claim_of, dfs_claim
from support import BOTH_FORMS, from_networkx

from ddfs.checks import run_check, run_checks
from ddfs.checks.claim import CHECKS
from ddfs.kernels import associative, chains, low_links

pytestmark = pytest.mark.slow  # Compiling the four checks takes a minute.

ALL_PASS = dict.fromkeys(CHECKS, "pass")


def statuses(graph, claim):
    return {name: v.status for name, v in run_checks(from_networkx(graph), claim).items()}


def random_graph(rng):
    n = rng.randint(1, 25)
    return nx.gnm_random_graph(n, rng.randint(0, 3 * n), seed=rng)


def test_the_lexicographic_forest_passes_from_any_root():
    rng = random.Random(1)
    for _ in range(200):
        graph = random_graph(rng)
        assert statuses(graph, dfs_claim(graph, rng.randrange(len(graph)))) == ALL_PASS


def test_another_dfs_forest_passes_only_in_its_own_order():
    rng = random.Random(2)
    others = 0
    for _ in range(200):
        graph = random_graph(rng)
        claim = dfs_claim(graph, shuffle=rng)
        assert statuses(graph, replace(claim, lexicographic=False)) == ALL_PASS
        if (claim.preorder != dfs_claim(graph, claim.roots[0]).preorder).any():
            others += 1
            assert statuses(graph, claim) == dict.fromkeys(CHECKS, "fail") | {"recognition": "pass"}
    assert others > 100


@BOTH_FORMS
@pytest.mark.parametrize("lexicographic", [True, False])
def test_every_check_rejects_a_breadth_first_tree(lexicographic):
    graph = nx.cycle_graph(4)
    claim = replace(claim_of(graph, [0], {0: [1, 3], 1: [2]}), lexicographic=lexicographic)
    verdicts = run_checks(from_networkx(graph), claim)
    assert {verdict.status for verdict in verdicts.values()} == {"fail"}
    assert verdicts["recognition"].edges == ((2, 3),)
    assert {verdicts[name].vertices for name in ("structure", "associative", "dag")} == {(3, 0, 2)}


@BOTH_FORMS
def test_a_cross_edge_is_named_whatever_else_is_wrong():
    # 4 was never reached, 5 and 6 are each other's father, and only `parent` is filled in.
    graph = nx.Graph([(0, 1), (0, 4), (1, 2), (1, 3), (2, 3), (0, 5), (5, 6)])
    claim = replace(
        claim_of(graph, [0], {}), parent=np.array([-1, 0, 1, 1, -1, 6, 5], dtype=np.int32)
    )
    assert run_checks(from_networkx(graph), claim)["recognition"].edges == ((2, 3),)


LOLLIPOP = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4)])


@BOTH_FORMS
@pytest.mark.parametrize(
    ("field", "values", "reason"),
    [
        ("reached", [1, 1, 1, 0, 1], "3 was never reached"),
        ("roots", [0, 0], "0 was started more than once"),
        ("parent", [-1, 0, 1, -1, 2], "3 has no father, and is not a root"),
        ("parent", [2, 0, 1, 2, 2], "the root 0 names 2 as its father"),
        ("parent", [-1, 0, 1, 0, 2], "3 names 0 as its father, but they share no link"),
        ("sons", [2, 2, 3, 4], "0 takes 2 for a son, but the father of 2 is 1"),
        ("sons", [1, 0, 3, 4], "1 takes 0 for a son, but 0 is a root"),
        ("sons", [1, 2, 3, 3], "2 takes 3 for a son more than once"),
        ("sons", [1, 2, 4, 3], "4 is listed before 3, but was reached after it"),
        ("stops", [2, 0, 0, 0, 0], "the root 0 declared the search over 2 times"),
        ("stops", [0, 0, 0, 0, 0], "the root 0 never declared the search over"),
        ("stops", [1, 1, 0, 0, 0], "1 declared the search over, but is not a root"),
        ("preorder", [0, 1, 2, 3, 9], "4 has pre-order number 9, but a local search gives it 4"),
        (
            "postorder",
            [-1, 3, 2, 0, 1],
            "0 has no post-order number, but a local search gives it 4",
        ),
        ("cut", [0, 0, 0, 0, 0], "2 is a cut vertex, but does not say so"),
        ("cut", [1, 0, 1, 0, 0], "0 says that it is a cut vertex, but is not"),
        ("bridge", [0, 1, 0, 1, 1], "the link from 1 to its father 0 is not a bridge"),
        ("bridge", [1, 0, 0, 1, 1], "the root 0 says that it hangs from a bridge"),
    ],
)
def test_structure_names_the_fault(field, values, reason):
    claim = dfs_claim(LOLLIPOP)
    claim = replace(claim, **{field: np.array(values, getattr(claim, field).dtype)})
    verdict = run_checks(from_networkx(LOLLIPOP), claim)["structure"]
    assert (verdict.status, verdict.reason.format(*verdict.vertices)) == ("fail", reason)


@BOTH_FORMS
def test_chains_find_the_cut_vertices_and_bridges():
    rng = random.Random(4)
    for _ in range(200):
        n = rng.randint(1, 20)
        graph = nx.gnm_random_graph(n, rng.randint(n // 2, 3 * n // 2), seed=rng)
        loaded, claim = from_networkx(graph), dfs_claim(graph, shuffle=rng)
        csr = loaded.indptr, loaded.indices
        cut, bridge = chains.weak_points(*csr, claim.parent, claim.preorder)
        assert set(np.flatnonzero(cut)) == set(nx.articulation_points(graph))
        found = {frozenset((v, claim.parent[v])) for v in np.flatnonzero(bridge)}
        assert found == set(map(frozenset, nx.bridges(graph)))


def test_a_fault_that_the_low_links_share_is_caught(monkeypatch):
    nothing = np.zeros(len(LOLLIPOP), np.bool_)
    monkeypatch.setattr(low_links, "weak_points", lambda *_: (nothing, nothing))
    claim = replace(dfs_claim(LOLLIPOP), cut=nothing, bridge=nothing)
    assert statuses(LOLLIPOP, claim)["structure"] == "fail"


@pytest.mark.parametrize(
    ("roots", "sons", "reason"),
    [
        ([0], {0: [1, 3], 1: [2]}, ""),
        ([0, 2], {0: [1, 3]}, "lie in different trees"),
    ],
)
def test_where_any_spanning_tree_will_do(roots, sons, reason):
    graph = nx.cycle_graph(4)
    verdicts = run_checks(from_networkx(graph), replace(claim_of(graph, roots, sons), dfs=False))
    structure = verdicts.pop("structure")
    assert structure.status == ("fail" if reason else "pass")
    assert reason in structure.reason
    assert {verdict.status for verdict in verdicts.values()} == {"skipped"}


def test_a_protocol_need_not_find_cut_vertices():
    assert statuses(LOLLIPOP, replace(dfs_claim(LOLLIPOP), cut=None, bridge=None)) == ALL_PASS


def test_any_damage_fails_with_a_witness():
    rng = random.Random(3)
    for _ in range(1500):
        graph = random_graph(rng)
        right = replace(dfs_claim(graph), lexicographic=rng.random() < 0.5)
        field = rng.choice(["parent", "sons", "preorder", "postorder"])
        values = getattr(right, field).copy()
        choices = [*graph, *{"parent": [-1], "sons": []}.get(field, [-1, -(2**31), 2**31 - 1])]
        for _ in range(min(len(values), rng.choice([1, 2, 30]))):
            values[rng.randrange(len(values))] = rng.choice(choices)
        if (values == getattr(right, field)).all():
            continue
        verdicts = run_checks(from_networkx(graph), replace(right, **{field: values}))
        must_fail = {"parent": ["associative", "dag"], "preorder": ["associative", "dag"]}
        for name in ["structure", *must_fail.get(field, [])]:
            assert verdicts[name].status == "fail"
        for verdict in verdicts.values():
            if verdict.status == "fail":
                assert verdict.vertices
                assert "{" not in verdict.reason.format(*verdict.vertices)


@BOTH_FORMS
@pytest.mark.parametrize(
    ("parent", "reason"),
    [([-1, 2, 1], "is its own ancestor"), ([-1, 2, 0], "they share no link")],
)
def test_recognition_rejects_what_is_no_spanning_forest(parent, reason):
    graph = nx.path_graph(3)
    claim = replace(dfs_claim(graph), parent=np.array(parent, np.int32))
    assert reason in run_checks(from_networkx(graph), claim)["recognition"].reason


def test_the_ids_do_not_put_associative_past_its_limit(monkeypatch):
    numbers = np.random.default_rng(1).permutation(20_000).tolist()
    shallow = nx.relabel_nodes(nx.full_rary_tree(3, len(numbers)), dict(enumerate(numbers)))
    graph = from_networkx(shallow)
    as_numbered = associative.work(graph.n, graph.tails(), graph.indices)
    monkeypatch.setattr(associative, "WORK_LIMIT", as_numbered // 2)
    assert run_check("associative", graph, dfs_claim(shallow)).status == "pass"


def test_associative_is_skipped_past_its_limit(monkeypatch):
    monkeypatch.setattr(associative, "WORK_LIMIT", 100)
    verdict = run_checks(from_networkx(LOLLIPOP), dfs_claim(LOLLIPOP))["associative"]
    assert verdict.status == "skipped"
    assert "limit" in verdict.reason
