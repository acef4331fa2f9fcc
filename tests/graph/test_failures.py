"""--without and --without-link, against NetworkX."""

import json
import random
from dataclasses import replace

import networkx as nx
import pytest

from ddfs.cli import main
from ddfs.errors import InputError
from ddfs.graph import ReadOptions, load
from ddfs.graph.failures import without
from ddfs.graph.store import restore, save


@pytest.mark.parametrize("seed", range(30))
def test_what_is_left_agrees_with_networkx(read, seed):
    rng = random.Random(seed)
    directed, prefix = rng.random() < 0.5, rng.choice(["", "r"])
    rows = [(f"{prefix}{rng.randrange(12)}", f"{prefix}{rng.randrange(12)}") for _ in range(30)]
    oracle = nx.MultiDiGraph(rows)
    gone = rng.sample(sorted(oracle), 2)
    cut = rng.sample([(v, u) for u, v in rows if u != v], 3)
    oracle.remove_edges_from([row for row in rows if row in cut or row[::-1] in cut])
    oracle.remove_nodes_from(gone)
    loops = set(nx.nodes_with_selfloops(oracle))
    oracle.remove_edges_from(list(nx.selfloop_edges(oracle)))
    text = "from,to\n" + "".join(f"{u},{v}\n" for u, v in rows)
    graph = read(text, directed=directed, without=gone, without_links=cut)
    assert graph.repeats == oracle.size() - nx.DiGraph(oracle).size()
    for found in graph, without(read(text, directed=directed), gone, cut):
        arcs = {(found.name(u), found.name(v)) for u in range(found.n) for v in found.neighbours(u)}
        expected = nx.DiGraph(oracle) if directed else nx.Graph(oracle).to_directed()
        assert (set(found.names), arcs) == (set(oracle), set(expected.edges))
        assert {found.name(v) for v in found.loops} == loops
        doubled = {frozenset(map(found.name, pair)) for pair in found.doubled}
        assert doubled == {frozenset((u, v)) for u, v, key in oracle.edges if key}


def test_the_rest_is_in_its_own_vertex_order_and_is_saved_with_its_notes(read, tmp_path):
    text = 'graph { x -- 10 -- 9 -- 2 -- 9; 10 [label="ten", pos="1,2"] }'
    graph = replace(read(text, without="x", without_links=[(9, 2)]), warnings=("a doubt",))
    save(graph, tmp_path / "graph.json")
    for copy in graph, restore(tmp_path / "graph.json"):
        assert (copy.names, copy.labels) == (["2", "9", "10"], ["", "", "ten"])
        assert copy.coordinates[2].tolist() == [1, 2]
        assert copy.caveats == (
            "this is not the whole graph: without vertex x; "
            "without link 2 - 9 (and its parallel links)",
            "a doubt",
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"without": [7]}, "no vertex '7'"),
        ({"without": range(3)}, "none is left"),
        ({"without_links": [(0, 2)]}, "no link between '0' and '2'. '0' is linked to '1'"),
        ({"without_links": (0, 1)}, "a pair of ids"),
        ({"without_links": ["01"]}, "a pair of ids"),
    ],
)
def test_what_cannot_fail(options, cause):
    with pytest.raises(InputError, match=cause):
        load("path:3", ReadOptions(**options))


def test_the_flags(capsys):
    line = "info ring:8 --without 0 --without 1 --without-link 5 4 --without-link 6 7 --json"
    assert main(line.split()) == 0
    assert json.loads(capsys.readouterr().out)["bridges"] == [["2", "3"], ["3", "4"], ["5", "6"]]
