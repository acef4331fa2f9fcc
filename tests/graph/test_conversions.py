"""The order of a file's rows, its format, its name and its writer never change the tree."""

import json
import random

import igraph
import networkx as nx
import pytest
import scipy.io
from support import sorted_dfs

from ddfs.graph import ReadOptions, load


def random_graph(seed):
    """With vertices 1 to n and none alone, which every format can hold."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(rng.randint(4, 25), rng.randint(4, 40), seed, seed % 3 == 0)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    return nx.convert_node_labels_to_integers(graph, 1)


def shuffled(graph, rng):
    nodes, edges = list(graph), [list(edge) for edge in graph.edges]
    for items in (nodes, edges, *([] if graph.is_directed() else edges)):
        rng.shuffle(items)
    return nodes, edges


def forest(graph):
    """NetworkX's search of the rows as they are stored: any wrong order would show."""
    stored = nx.DiGraph() if graph.directed else nx.Graph()
    stored.add_nodes_from(graph.names)
    for u, v in zip(graph.tails(), graph.indices, strict=True):
        stored.add_edge(graph.name(u), graph.name(v))
    assert all(list(row) == sorted(row) for row in map(graph.neighbours, range(graph.n)))
    return sorted_dfs(stored, key=graph.index), stored.number_of_edges()


def each(template, rows):
    return "".join(template.format(*row if isinstance(row, list) else [row]) + "\n" for row in rows)


def texts(nodes, edges, directed):
    n, m, kind = len(nodes), len(edges), "directed" if directed else "undirected"
    xml = each('<node id="{}"/>', nodes), each('<edge source="{}" target="{}"/>', edges)
    gml = each("node [ id {} ]", nodes) + each("edge [ source {} target {} ]", edges)
    links = [{"source": u, "target": v} for u, v in edges]
    yield f"# {kind} graph\n" + each("{} {}", edges)
    yield "Type;Target;Source\n" + each(kind + ";{1};{0}", edges)
    yield f"graph [ directed {int(directed)}\n{gml}]"
    yield '<graphml><graph edgedefault="{}">{}{}</graph></graphml>'.format(kind, *xml)
    gexf = "<nodes>{}</nodes><edges>{}</edges>".format(*xml)
    yield f'<gexf><graph defaultedgetype="{kind}">{gexf}</graph></gexf>'
    yield json.dumps({"directed": directed, "nodes": [{"id": v} for v in nodes], "links": links})
    yield (
        "digraph {" + each("{} -> {}", edges) if directed else "graph {" + each("{} -- {}", edges)
    ) + "}"
    banner = f"%%MatrixMarket matrix coordinate pattern {'general' if directed else 'symmetric'}"
    yield f"{banner}\n{n} {n} {m}\n" + each("{} {}", edges)
    yield f"p {'sp' if directed else 'edge'} {n} {m}\n" + each("ea"[directed] + " {} {}", edges)
    yield f"*Vertices {n}\n*{'Arcs' if directed else 'Edges'}\n" + each("{} {}", edges)
    if not directed:
        rows = [[u + w - v for u, w in edges if v in (u, w)] for v in sorted(nodes)]
        yield f"{n} {m} 0\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("seed", range(40))
def test_shuffling_converting_and_misnaming_leave_the_tree_unchanged(read, seed):
    graph, rng = random_graph(seed), random.Random(seed)
    expected = sorted_dfs(graph), graph.number_of_edges()
    for text in texts(*shuffled(graph, rng), graph.is_directed()):
        suffix = rng.choice(
            ["", "txt", "csv", "gml", "json", "dot", "net", "gr", "mtx", "graph", "gz"]
        )
        assert forest(read(text, f"graph.{suffix}")) == expected, text


@pytest.mark.parametrize("seed", range(40))
def test_shuffling_rows_of_names_without_a_header(read, seed):
    rng = random.Random(seed)
    names = ["NA", "007", "Zürich", "start", "end", "node1", "node2", "u", "v", "1" * 30, "2", "id"]
    graph = nx.relabel_nodes(nx.random_labeled_tree(12, seed=seed), dict(enumerate(names)))
    text = each("{}" + rng.choice(" ,;\t") + "{}", shuffled(graph, rng)[1])
    assert forest(read(text)) == (sorted_dfs(graph), 11), text


def by_igraph(method):
    return lambda graph, path: getattr(igraph.Graph.from_networkx(graph), method)(str(path))


def by_scipy(convert):
    def write(graph, path):
        with path.open("wb") as file:
            scipy.io.mmwrite(file, convert(graph))

    return write


# Each writer, and what it makes of vertex v.
WRITERS = {
    "networkx gml": (nx.write_gml, "{}", -1),
    "networkx graphml": (nx.write_graphml, "{}", 0),
    "networkx gexf": (nx.write_gexf, "{}", 0),
    "networkx pajek": (nx.write_pajek, "{}", 0),
    "networkx edgelist": (nx.write_edgelist, "{}", 0),
    "networkx json": (
        lambda g, p: p.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
        "{}",
        0,
    ),
    "networkx cytoscape": (lambda g, p: p.write_text(json.dumps(nx.cytoscape_data(g))), "{}", 0),
    "igraph gml": (by_igraph("write_gml"), "{}", -1),
    "igraph graphml": (by_igraph("write_graphmlz"), "n{}", -1),
    "igraph dot": (by_igraph("write_dot"), "{}", -1),
    "igraph pajek": (by_igraph("write_pajek"), "{}", 0),
    "igraph edgelist": (by_igraph("write_edgelist"), "{}", -1),
    "scipy sparse": (by_scipy(nx.to_scipy_sparse_array), "{}", 0),
    "scipy dense": (by_scipy(nx.to_numpy_array), "{}", 0),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:.*attribute")
@pytest.mark.parametrize("seed", [3, 4])
@pytest.mark.parametrize("writer", WRITERS)
def test_files_from_other_tools(tmp_path, writer, seed):
    graph = random_graph(seed)
    nx.set_edge_attributes(graph, 1.5, "weight")
    nx.set_edge_attributes(graph, "a, [b]; c", "note")
    write, template, shift = WRITERS[writer]
    write(graph, tmp_path / "graph")
    directed = graph.is_directed() if "edgelist" in writer else None
    loaded = load(tmp_path / "graph", ReadOptions(directed=directed))
    renamed = nx.relabel_nodes(
        graph, lambda v: template.format(v + shift) if "n" in template else v + shift
    )
    assert forest(loaded) == (sorted_dfs(renamed), graph.number_of_edges())
