import json

import networkx as nx
import numpy as np
import pytest

from ddfs.errors import InputError
from ddfs.graph import from_positions, load
from ddfs.graph.store import restore, save


def awkward(directed):
    return from_positions(
        ["007", "NA", "é\n", "lone"],
        [1, 1, 1, 2, 2, 1],
        [0, 0, 0, 2, 1, 2],
        directed=directed,
        labels=["", "Namibia", "", "x"],
        coordinates=np.array([[0.1, -2], [np.nan, np.nan], [1e-9, 3], [4, 5]]),
    )


@pytest.mark.filterwarnings("ignore:.*(missing value|no links)")
@pytest.mark.parametrize("graph", [awkward(False), awkward(True), load("path:1"), load("petersen")])
def test_nothing_is_lost(graph, tmp_path):
    path = tmp_path / "graph.json"
    save(graph, path)
    for copy in restore(path), load(path):
        assert type(copy.ids) is type(graph.ids)
        for name in (
            "ids",
            "indptr",
            "indices",
            "directed",
            "labels",
            "coordinates",
            "doubled",
            "loops",
        ):
            np.testing.assert_equal(getattr(copy, name), getattr(graph, name))
    assert restore(path).repeats == graph.repeats
    assert list(nx.node_link_graph(json.loads(path.read_text()), edges="edges")) == graph.names


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "saved in format 2"),
        ({"format": None}, '"format" is missing'),
        ({"nodes": []}, "no vertices"),
        ({"nodes": [{"id": "0"}, {"id": "1"}, {"id": "1"}]}, "two vertices have the id"),
        ({"nodes": [{"id": "0", "pos": [1]}]}, "not two numbers"),
        ({"edges": [{"source": "0", "target": "9"}]}, "'9', which is not a vertex"),
        ({"edges": [3]}, '"source" is missing'),
        ({"directed": "no"}, '"directed"'),
    ],
)
def test_a_damaged_graph_is_refused(change, cause, tmp_path):
    path = tmp_path / "graph.json"
    save(load("path:2"), path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        restore(path)


def test_a_missing_or_cut_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        restore(tmp_path / "graph.json")
    (tmp_path / "graph.json").write_text('{"format": 1, "no')
    with pytest.raises(InputError, match="damaged"):
        restore(tmp_path / "graph.json")
