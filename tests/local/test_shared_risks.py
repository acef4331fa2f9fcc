"""`--fail-together`, against NetworkX with the links of each value taken out in turn."""

import json
import random

import networkx as nx
import pytest
from fragile import random_networks, reaching, zoo

import ddfs

DUCTS = "from,to,duct\nisp,a,D1\nisp,a,D2\na,b,D3\nb,c,\nc,a,d3\n"


def assert_ranked(graph, rng, path):
    """Lay each link once or twice, in no duct, one or two, and compare with and without roots."""
    ducts = [f"D{number}" for number in range(rng.randint(2, 2 + len(graph) // 2))]
    cables = [
        (*rng.sample(edge, 2), rng.sample(ducts, rng.choice((0, 1, 1, 1, 2))))
        for edge in graph.edges
        for _ in range(rng.choice((1, 1, 2)))
    ]
    path.write_text("from,to,duct\n" + "".join(f"{u},{v},{';'.join(d)}\n" for u, v, d in cables))
    graph = nx.Graph(graph.edges)
    loaded = ddfs.load(path, columns=(1, 2), fail_together="duct", notice=lambda text: None)
    for roots in (None, rng.sample(sorted(graph), rng.choice((1, 2)))):
        risks = ddfs.info(loaded, roots).shared_risks
        assert {risk["value"] for risk in risks} == {duct for *_, own in cables for duct in own}
        counts = [risk["cuts_off"] for risk in risks]
        assert counts == sorted(counts, reverse=True)
        for rank, risk in enumerate(risks):
            rest = nx.create_empty_copy(graph)
            rest.add_edges_from((u, v) for u, v, own in cables if risk["value"] not in own)
            cut_off = {loaded.name(vertex) for vertex in risks.cut_off(rank)}
            assert len(cut_off) == risk["cuts_off"]
            assert {loaded.name(vertex) for vertex in risks.ranked[rank].named} <= cut_off
            if roots:
                assert cut_off == reaching(graph, roots) - reaching(rest, roots)
                continue
            for component in nx.connected_components(graph):
                parts = list(nx.connected_components(rest.subgraph(component)))
                assert component - cut_off in parts
                assert len(component - cut_off) == max(map(len, parts))


def test_random_graphs(tmp_path):
    rng = random.Random(1)
    for graph in random_networks(60, 14):
        if graph.edges:
            assert_ranked(nx.relabel_nodes(graph, "v{}".format), rng, tmp_path / "links.csv")


@pytest.mark.slow
def test_the_topology_zoo(tmp_path):
    rng = random.Random(1)
    for _, graph in zoo():
        assert_ranked(graph, rng, tmp_path / "links.csv")


@pytest.fixture
def info(cli, tmp_path):
    def info(text, *options, status=0):
        (tmp_path / "links.csv").write_text(text)
        return cli("info", tmp_path / "links.csv", "--fail-together=duct", *options, status=status)

    return info


def test_a_known_answer(info, tmp_path):
    expected = [{"value": value, "cuts_off": n} for value, n in (("D3", 2), ("D1", 0), ("D2", 0))]
    assert info(DUCTS, "--root", "isp", "--json")["shared_risks"] == expected
    assert ddfs.info(tmp_path / "links.csv", "isp", fail_together=3).shared_risks[:] == expected
    text = info(DUCTS, "--root", "isp")
    assert "D3  cuts off 2: b, c" in text
    assert "1 link has no value" in text


def test_the_values_follow_the_options_that_change_the_graph(info):
    def worst(text, *options):
        return tuple(info(text, "--root", "isp", "--json", *options)["shared_risks"][0].values())

    assert worst(DUCTS, "--where", "duct!=D1") == ("D2", 3)
    assert worst(DUCTS, "--without", "b") == ("D3", 1)
    assert worst(f"{DUCTS}isp,C,D4\n", "--merge-case") == ("D1", 0)
    assert worst(f"{DUCTS}isp,c,D4\n", "--without-link", "isp", "c") == ("D3", 2)
    assert worst(f"{DUCTS}isp,NA,D4\nNA,c,D4\n", "--missing", "NA") == ("D3", 2)


def test_a_column_that_says_too_little_is_refused_or_doubted(info, cli):
    assert 'no header has a column "duct"' in info("from,to\na,b\nb,c\n", status=2)
    assert "only with a table" in cli("info", "ring:4", "--fail-together", "duct", status=2)
    assert "is empty" in info("from,to,duct\na,b,\nb,c,\n", "--json")["warnings"][0]
    assert "seems to list others" in info(f"{DUCTS}isp,c,D3+D1\n", "--json")["warnings"][0]


def test_the_gate_fails_a_link_that_moves_into_the_duct_of_its_twin(info, cli, tmp_path):
    (old := tmp_path / "old.json").write_text(json.dumps(info(DUCTS, "--root", "isp", "--json")))
    gate = "--root", "isp", "--baseline", old
    assert "NO WORSE" in info(f"{DUCTS}new,b,D5\nnew,c,D6\n", *gate)
    change = info(DUCTS.replace("D2", "D1"), *gate, "--json", status=1)["baseline"]
    assert change["worse_shared_risks"] == [{"value": "D1", "cuts_off": 3}]
    cli("info", tmp_path / "links.csv", *gate, status=1)  # The baseline lends its column.
    assert "shared risks are not compared" in cli(
        "info", tmp_path / "links.csv", *gate, "--fail-together", 1
    )
