import pytest

from ddfs.errors import InputError
from ddfs.graph import from_names, load
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.runs.schedule import Schedule, read_schedule, write_schedule
from ddfs_node.core.frames import Envelope

GRAPH = from_names([("a", "b"), ("b", 'c"\n')])


@pytest.fixture
def path(tmp_path):
    plan = make_plan(GRAPH, RunOptions(protocol="cheung", root="b"))
    write_schedule(
        tmp_path / "s", plan, [Envelope(1, 0, 0, ("TOKEN",)), Envelope(1, 2, 3, ("TOKEN",))]
    )
    return tmp_path / "s"


def test_it_reads_back(path):
    assert read_schedule(path, GRAPH) == Schedule("cheung", "cheung", "b", ((1, 0, 0), (1, 2, 3)))


@pytest.mark.parametrize(("graph", "hint"), [("ring:5", "2 edges$"), ("path:3", "other ids")])
def test_another_graph_is_refused(path, graph, hint):
    with pytest.raises(InputError, match=f"made for another graph.*{hint}"):
        read_schedule(path, load(graph))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"format": 1', '"format": 2', "has format 2"),
        ('"deliveries"', '"moves"', "is not a schedule"),
        ("]}", "", "is not a schedule"),
        ('"to": "a"', '"to": "z"', "delivery 1: the graph has no vertex 'z'"),
        ('"to": "a"', '"to": "b"', "delivery 1: the graph has no link"),
        ('"number": 3', '"number": -3', "delivery 2: expected"),
    ],
)
def test_damage_is_named(path, old, new, complaint):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=complaint):
        read_schedule(path, GRAPH)
