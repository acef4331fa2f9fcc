"""Vertex order, parallel links and lookup."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

from ddfs.errors import InputError
from ddfs.graph import from_integers, from_names, from_positions, load
from ddfs.graph.model import compress


@pytest.mark.parametrize(
    "ids",
    [
        ["-3", "2", "10"],
        ["2", "007", "7", "+8", "10"],
        ["9", "9223372036854775807", "9223372036854775808", "1" + "0" * 29, "1" * 5000],
        ["10", "2", "B", "a", "é"],
        ["10", "1_1", "2"],
        ["10", "2", "٣"],
    ],
)
def test_order_is_numeric_only_if_every_id_is_an_integer(ids):
    graph = from_names([], reversed(ids))
    assert graph.names == ids
    assert [graph.index(name) for name in ids] == list(range(len(ids)))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("every_record", [False, True])
@pytest.mark.parametrize(("stride", "m"), [(1, 0), (1, 60), (3, 60), (-(10**12), 60), (1, 17_000)])
def test_against_counting_by_hand(directed, every_record, stride, m):
    ends = np.random.default_rng(m).integers(12 + m // 100, size=(m, 2)) * stride
    graph = from_integers(*ends.T, [5], directed=directed, every_record_a_link=every_record)
    records = list(map(tuple, ends.tolist()))
    oracle = (nx.DiGraph if directed else nx.Graph)([(u, v) for u, v in records if u != v])
    oracle.add_nodes_from([5, *ends.ravel().tolist()])
    assert graph.ids.tolist() == sorted(oracle)
    for vertex, name in enumerate(sorted(oracle)):
        assert graph.ids[graph.neighbours(vertex)].tolist() == sorted(oracle[name])
    either_way = every_record and not directed
    counts = Counter(tuple(sorted(r)) if either_way else r for r in records if r[0] != r[1])
    doubled = {tuple(sorted(pair)) for pair, count in counts.items() if count > 1}
    assert list(map(tuple, graph.ids[graph.doubled].tolist())) == sorted(doubled)
    assert graph.repeats == sum(counts.values()) - len(counts)
    assert graph.ids[graph.loops].tolist() == sorted({u for u, v in records if u == v})
    assert graph.undirected().m == oracle.to_undirected().number_of_edges()


def test_compress_drops_loops_and_repeats():
    indptr, indices = compress(5, np.array([3, 1, 1, 2]), np.array([1, 3, 0, 2]), directed=False)
    assert (indptr.tolist(), indices.tolist()) == ([0, 1, 3, 3, 4, 4], [1, 0, 3, 1])


def test_labels_and_coordinates_follow_their_vertices():
    points = np.array([[1.0, 2.0], [3.0, 4.0]])
    graph = from_positions(["b", "a"], [0], [1], labels=["B", ""], coordinates=points)
    assert [graph.label(0), graph.label(1)] == ["a", "B"]
    assert graph.coordinates.tolist() == [[3, 4], [1, 2]]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: from_positions(["a", "a"], [], []), "two vertices have the id 'a'"),
        (lambda: from_positions(["1", "1"], [], []), "two vertices have the id '1'"),
        (lambda: from_positions(["a"], [0], [-1]), "outside the vertices"),
        (lambda: from_integers([1, 2], [3]), "2 sources but 1 targets"),
        (lambda: from_integers([1.5], [3]), "integers"),
        (lambda: from_integers(np.array([2**63], np.uint64), [3]), "too large"),
    ],
)
def test_bad_arrays_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_an_unknown_id_gets_a_hint():
    graph = from_positions(["1", "2", "30"], [], [], labels=["Chicago", "hub", "hub"])
    for name, hint in {
        "Chicago": "That is a label: use its id, '1'",
        "hub": "'2' or '30'",
        "chicgo": r"Did you mean '1' \(Chicago\)",
        "01": "from '1' to '30'",
        "9" * 19: "from '1' to '30'",
    }.items():
        with pytest.raises(InputError, match=hint):
            graph.index(name)
    with pytest.raises(InputError, match="Did you mean 'Lyon'"):
        from_names([("Lyon", "Paris")]).index("lyon")


def test_an_integer_id_is_found_without_spelling_out_the_others():
    graph = load("path:1000")
    assert graph.index("999") == 999
    assert "names" not in vars(graph)
