import argparse

import pytest

from ddfs.cli.graph_arguments import add_graph_arguments, load_graph, load_undirected
from ddfs.graph import load


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("graph { a -- b }", []),
        ("digraph { a -> b -> a }", ["directions"]),
        ("graph { a -- b -- b -- a }", ["loops at 1 vertex", "1 repeat"]),
    ],
)
def test_what_is_dropped_is_said_on_standard_error(tmp_path, capsys, text, words):
    (tmp_path / "graph").write_text(text)
    parser = argparse.ArgumentParser()
    add_graph_arguments(parser)
    graph = load_undirected(parser.parse_args([str(tmp_path / "graph")]))
    assert (graph.directed, graph.m) == (False, 1)
    output = capsys.readouterr()
    assert output.out == ""
    for word, line in zip(words, output.err.splitlines(), strict=True):
        assert word in line


def test_the_seed_of_a_command_does_not_change_a_random_graph():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seed", type=int)
    add_graph_arguments(parser)
    graph = load_graph(parser.parse_args(["random:30:40", "--seed", "5"]))
    assert graph.indices.tolist() == load("random:30:40").indices.tolist()
