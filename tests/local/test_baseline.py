"""`ddfs info --baseline`, as a gate for a change."""

import json
import random

import networkx as nx
import pytest
from fragile import parts_left, random_networks
from support import ROOT

import ddfs
from ddfs.cli import main
from ddfs.local.baseline import compare, read_baseline

RELEASED = ROOT / "tests/released/data"
# A core, and a triangle that hangs on its vertex a
CORE = "ab bc cd de ef fa ax xy ya"


@pytest.fixture
def gate(tmp_path, capsys):
    """Compare two lists of links. It gives the JSON's `baseline`, and the printed text."""

    def info(links, *options):
        (tmp_path / "net").write_text("\n".join(map(" ".join, links.split())))
        status = main(["info", str(tmp_path / "net"), "--format", "edgelist", *map(str, options)])
        return status, capsys.readouterr().out

    def gate(before, after, *options, ranked=True):
        old = json.loads(info(before, "--json")[1])
        for key in () if ranked else ("warnings", "weak_points", "cut_off_by", "disconnected"):
            del old[key]
        (tmp_path / "old.json").write_text(json.dumps(old), encoding="utf-16")  # as PowerShell does
        options = "--baseline", tmp_path / "old.json", *options
        (status, text), (same, printed) = info(after, *options), info(after, *options, "--json")
        found = json.loads(printed)["baseline"]
        assert status == same == (not found["passed"]) == ("NO WORSE" not in text)
        return found, " ".join(text.split())

    return gate


each_release = pytest.mark.parametrize("ranked", [True, False])


@each_release
def test_the_same_or_a_better_network_passes(gate, ranked):
    assert gate(CORE, " ".join(reversed(CORE[::-1].split())), ranked=ranked)[0]["passed"]
    found, text = gate(CORE, f"{CORE} xb", ranked=ranked)
    assert found["passed"]
    assert "1 weak point fewer" in text
    assert ("Store it again" in text) != ranked


@each_release
def test_a_new_weak_point_is_named(gate, ranked):
    found, text = gate(CORE, CORE.replace(" ya", ""), ranked=ranked)
    assert found["new_weak_points"] == [
        {"link": ["a", "x"], "cuts_off": 2},
        {"vertex": "x", "cuts_off": 1},
        {"link": ["x", "y"], "cuts_off": 1},
    ]
    assert "Now weak a - x cuts off 2: x, y x cuts off 1: y x - y cuts off 1: y Graph" in text


@each_release
def test_a_lost_parallel_link_is_a_new_weak_point(gate, ranked):
    found, _ = gate(f"{CORE} bz bz", f"{CORE} bz", ranked=ranked)
    assert found["new_weak_points"] == [{"link": ["b", "z"], "cuts_off": 1}]


@each_release
def test_a_vertex_that_loses_its_only_link_is_named(gate, ranked):
    found, text = gate(f"{CORE} bz", f"{CORE} bz", "--without-link", "b", "z", ranked=ranked)
    assert (found["new_weak_points"], found["newly_disconnected"]) == ([], ["z"])
    assert "no path to the largest component: z" in text


def test_a_vertex_that_moves_behind_an_old_weak_point_is_named(gate):
    found, text = gate(f"{CORE} zb zc", f"{CORE} zx zy")
    assert (found["new_weak_points"], found["newly_cut_off"]) == ([], ["z"])
    assert "spared them before: z" in text
    assert gate(f"{CORE} zb zc wx wy", f"{CORE} zx zy wb wc")[0]["newly_cut_off"] == ["z"]


def test_a_vertex_that_is_gone_is_named_but_passes(gate):
    found, text = gate(f"{CORE} bz", CORE)
    assert (found["passed"], found["gone"]) == (True, ["z"])
    assert text.startswith("Gone 1 in the baseline, but not in this graph: z")
    assert "Baseline 1 vertex is gone; the rest is NO WORSE" in text
    assert "fewer" not in text
    assert gate(f"{CORE} bz cz", CORE)[0]["gone"] == ["z"]


def test_joining_two_islands_passes_though_they_outgrow_the_rest(gate):
    islands = "ab bc cd da pq qr rp xy yz zx"
    assert gate(islands, f"{islands} px qy")[0]["passed"]
    assert not gate(f"{islands} {CORE} px qy".upper(), f"{islands} {CORE}".upper())[0]["passed"]


def test_random_changes(tmp_path):
    """A link added within a component never fails. A link taken away fails if it does any harm."""

    def harms(graph):
        points = [*([v] for v in nx.articulation_points(graph)), *map(sorted, nx.bridges(graph))]
        return {tuple(point): sum(map(len, parts_left(graph, point)[:-1])) for point in points}

    def passes(before, after):
        (tmp_path / "old.json").write_text(json.dumps(ddfs.info(before).to_dict()))
        return compare(ddfs.info(after).weak_points, read_baseline(tmp_path / "old.json")).passed

    rng, verdicts = random.Random(1), set()
    for graph in random_networks(150, 10):
        if gaps := [(u, v) for u, v in nx.non_edges(graph) if nx.has_path(graph, u, v)]:
            more = graph.copy()
            more.add_edges_from(rng.choices(gaps, k=2))
            assert passes(graph, more)
            before, after = harms(more), harms(graph)
            harmless = all(harm <= before.get(point, 0) for point, harm in after.items())
            assert passes(more, graph) == harmless
            verdicts.add(harmless)
    assert verdicts == {False, True}


def test_a_run_that_the_first_release_saved(capsys):
    line = ["info", str(RELEASED / "towns.gml"), "--baseline", str(RELEASED / "towns")]
    assert main(line) == 0
    assert main([*line, "--without-link", "a", "b"]) == 1
    assert "WORSE: 2 new weak points" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.json", "cannot read the baseline"),
        ("towns.gml", "it is not JSON"),
        ("towns/graph.json", "lists no cut vertices"),
        ("partial", "did not confirm"),
        ("counterexample", "did not confirm"),
        ("cheung", "does not find cut vertices"),
    ],
)
def test_another_file_is_refused(capsys, name, cause):
    assert main(["info", "path:3", "--baseline", str(RELEASED / name)]) == 2
    assert cause in capsys.readouterr().err


def test_a_damaged_baseline_is_compared_or_refused(tmp_path):
    info, refused = ddfs.info("path:4"), 0
    wrong = [None, 2, "x", [None], [["0"]], [{"link": 1}], {"0": []}, {"0": "1", "1": "0"}]
    for key in info.to_dict():
        for junk in wrong:
            (tmp_path / "old.json").write_text(json.dumps(info.to_dict() | {key: junk}))
            try:
                compare(info.weak_points, read_baseline(tmp_path / "old.json"))
            except ddfs.InputError:
                refused += 1
    assert refused > 55
