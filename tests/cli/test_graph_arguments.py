import argparse

import pytest

from ddfs.cli.graph_arguments import add_graph_arguments, load_undirected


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
