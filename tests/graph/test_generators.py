from collections import Counter

import networkx as nx
import numpy as np
import pytest

from ddfs.errors import InputError
from ddfs.graph import ReadOptions, load


def arcs(graph):
    return list(zip(graph.tails().tolist(), graph.indices.tolist(), strict=True))


@pytest.mark.parametrize(
    ("spec", "oracle"),
    [
        ("petersen", nx.petersen_graph()),
        ("path:1", nx.path_graph(1)),
        ("path:30", nx.path_graph(30)),
        ("ring:7", nx.cycle_graph(7)),
        ("star:1", nx.star_graph(0)),
        ("star:6", nx.star_graph(5)),
        ("complete:6", nx.complete_graph(6)),
        ("grid:3x4", nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))),
        ("GRID:1X1_0", nx.path_graph(10)),
    ],
)
def test_generators_match_networkx_and_can_be_drawn(spec, oracle):
    graph = load(spec)
    assert graph.ids.tolist() == list(oracle)
    assert arcs(graph) == sorted(oracle.to_directed().edges)
    assert len(np.unique(graph.coordinates, axis=0)) == graph.n
    assert graph.repeats == len(graph.loops) == 0


@pytest.mark.parametrize(("n", "m"), [(1, 0), (2, 1), (6, 15), (7, 21), (8, 20), (1000, 3000)])
def test_random_has_the_size_asked_for(n, m):
    graph = load(f"random:{n}:{m}")
    assert (graph.n, graph.m, graph.repeats, len(graph.loops)) == (n, m, 0, 0)


def test_random_depends_on_its_spec_alone():
    assert arcs(load("random:30:40")) == arcs(load("random:30:40:0", ReadOptions(seed=5)))
    assert arcs(load("random:30:40:5")) == arcs(load("random:30:40", ReadOptions(seed=5)))
    assert arcs(load("random:30:40:5")) != arcs(load("random:30:40"))


def test_random_is_uniform():
    counts = Counter(tuple(arcs(load(f"random:4:2:{seed}"))) for seed in range(750))
    assert len(counts) == 15
    assert 25 < min(counts.values()) <= max(counts.values()) < 75


def test_tictactoe_has_the_known_numbers_of_positions_and_games():
    graph = load("tictactoe")
    moves = nx.DiGraph(arcs(graph))
    games = Counter({graph.index("." * 9): 1})
    for board in nx.topological_sort(moves):
        games.update(dict.fromkeys(moves[board], games[board]))
    ends = [board for board in moves if not moves[board]]
    assert (graph.directed, graph.n, len(ends)) == (True, 5478, 958)
    assert sum(games[board] for board in ends) == 255_168


def test_directed_generators():
    assert arcs(load("ring:3", ReadOptions(directed=True))) == [(0, 1), (1, 2), (2, 0)]
    grid = load("grid:3x3", ReadOptions(directed=True))
    assert nx.is_directed_acyclic_graph(nx.DiGraph(arcs(grid)))


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("ring", "expected ring:N"),
        ("ring:2", "at least 3"),
        ("path:0", "at least one vertex"),
        ("path:-1", "whole numbers"),
        ("grid:3", "expected grid:RxC"),
        ("grid:3x0", "at least one vertex"),
        ("random:4:7", "room for 6 edges"),
        ("petersen:3", "expected petersen"),
        ("complete:1000000", "edge limit"),
        ("path:99999999999999999999999", "vertex limit"),
        ("peterson", "The generators are petersen, path:N"),
    ],
)
def test_bad_specs(spec, cause):
    with pytest.raises(InputError, match=cause):
        load(spec)


def test_a_file_wins_over_a_generator_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring").write_text("1 2\n")
    (tmp_path / "petersen").mkdir()
    assert (load("ring").n, load("petersen").n) == (2, 10)
