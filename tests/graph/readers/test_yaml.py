"""YAML: mappings of neighbours, and what is special to containerlab's files."""

import networkx as nx
import pytest
import yaml

from ddfs.graph.readers.formats import yaml_nodes

GRAPH = nx.Graph([("no", "007"), ("007", "core 1"), ("core 1", "no"), ("no", "10.0.0.1")])
GRAPH.add_node("alone")
LINKS = ["007-core 1", "007-no", "10.0.0.1-no", "core 1-no"]
LAB = "name: t\ntopology:\n  nodes:\n    a:\n    b:\n"


@pytest.mark.parametrize(
    ("flow", "name"), [(False, "graph"), (False, "g.yml"), (None, "g.yaml")], ids=str
)
@pytest.mark.parametrize(
    "spell", [list, lambda row: dict.fromkeys(row, 2.5), lambda row: [{v: 2} for v in row]]
)
def test_a_mapping_of_neighbours(read, spell, flow, name):
    text = yaml.dump({u: spell(GRAPH[u]) for u in GRAPH}, default_flow_style=flow)
    graph = read(f"# the lab\n{text}", name)
    assert (read.spell(graph), graph.n, graph.repeats, graph.warnings) == (LINKS, 5, 0, ())


def test_lists_that_name_few_keys_are_doubted(read):
    text = "hub:\n- a\n- b\n- c\na:\n"
    assert read(text).warnings[0].endswith("give --format yaml")
    graph = read(text, format="yaml")
    assert (read.spell(graph), graph.warnings) == (["a-hub", "b-hub", "c-hub"], ())


@pytest.mark.parametrize(
    "text",
    [
        "nodes: [a, b]\nlinks: [a-b]",
        "edges: [[a, b], [b, c]]",
        "name: lab\nhosts:\n- a\n- b",
        "r1:\n  ip: 10.0.0.1\n  peers: [r2]\nr2:\n  ip: 10.0.0.2\n  peers: [r1]",
        "0:\n- 0\n- 1\n- 1\n1:\n- 1\n- 0\n- 0\n2:\n- 1\n- 0\n- 0",
    ],
)
def test_other_yaml_is_refused_without_advice(read, text):
    refusal = read.refusal(text)
    assert "YAML, but neither" in refusal
    assert "--" not in refusal


def test_a_vertex_may_be_called_like_a_part_of_a_graph(read):
    for name in ("words.txt", "words.yml"):
        assert read.links("graph: [edges]\nedges: [graph, ends]\nends: [edges]", name) == [
            "edges-ends",
            "edges-graph",
        ]


def test_nodes_that_share_a_namespace_are_one_vertex(read):
    graph = read("""
name: t
topology:
  groups:
    card: {network-mode: "container:clab-t-r"}
  nodes:
    a:
    b:
    r:
    r-1: {group: card}
    r-2: {network-mode: "container:r-1"}
    x: {network-mode: "container:elsewhere"}
    y: {network-mode: "container:elsewhere"}
  links:
    - endpoints: [a:e1, r-1:e1]
    - endpoints: [b:e1, r-2:e2]
    - endpoints: [b:e2, y:e1]
""")
    assert (read.spell(graph), graph.n) == (["a-r", "b-r", "b-x"], 4)
    assert "3 nodes as part of another" in graph.reading


@pytest.mark.parametrize("above", ["# a note\n", "x{}: 1\n"])
def test_the_topology_may_come_late(read, above):
    text = "".join(map(above.format, range(9000))) + LAB + "  links:\n  - endpoints: [a:1, b:1]"
    assert text.index("topology") > 1 << 16
    assert read.links(text) == ["a-b"]


def test_aliases_cost_no_more_than_their_allowance(read, monkeypatch):
    monkeypatch.setattr(yaml_nodes, "ALIAS_ALLOWANCE", 0)
    wide = ", ".join(f"k{key}: 1" for key in range(300))
    start = f"{LAB}  links:\n  - &link {{endpoints: [a:1, b:1], {wide}}}\n"
    assert read(start + "  - *link\n" * 300).repeats == 300
    assert "aliases repeat" in read.refusal(start + "  - {<<: *link}\n" * 300)
    everyone = f"0: &all {list(range(300))}\n" + "".join(f"{v}: *all\n" for v in range(1, 300))
    assert "aliases repeat" in read.refusal(everyone, "g.yml")
