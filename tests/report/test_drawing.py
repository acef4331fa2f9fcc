"""What goes into a drawing: the layout, the part of a large graph, and the order of events."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from msgspec import structs
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform

from ddfs.report.answer import read_answer
from ddfs.report.drawing import sketch
from ddfs.report.drawing.positions import by_coordinates, by_links
from ddfs.report.page.timeline import make_timeline


def links_of(graph):
    return [list(graph[vertex]) for vertex in range(len(graph))]


def distances(points):
    return pdist([(point.real, point.imag) for point in points])


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(30), nx.cycle_graph(200), nx.grid_2d_graph(20, 30), nx.balanced_tree(2, 5)],
    ids=["path", "ring", "grid", "tree"],
)
def test_distances_on_the_page_follow_hops(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    drawn, hops = distances(by_links(links_of(graph))), shortest_path(nx.adjacency_matrix(graph))
    assert np.corrcoef(drawn, squareform(hops))[0, 1] > 0.8
    assert drawn.min() > 0.2 * np.median(drawn[squareform(hops) == 1])


def test_twins_and_components_do_not_hide_each_other():
    parts = [nx.star_graph(12), nx.complete_graph(6), nx.empty_graph(9), nx.path_graph(2)]
    assert distances(by_links(links_of(nx.disjoint_union_all(parts)))).min() > 0.02


def test_gaps_in_the_coordinates_are_filled():
    graph = nx.path_graph(6)
    graph.add_node(6)
    nowhere = (np.nan, np.nan)
    given = np.array([(0, 0), nowhere, (4e300, 2e300), (4e300, 2e300), (8e300, 0), *[nowhere] * 2])
    points = by_coordinates(links_of(graph), given)
    assert points[1] == pytest.approx((points[0] + points[2]) / 2)
    assert (points[2] - points[0]) / (points[4] - points[0]) == pytest.approx(0.5 - 0.25j)
    assert distances(points).min() > 0.02
    given[2:4] = nowhere
    assert by_coordinates(links_of(graph), given) is None


def test_a_dense_graph_keeps_its_whole_tree(record, monkeypatch):
    run = record("complete:12")
    monkeypatch.setattr(sketch, "MOST_EDGES", 20)
    drawn = sketch.make_sketch(run.graph, read_answer(run.graph, run.result))
    assert [edge.kind for edge in drawn.edges] == ["tree"] * 11 + ["back"] * 9
    assert drawn.left_out == ["The drawing leaves out 46 edges outside the tree."]


def test_a_witness_is_drawn_however_late_it_was_reached(cross_edge_run, monkeypatch):
    graph = cross_edge_run.graph
    answer = read_answer(graph, cross_edge_run.result)
    answer = replace(answer, checks=[it for it in answer.checks if it.name == "recognition"])
    monkeypatch.setattr(sketch, "MOST_VERTICES", 3)
    assert list(sketch.make_sketch(graph, answer).local) == [0, 1, 4]


@pytest.mark.parametrize("seed", range(3))
def test_wrong_clocks_do_not_break_causality(record, seed):
    events = record("petersen", seed=seed, loss=0.1).recording.journal.events
    noise = random.Random(seed)
    skewed = [structs.replace(event, seconds=noise.uniform(-9, 9)) for event in events]
    timeline = make_timeline(skewed, list(range(10)))
    assert len(timeline.entries) == len(events)
    taken = {vertex: [] for vertex in range(10)}
    for number, entry in enumerate(timeline.entries, 1):
        if entry.kind == "step" and entry.other >= 0:
            message = timeline.messages[entry.message]
            assert 0 < message.sent < number
            taken[entry.vertex].append((message.sender, message.kind))
    for vertex, inputs in taken.items():
        steps = [e for e in events if e.kind == "step" and e.vertex == vertex and not e.is_start]
        assert inputs == [(step.sender, step.message[0]) for step in steps]
