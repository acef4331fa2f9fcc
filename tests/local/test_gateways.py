"""The ranking from gateways and its gate, against NetworkX with each part failed in turn."""

import json
import random

import networkx as nx
import pytest
from fragile import failed, losses, random_networks, reaching, zoo

import ddfs
from ddfs.local.baseline import compare, read_baseline

# Two providers, one firewall, a ring, and a gatehouse
CAMPUS = "isp1-fw isp2-fw fw-a fw-b a-b b-c c-a c-gate"
ROOTS = "--root", "isp1", "--root", "isp2"


def some_roots(graph, rng):
    return rng.sample(sorted(graph), min(len(graph), rng.choice((1, 1, 2, 3))))


def assert_ranked(source, graph, roots):
    info, expected = ddfs.info(source, roots), losses(graph, roots)
    points, result, ids = info.weak_points, info.to_dict(), info.graph.names
    found = {
        tuple(sorted(failed(point))): {ids[v] for v in points.cut_off(rank)}
        for rank, point in enumerate(result["weak_points"])
    }
    assert found == expected
    counts = [point["cuts_off"] for point in result["weak_points"]]
    assert counts == list(map(len, found.values())) == sorted(counts, reverse=True)
    behind = nx.DiGraph((cut, vertex) for vertex, cut in result["cut_off_by"].items())
    assert {(cut,): nx.descendants(behind, cut) for cut in result["cut_off_by"].values()} == {
        point: lost for point, lost in expected.items() if len(point) == 1
    }
    assert set(result["disconnected"]) == set(graph) - reaching(graph, roots)
    plain = ddfs.info(source).to_dict()
    changed = {key for key in plain if plain[key] != result[key]}
    assert changed <= {"weak_points", "cut_off_by", "disconnected"}


def test_random_graphs():
    rng = random.Random(1)
    for graph in random_networks(120, 14):
        graph = nx.relabel_nodes(graph, str)
        assert_ranked(graph, graph, some_roots(graph, rng))


@pytest.mark.slow
def test_the_topology_zoo():
    rng = random.Random(1)
    for path, graph in zoo():
        assert_ranked(path, graph, some_roots(graph, rng))


def test_a_root_in_python_is_one_id_or_several():
    grid = nx.grid_2d_graph(2, 2)
    assert ddfs.info(grid, (0, 1)).weak_points[:] == [{"vertex": "(0, 1)", "cuts_off": 3}]
    assert not ddfs.info(grid, ((0, 1), (1, 1))).weak_points
    assert ddfs.info("path:3", root=0).weak_points[0] == {"vertex": "0", "cuts_off": 2}
    for wrong in (7, [], [0, [1]]):
        with pytest.raises(ddfs.InputError, match="root"):
            ddfs.info("path:3", root=wrong)


@pytest.fixture
def info(cli, tmp_path):
    def info(links, *options, status=0):
        (tmp_path / "net.txt").write_text(links.replace(" ", "\n").replace("-", " "))
        return cli("info", tmp_path / "net.txt", *options, status=status)

    return info


def test_the_terminal_says_what_it_ranks_by(info):
    assert "Ranked by     vertices cut off from the largest remaining part" in info(CAMPUS)
    text = " ".join(info(f"{CAMPUS} x-y", *ROOTS).split())
    assert "Ranked by vertices that lose their path to every root: isp1, isp2" in text
    assert "nobody would lose that path: 2 cut vertices or bridges" in text
    assert "2 with no path to a root: x, y" in text
    assert "worst first: fw cuts off 4: a, b, c, gate c cuts off 1: gate" in text


def test_a_root_may_fail_but_not_be_misspelt(info):
    result = info(CAMPUS, *ROOTS, "--without", "isp1", "--json")
    assert (result["gateways"], result["lost_gateways"]) == (["isp2"], ["isp1"])
    assert result["weak_points"][0] == {"vertex": "isp2", "cuts_off": 5}
    assert len(info(CAMPUS, "--root", "fw", "--without", "fw", "--json")["disconnected"]) == 6
    assert "Did you mean 'isp2' or 'isp1'" in info(CAMPUS, "--root", "isp3", status=2)


@pytest.fixture
def baseline(info, tmp_path):
    def baseline(links, *options, without_keys=()):
        result = info(links, *options, "--json")
        kept = {key: value for key, value in result.items() if key not in without_keys}
        (tmp_path / "old.json").write_text(json.dumps(kept))
        return "--baseline", tmp_path / "old.json"

    return baseline


@pytest.mark.parametrize(
    ("options", "without_keys"),
    [
        (ROOTS, ()),
        ((), ()),
        ((), ("ids",)),  # as the second release stored it
        ((), ("ids", "weak_points", "cut_off_by", "disconnected")),  # and as the first did
    ],
)
def test_an_outage_fails_against_every_sort_of_baseline(info, baseline, options, without_keys):
    network = f"{CAMPUS} twin-a twin-b"
    gate = *ROOTS, *baseline(network, *options, without_keys=without_keys)
    assert "NO WORSE" in info(network, *gate)
    assert "NO WORSE" in info(f"{network} gate-a", *gate)
    assert ("stored without --root" in info(network, *gate)) == (not options)
    text = info(network.replace("isp1-fw isp2-fw ", ""), *gate, status=1)
    assert text.startswith("Lost roots    isp1, isp2")
    assert "WORSE: 2 roots lost, 2 vertices are gone, 6 newly disconnected" in text
    change = info(network.replace("isp1-fw ", ""), *gate, "--json", status=1)["baseline"]
    assert change["lost_gateways"] == ["isp1"]
    assert "1 vertex is gone" in info(CAMPUS, *gate, status=1)
    # The larger part is the one without a root.
    change = info(network.replace("fw-a fw-b ", ""), *gate, "--json", status=1)["baseline"]
    assert change["newly_disconnected"] == ["a", "b", "c", "gate", "twin"]


def test_a_baseline_lends_its_roots_or_is_judged_by_its_own(info, baseline):
    single = CAMPUS.replace("isp2-fw ", "")
    gate = baseline(single, "--root", "isp1")
    assert "baseline's roots are used" in info(CAMPUS.replace("isp1-fw ", ""), *gate, status=1)
    assert "other roots (isp1)" in info(CAMPUS, *ROOTS, *gate)
    assert "new weak point" in info(single, "--root", "gate", *gate, status=1)
    assert "no vertex 'isp9'" in info(single, "--root", "isp9", *gate, status=2)


def test_a_sound_new_device_and_the_loss_of_an_island_pass(info, baseline):
    gate = *ROOTS, *baseline(f"{CAMPUS} x-y", *ROOTS)
    assert "NO WORSE" in info(f"{CAMPUS} new-a new-b", *gate)
    assert "new weak point" in info(f"{CAMPUS} new-a", *gate, status=1)


def test_random_changes_fail_exactly_when_they_do_harm(tmp_path):
    rng, verdicts = random.Random(3), set()
    for before in random_networks(200, 8):
        roots, after = some_roots(before, rng), before.copy()
        after.remove_edges_from(rng.sample(list(before.edges), min(1, len(before.edges))))
        gaps = list(nx.non_edges(before))
        after.add_edges_from(rng.sample(gaps, min(len(gaps), rng.randrange(4))))
        (tmp_path / "old.json").write_text(json.dumps(ddfs.info(before, roots).to_dict()))
        change = compare(ddfs.info(after, roots).weak_points, read_baseline(tmp_path / "old.json"))
        served, harm_before = reaching(before, roots), losses(before, roots)
        is_harmless = (
            served <= reaching(after, roots)
            and nx.number_connected_components(after) <= nx.number_connected_components(before)
            and all(
                point in harm_before and lost & served <= harm_before[point]
                for point, lost in losses(after, roots).items()
            )
        )
        assert change.passed == is_harmless
        verdicts.add(is_harmless)
    assert verdicts == {False, True}
