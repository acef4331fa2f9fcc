"""Other tools read each export back to the run's tree."""

import csv
import json
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest
from fragile import parts_left
from support import ROOT, program

from ddfs.errors import InputError
from ddfs.report.exports import check_export_path, export

SVG = "{http://www.w3.org/2000/svg}"


def exported(run, suffix):
    path = run.folder / f"tree{suffix}"
    export(path, run.graph, run.result)
    return path


def graphviz(path, output):
    done = subprocess.run([program("dot"), f"-T{output}", path], capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout


def read_dot(path):
    document = json.loads(graphviz(path, "json0"))
    names = [node["name"] for node in document["objects"]]
    flags = {"true": True, "false": False}

    def typed(record):
        return {key: flags.get(str(value), value) for key, value in record.items()}

    graph = nx.DiGraph(verdict=document["verdict"])
    graph.add_nodes_from((node["name"], typed(node)) for node in document["objects"])
    graph.add_edges_from((names[e["tail"]], names[e["head"]], typed(e)) for e in document["edges"])
    return graph


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def edges_with(graph, key, wanted=True):
    return {(u, v) for u, v, value in graph.edges(data=key) if value == wanted}


def unordered(pairs):
    return set(map(frozenset, pairs))


@pytest.fixture(params=[".dot", ".graphml"])
def read_back(request):
    read = read_dot if request.param == ".dot" else nx.read_graphml
    return lambda run: read(exported(run, request.param))


@pytest.fixture(scope="module")
def towns(record, network_file):
    return record(network_file)


@pytest.fixture(scope="module", params=["towns", "forest", "awkward_run", "topics"])
def run(request, record):
    files = {"forest": "random:40:45", "topics": ROOT / "tests/inputs/topic-characters.csv"}
    if request.param in files:
        return record(files[request.param])
    return request.getfixturevalue(request.param)


def test_graph_formats_give_the_same_tree(run, read_back):
    graph, result = read_back(run), run.result
    tree = nx.DiGraph(edges_with(graph, "kind", "tree"))
    assert {son: next(iter(tree.pred.get(son, ())), None) for son in graph} == result["parent"]
    assert dict(graph.nodes(data="parent")) == result["parent"]
    for key in ("preorder", "postorder"):
        assert {name: int(order) for name, order in graph.nodes(data=key)} == result[key]
    assert unordered(graph.edges) == unordered(run.network.edges)
    for low, high in graph.edges - tree.edges:
        assert graph[low][high]["kind"] == "back"
        assert high in nx.ancestors(tree, low)
    cuts = {name for name, is_cut in graph.nodes(data="cut_vertex") if is_cut}
    assert cuts == set(nx.articulation_points(run.network))
    assert unordered(edges_with(graph, "bridge")) == unordered(nx.bridges(run.network))
    assert unordered(edges_with(graph, "doubled_bridge")) == unordered(result["doubled_bridges"])
    assert graph.graph["verdict"] == "passed"


def test_csv_gives_the_same_tree_and_no_formula(run):
    rows, result = read_rows(exported(run, ".csv")), run.result
    assert {cell for row in rows for cell in row.values() if cell[:1] in [*"=+-@"]} <= {"-7"}
    rows = [{key: cell.removeprefix("'") for key, cell in row.items()} for row in rows]
    assert {row["id"]: row["parent"] or None for row in rows} == result["parent"]
    assert {row["id"]: int(row["preorder"]) for row in rows} == result["preorder"]
    assert [row["id"] for row in rows if row["cut_vertex"] == "true"] == result["cut_vertices"]
    for column, key in (("bridge_to_parent", "bridges"), ("doubled_bridge", "doubled_bridges")):
        marked = [(row["id"], row["parent"]) for row in rows if row[column] == "true"]
        assert unordered(marked) == unordered(result[key])
    for row in rows:
        failures = {"cuts_off": [row["id"]], "bridge_cuts_off": [row["id"], row["parent"]]}
        for column, failed in list(failures.items())[: 1 + bool(row["parent"])]:
            assert int(row[column]) == sum(map(len, parts_left(run.network, failed)[:-1]))


def test_svg_draws_the_same_tree(run):
    picture = ElementTree.parse(exported(run, ".svg"))
    shapes = {element.tag.removeprefix(SVG) for element in picture.iter()}
    assert shapes <= {"svg", "rect", "g", "title", "text", "path", "circle"}

    def titles(sort):
        groups = [g for g in picture.iter(f"{SVG}g") if sort in g.get("class", "").split()]
        return {group.findtext(f"{SVG}title").replace("\\n", "\n") for group in groups}

    tree = {f"{father} → {son}" for son, father in run.result["parent"].items() if father}
    assert titles("tree") == tree
    assert titles("vertex") == set(run.network)
    assert titles("cut") == set(run.result["cut_vertices"])
    assert len(titles("bridge")) == len(run.result["bridges"])


def test_graphviz_prints_names_as_they_are(awkward_run, awkward_names):
    picture = ElementTree.fromstring(graphviz(exported(awkward_run, ".dot"), "svg"))
    printed = {text.text for text in picture.iter(f"{SVG}text")}
    assert printed == {line for name in awkward_names for line in name.splitlines()}


def test_names_that_a_format_cannot_hold_stay_apart(record, tmp_path, read_back):
    path = tmp_path / "names.json"
    names = ["end\\", "end\\\\", 'in\\"side', "bell\a", "carriage\rreturn"]
    path.write_text(json.dumps(nx.node_link_data(nx.path_graph(names))))
    graph = read_back(record(path))
    assert nx.is_isomorphic(graph.to_undirected(), nx.path_graph(5))
    assert "bell\\x07" in graph


def test_names_that_would_merge_are_refused(record, tmp_path):
    path = tmp_path / "names.json"
    path.write_text(json.dumps(nx.node_link_data(nx.path_graph(["bell\a", "bell\\x07"]))))
    with pytest.raises(InputError, match="two ids would both be exported"):
        exported(record(path), ".graphml")


def test_wrong_and_partial_results_say_so(cross_edge_run, partial_run, read_back):
    wrong, partial = read_back(cross_edge_run), read_back(partial_run)
    assert (wrong.graph["verdict"], partial.graph["verdict"]) == ("failed", "partial")
    assert unordered(edges_with(wrong, "kind", "cross")) == {frozenset("14")}
    reached = {name for name, is_reached in partial.nodes(data="reached") if is_reached}
    assert reached == set(partial_run.result["parent"])
    assert {is_cut for _, is_cut in partial.nodes(data="cut_vertex")} == {None}
    assert {row["cut_vertex"] for row in read_rows(exported(partial_run, ".csv"))} == {""}
    assert "PARTIAL" in exported(partial_run, ".svg").read_text(encoding="utf-8")


def test_a_cycle_of_fathers_is_exported_as_reported(cross_edge_run, tmp_path):
    parent = {"0": None, "4": "0", "1": "3", "2": "1", "3": "2"}
    export(tmp_path / "a.graphml", cross_edge_run.graph, cross_edge_run.result | {"parent": parent})
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert edges_with(graph, "kind", "tree") == {(f, son) for son, f in parent.items() if f}
    assert unordered(edges_with(graph, "kind", "unknown")) == unordered(["01", "03", "14"])


@pytest.mark.parametrize("suffix", [".dot", ".graphml", ".csv", ".SVG"])
def test_only_an_earlier_export_is_replaced(towns, tmp_path, suffix):
    path = tmp_path / f"network{suffix}"
    path.write_text("source,target\na,b\n")
    with pytest.raises(InputError, match="not an earlier export"):
        export(path, towns.graph, towns.result)
    assert path.read_text() == "source,target\na,b\n"
    assert exported(towns, suffix).read_bytes() == exported(towns, suffix).read_bytes()


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("tree.png", "must end in .dot, .graphml, .csv, .svg"),
        ("absent/tree.dot", "there is no folder"),
        ("folder.dot", "not an earlier export"),
    ],
)
def test_bad_paths_are_refused(tmp_path, name, complaint):
    (tmp_path / "folder.dot").mkdir()
    with pytest.raises(InputError, match=complaint):
        check_export_path(tmp_path / name)


@pytest.mark.parametrize("suffix", ["csv", "dot", "graphml"])
def test_an_export_of_a_part_says_so(suffix, cli, tmp_path):
    path = tmp_path / f"tree.{suffix}"
    cli("run", "ring:4", "--launcher", "sim", "--without", 2, "--export", path)
    assert "not the whole graph: without vertex 2" in path.read_text()
