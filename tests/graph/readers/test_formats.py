"""What each format allows, and how a broken file is refused."""

# A sample file reads best on one line.
# ruff: noqa: E501

import json
import subprocess

import networkx as nx
import numpy as np
import pytest
from support import program

PATH = ["a-b", "b-c"]
NUMBERS = ["1-2", "2-3"]
MATRIX = "%%MatrixMarket matrix "
ABC = '<node id="a"/><node id="b"/><node id="c"/>'
GML_NODES = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
ONE_LINK = '"links": [{"source": 0, "target": 1}]'

ACCEPTED = [
    ('Creator "x"\n# note\nGraph\n[edge[source 1 target 2]node[id 2]node[id 1]directed 1]', ["1>2"]),
    ('graph [ node [ id "a" label "x ] # \\"y\\" z" ] node [ id "b" f "C:\\" ]\nedge [ source "a" target "b" ] ]', ["a-b"]),
    (f"graph [ {GML_NODES} edge [ source 1 target 2 directed 1 ] edge [ source 2 target 3 ] ]", ["1>2", "2>3", "3>2"]),
    ("graph [ edge [ source 1 target 2 ] ]", ["1-2"]),
    (f'<graphml><graph edgedefault="directed">{ABC}<edge source="b" target="a"/><edge source="b" target="c" directed="false"/></graph></graphml>', ["b>a", "b>c", "c>b"]),
    ('<g:graphml xmlns:g="x"><g:graph><g:node id="a"><g:graph><g:node id="b"/></g:graph></g:node><g:edge source="a" target="b"/></g:graph></g:graphml>', ["a-b"]),
    ('<!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml><graph><edge source="a&amp;" target="&#98;"/></graph></graphml>', ["a&-b"]),
    (f'<gexf><graph defaultedgetype="directed"><nodes>{ABC}</nodes><edges><edge source="a" target="b"/><edge source="b" target="c" type="mutual"/></edges></graph></gexf>', ["a>b", "b>c", "c>b"]),
    ('{"nodes": [{"id": 1}, {"id": 0}, {"id": 2}], "links": [{"source": 0, "target": 2}]}', ["0-2"]),
    (f'{{"nodes": [{{"id": "a"}}, {{"id": "b"}}], {ONE_LINK}}}', ["a-b"]),
    (f'{{"nodes": [{{"name": "x"}}, {{"name": "x"}}], {ONE_LINK}}}', ["0-1"]),
    ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "a", "target": "b"}]}', ["a-b"]),
    ('{"nodes": ["a", "b", "c"], "edges": [["a", "b"], ["b", "c", 5]]}', PATH),
    ('[{"from": "a", "to": "b"}, {"from": "b", "to": "c"}]', PATH),
    ('{"graph": {"directed": true, "nodes": {"a": {}, "b": {}}, "edges": [{"source": "b", "target": "a"}]}}', ["b>a"]),
    ('{"options": {"type": "mixed"}, "nodes": [{"key": "a"}, {"key": "b"}], "edges": [{"source": "b", "target": "a", "undirected": true}]}', ["a-b"]),
    ('{"elements": [{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"id": "e", "source": "a", "target": "b"}}]}', ["a-b"]),
    ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": {"id": "a"}, "target": {"id": "b"}}]}', ["a-b"]),
    (f'{{"edges": [[1.50, {10**29}]], "note": "{"[" * 200}"}}', [f"1.50-{10**29}"]),
    (json.dumps(nx.node_link_data(nx.grid_2d_graph(1, 2), edges="edges")), ["(0, 0)-(0, 1)"]),
    ("graph { 10.0.0.1 -- 2b }", ["10.0.0.1-2b"]),
    (MATRIX + "coordinate real general\n% note\n\n3 3 2\n2 1 0\n2 3 -1e3", ["2>1", "2>3"]),
    (MATRIX.upper() + "coordinate complex hermitian\n3 3 2\n2 1 1 1\n3 2 1 1", NUMBERS),
    (MATRIX + "coordinate pattern general\n1 2 2\n1 1\n1 2", ["1-2", "1-3"]),
    (MATRIX + "array real general\n2 2\n0\n0.5\n0\n0", ["2>1"]),
    (MATRIX + "array integer symmetric\n3 3\n0\n1\n0\n0\n1\n0", NUMBERS),
    (MATRIX + "array integer skew-symmetric\n3 3\n1\n0\n1", NUMBERS),
    ("c x\np col 3 2\nn 1 5\ne 1 2\nc y\n\ne 2 3", NUMBERS),
    ("p max 3 1\nn 1 s\nn 3 t\na 2 1 9", ["2>1"]),
    ("p tw 3 2\n1 2\nc y\n2 3", NUMBERS),
    ("% x\n3 2\n2\n% y\n1 3\n2\n\n", NUMBERS),
    ("3 2 1\n2 9\n1 9 3 8\n2 8", NUMBERS),
    ("3 2 111 2\n7 7 7 2 9\n7 7 7 1 9 3 8\n7 7 7 2 8", NUMBERS),
    ("4 1\n\n3\n2\n", ["2-3"]),
    ('% x\n*Network y\n*vertices 3\n1 "a * b"\n*Arcs\n*Edges\n1 2 1 c Red\n2 3', NUMBERS),
    ('*Vertices 3\n*Arcs :1 "likes"\n2 1\n*Edges\n2 3', ["2>1", "2>3", "3>2"]),
    ("*Vertices 3\n*Edgeslist\n2 1 -3\n3\n*Partition p\n*Vertices 3\n1\n1\n2", NUMBERS),
    ("*Vertices 2\n*Matrix\n0 0\n-1.5 0", ["2>1"]),
    ("*Vertices 3 1\n*Matrix\n1 1", ["1-2", "1-3"]),
]  # fmt: skip

REFUSED = [
    (f"graph [\n{GML_NODES}\nedge [ source 1", "line 3: this edge [ is never closed"),
    (f"graph [\n{GML_NODES}\nedge [ source 1 target 4 ] ]", 'line 3: an edge ends at "4"'),
    (f"graph [\n{GML_NODES}\nedge [ source 1 ] ]", "line 3: an edge has no target"),
    (f"graph [\n{GML_NODES}\nnode [ id 2 ] ]", 'line 3: a second node has the id "2"'),
    ("graph [\nnode [ id 1 id 2 ] ]", "line 2: this node has a second id"),
    ('graph [\nnode [ label "a" ] ]', "line 2: a node has no id"),
    ("graph [\nnode [ id 1\nnode [ id 2 ] ] ]", "line 3: this node is not directly inside"),
    ("graph [ node [ id 1 ] ]\n]", "line 2: expected a key and its value"),
    ("graph [ node [ id 1 ] ]\ngraph [ ]", "line 2: a second graph"),
    ("graph [\ndirected 2 node [ id 1 ] ]", "line 2: expected directed 0 or 1"),
    ("graph [ ]", "the file has no vertices"),
    ("<graphml><graph>\n<node id='a'>\n</graph></graphml>", "line 3: the XML is broken: mismatched"),
    (f"<graphml><graph>{ABC}\n<edge source='a' target='d'/></graph></graphml>", 'line 2: an edge ends at "d"'),
    ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: hyperedges"),
    ("<graphml><graph/>\n<graph/></graphml>", "line 2: a second graph"),
    ("<graphml>\n<graph edgedefault='both'/></graphml>", "line 2: expected directed or undirected"),
    (f"<graphml>\n<graph parse.nodes='4'>{ABC}</graph></graphml>", "line 2: 4 nodes declared, 3 found"),
    (f"<gexf><graph><nodes>{ABC}</nodes>\n<edges count='1'/></graph></gexf>", "line 2: 1 edges declared, 0 found"),
    ('<?xml version="1.0"?>\n<svg/>', 'this XML holds "svg"'),
    ("<!DOCTYPE html>\n<html>", "this is a web page"),
    ('{"nodes": [\n{"id": "a"', "line 2: the JSON ends early"),
    ('{"nodes": [],\n"links": [,]}', "line 2: the JSON is broken at column 11"),
    ('{"nodes": ["a", "{["], "links": [\n["a", "a"],\n["a", "b"]]}', 'line 3: an edge ends at "b"'),
    ('{"nodes": [{"id": "a"},\n{"id": "a"}], "links": []}', "line 2: a second node has the id"),
    ('{"links": [\n{"source": "a", "target": null}]}', "line 2: expected a link with"),
    ('{"nodes": [{"id": 0}], "adjacency": []}', "line 1: expected node-link JSON"),
    ('{"links": [[1, 2]], "edges": [[2, 3]]}', 'line 1: both "links" and "edges"'),
    ('{"nodes": [{}, {}], "links": [[0, 1],\n[0, 2]]}', "line 2: a link ends outside the positions 0 to 1"),
    ("digraph {\na -> b\n", "line 2: expected }, found the end of the file"),
    ("digraph {\na -- b }", 'line 2: expected -> in a digraph, found "--"'),
    ("graph {\nr-1 -- b }", 'line 2: unexpected "-1"'),
    ('graph {\na -- "b }', "line 2: this quote is never closed"),
    ("graph { a\n/* b }", "line 2: this comment is never closed"),
    ("graph { a [label=\n<b<i> ] }", "line 2: this < is never closed"),
    ("graph { a }\ngraph { b }", "line 2: a second graph"),
    (MATRIX + "coordinate pattern general\n2 2 1\n1 2\n2 1", "line 2: 1 entries declared, 2 found"),
    (MATRIX + "coordinate pattern general\n2 2 1\n0 1", 'line 3: expected a vertex number from 1 to 2, found "0"'),
    (MATRIX + "coordinate pattern general\n2 2 1\n2 1.5", "line 3: expected a vertex number"),
    (MATRIX + "coordinate pattern symetric\n2 2 0", 'line 1: unknown kind of matrix, "symetric"'),
    (MATRIX + "coordinate pattern general\n2 2", "line 2: expected the numbers of rows"),
    (MATRIX + "array real general\n2 2\n1", "line 2: 4 entries declared, 1 found"),
    ("c x\np edge 3 2\ne 1 2", "line 2: 2 edges declared, 1 found"),
    ("p edge 3 2\ne 1 2\ne 2 4", "line 3: expected a vertex number from 1 to 3"),
    ("p edge 3 2\ne 1 2\ne 2", 'line 3: expected two vertex numbers, found "e 2"'),
    ("p edge 3 1\ne 1 2\np edge 3 1", "line 3: expected an edge"),
    ("p cnf 3 1\n1 2 0", "line 1: expected a problem line"),
    ("*Vertices 2\n*Edges\n1 3", "line 3: expected a vertex number from 1 to 2"),
    ('*Vertices 3\n1 "a"', "line 1: 3 vertices declared, 1 found"),
    ('*Vertices 2\n1 "a"\n2 "b"\n1 2', "line 4: vertex 1 is listed again"),
    ("*Vertices 2\n*Links\n1 2", 'line 2: unknown section "*links"'),
    ("*Vertices 2\n*Edges 2\n1 2", "line 2: 2 edges declared, 1 found"),
    ("*Vertices 2\n*Matrix\n0 1\n1", "line 2: 4 entries declared, 3 found"),
    ("version https://git-lfs.github.com/spec/v1\noid sha256:1\nsize 5", "this is a Git LFS pointer"),
    ("nodedef>name VARCHAR,label VARCHAR\na,b", "this is in a format that ddfs does not read"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "links"), ACCEPTED)
def test_accepted(read, text, links):
    assert read.links(text) == links


@pytest.mark.parametrize(("text", "message"), REFUSED)
def test_refused(read, text, message):
    assert read.refusal(text).startswith(message)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("4 4\n2 4\n1 3", "a.graph", "line 1: 4 vertices declared, 2 found"),
        ("3 3\n2\n1 3\n2", "a.graph", "line 1: 3 edges declared, 2 found"),
        ("3 1\n2\n\n1", "a.graph", "line 2: vertex 1 lists 2 more often than 2 lists 1"),
        ("2 1\n2\n1\n1", "a.graph", "line 4: expected no more than the 2 vertices"),
        ("2 1 1\n2 5\n1", "a.graph", "line 3: expected the weights"),
        ("e 1 2\ne 2 3", "a.col", "line 1: expected a problem line"),
        ("3 3 2\n1 2", "a.mtx", "line 1: 2 entries declared, 1 found"),
        ("hello world", "a.json", "line 1: the JSON is broken"),
        ("hello world", "a.gml", "line 1: expected graph ["),
        ("a pp", "a.sif", "line 1: expected a vertex after the relation"),
        ("1 a", "a.tgf", "this is in a format that ddfs does not read: Trivial"),
    ],
)
def test_refused_as_the_format_that_the_name_suggests(read, text, name, message):
    assert read.refusal(text, name).startswith(message)


def test_positions_that_overlap_the_ids_need_saying(read):
    text = f'{{"nodes": [{{"id": 1}}, {{"id": 2}}], {ONE_LINK}}}'
    assert "--format json-positions" in read.refusal(text)
    assert read.links(text, format="json-positions") == ["1-2"]


@pytest.mark.parametrize(
    ("text", "doubled"),
    [
        ("graph [ edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]", 1),
        ("graph [ directed 1 edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]", 0),
        ('{"edges": [[1, 2], [2, 1]]}', 1),
        ("graph { 1 -- 2 -- 1 }", 1),
        ("strict graph { 1 -- 2 -- 1 }", 0),
        ("digraph { 1 -> 2 -> 1 }", 0),
        ("digraph { 1 -> 2; 1 -> 2 }", 1),
        ("p edge 2 2\ne 1 2\ne 2 1", 0),
        ("*Vertices 2\n*Edges\n1 2\n2 1", 0),
        ("2 1\n2\n1", 0),
        (MATRIX + "coordinate pattern symmetric\n2 2 2\n1 2\n2 1", 0),
    ],
)
@pytest.mark.parametrize("directed", [None, False])
def test_what_counts_as_a_parallel_link(read, text, doubled, directed):
    assert len(read(text, directed=directed).doubled) == doubled


def test_overriding_the_direction(read):
    assert read.links("graph { b -- a }", directed=True) == ["b>a"]
    assert read.links("digraph { b -> a }", directed=False) == ["a-b"]
    assert read("graph { a -- b -- a }", directed=True).repeats == 0
    symmetric = MATRIX + "coordinate pattern symmetric\n2 2 1\n2 1"
    assert read.links(symmetric, directed=True) == ["1>2", "2>1"]


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id 1 label "R&amp;D &#233;" Longitude 3 Latitude -4 ] ]',
        'Creator "yFiles" graph [ node [ id 1 graphics [ x 3 y 4 ] LabelGraphics [ text "R&D é" x 9 ] ] ]',
        '<graphml><key id="d0" attr.name="name"/><graph><node id="1"><data key="d0">R&amp;D é</data><data key="x">3</data><data key="y">-4</data></node></graph></graphml>',
        '<graphml><graph><node id="1"><data key="d6"><y:ShapeNode><y:Geometry x="2" y="2" width="2" height="4"/><y:NodeLabel>R&amp;D\né<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node></graph></graphml>',
        '<gexf><graph><nodes><node id="1" label="R&amp;D é"><viz:position x="3" y="-4"/></node></nodes></graph></gexf>',
        '{"nodes": [{"id": 1, "name": "R&D é", "pos": [3.0, -4]}], "edges": []}',
        '{"elements": {"nodes": [{"data": {"id": 1, "name": "R&D é"}, "position": {"x": 3, "y": 4}}]}}',
        'graph { 1 [label="R&D\\né", pos="3,-4!"] }',
        'graph { 1 [label=<<b>R&amp;D</b> é>] [pos="3,-4"] }',
        '*Vertices 1\n1 "R&D é" 3 4 0.5 box',
    ],
)  # fmt: skip
def test_labels_and_coordinates(read, text):
    graph = read(text)
    assert (graph.names, graph.labels) == (["1"], ["R&D é"])
    assert graph.coordinates.tolist() == [[3, -4]]


def test_a_bad_coordinate_costs_only_itself(read):
    graph = read('graph [ node [ id 1 x "?" y 1 ] node [ id 2 x 1 y 2 ] node [ id 3 x INF y 0 ] ]')
    np.testing.assert_equal(graph.coordinates, [[np.nan] * 2, [1, 2], [np.nan] * 2])


@pytest.mark.parametrize(
    "text",
    [
        "digraph { a -> b -> c -> a; lone }",
        "digraph { {a b} -> {c; d} -> e [color=red, x=1; y=2][z=3] }",
        "digraph { a, b -> c, d }",
        "digraph { subgraph cluster_a { subgraph cluster_b { a -> b } c } -> d }",
        "digraph { subgraph s { a } subgraph s { b } c -> subgraph s { } }",
        "digraph { subgraph x { subgraph s { a } } c -> subgraph s { b } }",
        'digraph { a:p:n -> "b:q":"r s"; "node" -> "x" + "y"; "q\\"r" -> "s\\\nt"; "u\\\\" -> v }',
        '/* x */ // y\n# 1 "z"\nSTRICT DiGraph "n" { NODE [a=b] rankdir=LR; -1 -> .5 -> 1.0 -> é }',
        'digraph { a [label=<<t x="]">b -- c</t>>]; <d> -> a; "//e" -> "#f" }',
    ],
)
def test_dot_agrees_with_graphviz(read, text):
    script = 'N { print($.name) } E { print($.tail.name, ">", $.head.name) }'
    found = subprocess.check_output([program("gvpr"), script], input=text.encode())
    graph = read(text)
    assert {*graph.names, *read.spell(graph)} == set(found.decode().splitlines())


@pytest.mark.parametrize(
    ("about", "is_paged"),
    [
        ({"next": "/api/cables/?offset=50", "previous": None}, True),
        ({"next": None, "previous": "/api/cables/"}, True),
        ({"meta": {"next_cursor": "abc"}}, True),
        ({"has_more": True}, True),
        ({"next": None, "previous": None, "has_more": False}, False),
    ],
)
def test_one_page_of_a_reply_is_doubted(read, about, is_paged):
    graph = read(json.dumps(about | {"results": [{"source": "a", "target": "b"}]}))
    assert graph.m == 1
    assert ["one page" in warning for warning in graph.warnings] == [True] * is_paged


def test_bare_lists_of_neighbours_in_json_are_not_taken_for_links(read):
    rows = [[1, 3], [0, 2], [1, 3], [0, 2]]
    assert "the neighbours of one vertex" in read.refusal(json.dumps(rows))
    assert read(json.dumps(dict(enumerate(rows)))).m == 4
    assert read(json.dumps({"links": rows})).m == 2


def test_a_long_comment_above_the_root_hides_no_format(read):
    graph = '<gexf><graph><edges><edge source="a" target="b"/></edges></graph></gexf>'
    assert read.links(f"<!--{'x' * 100_000}-->{graph}") == ["a-b"]
