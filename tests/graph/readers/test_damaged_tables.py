"""Known graphs in mixed and damaged layouts, many of which the reader does not know.

None may give a wrong graph without a warning, and a clean list of links gives no warning at all.
DDFS_TABLE_ROUNDS scales how many are tried.
"""

import os
import random

import networkx as nx
import pytest

from ddfs.errors import InputError

ROUNDS = int(os.environ.get("DDFS_TABLE_ROUNDS", "40"))
SYLLABLES = ["ba", "cor", "den", "el", "fu", "gra", "hol", "is", "ka", "lon", "me", "os", "ri"]
USUAL_HEADERS = [
    *(("source", "target"), ("from", "to"), ("Source", "Target"), ("src", "dst")),
    *(
        ("node1", "node2"),
        ("Device A", "Device B"),
        ("hostname", "neighbor"),
        ("from_bus", "to_bus"),
    ),
]
ODD_HEADERS = [("Here", "There"), ("hv_bus", "lv_bus"), ("Anfang", "Ende"), ("INLET", "OUTLET")]


def word(rng):
    return "".join(rng.choices(SYLLABLES, k=rng.randint(2, 4))).title()


def known_graph(rng, *, numbered=False):
    """A connected graph with a cycle, whose vertices are named in one of the usual styles."""
    n = rng.choice([5, 6, 8, 12, 20, 30])
    graph = nx.random_labeled_tree(n, seed=rng.randrange(1 << 30))
    graph.add_edges_from(rng.sample(sorted(nx.non_edges(graph)), rng.randint(1, n // 2 + 1)))
    styles = [str, lambda v: str(v + 1), lambda v: str(101 + v), lambda v: f"r{v}"]
    styles += [lambda v: f"sw-{v:02}.example.net", lambda v: f"10.0.0.{v + 1}", lambda v: word(rng)]
    style = str if numbered else rng.choice(styles)
    while len({*(names := {v: style(v) for v in graph}).values()}) < n:
        pass
    return nx.relabel_nodes(graph, names)


def links(rng, graph):
    rows = [list(edge) for edge in graph.edges]
    if rng.random() < 0.5:
        rows = [rng.sample(row, 2) for row in rng.sample(rows, len(rows))]
    return rows


def attribute(rng):
    """A function that gives a cell of one kind for each row."""
    return rng.choice(
        [
            lambda: str(rng.randint(1, 9)),
            lambda: str(rng.choice([100, 175, 400, 500])),
            lambda: f"{rng.uniform(0, 99):.3f}",
            lambda: rng.choice(["fibre", "copper", "radio"]),
            lambda: f"2024-03-{rng.randint(10, 28)}",
        ]
    )


# Each of these writes the links of a graph as rows of cells.


def plain_links(rng, graph):
    extras = [attribute(rng) for _ in range(rng.choice([0, 0, 1, 1, 3]))]
    rows = [[*link, *(extra() for extra in extras)] for link in links(rng, graph)]
    names = ["weight", "kind", "note"][: len(extras)]
    header = rng.choice([None, None, rng.choice(USUAL_HEADERS), rng.choice(ODD_HEADERS)])
    return (
        [[header[0].replace(" ", "_"), header[1].replace(" ", "_"), *names]] if header else []
    ) + rows


def links_among_other_columns(rng, graph):
    """As in a power grid's branches, or in an inventory of cables."""
    before = rng.choice([lambda k: [], lambda k: [str(k)], lambda k: [f"L{k}"], lambda k: ["link"]])
    between = rng.choice([lambda: [], lambda: [], lambda: [str(rng.randint(1, 4))], lambda: ["up"]])
    extras = [attribute(rng) for _ in range(rng.randint(2, 5))]
    rows = [
        [*before(k), u, *between(), v, *(extra() for extra in extras)]
        for k, (u, v) in enumerate(links(rng, graph), 1)
    ]
    if rng.random() < 0.5:
        return rows
    source, target = rng.choice(
        [*ODD_HEADERS, ("F_BUS", "T_BUS"), ("bus0", "bus1"), ("from", "to")]
    )
    names = rng.choice([["RATE_A", "RATE_B", "RATE_C"], ["r1", "r2", "x1"], ["cost", "Foo", "Bar"]])
    further = [*names, "angle", "owner"][: len(extras)]
    return [
        [*["uid"] * len(before(0)), source, *["slot"] * len(between()), target, *further],
        *rows,
    ]


def neighbour_lists(rng, graph):
    form = rng.choice(
        [
            lambda u: [u, *graph[u]],
            lambda u: [u, str(graph.degree(u)), *graph[u]],
            lambda u: [u, word(rng).lower(), str(rng.randint(7000, 7999)), *graph[u]],
            lambda u: [u, *(cell for v in graph[u] for cell in (v, str(rng.randint(1, 9))))],
            lambda u: [f"{u}.peers={','.join(graph[u])}"],
            lambda u: ["node", u, "peers", *graph[u]],
        ]
    )
    return [form(u) for u in graph]


def matrix(rng, graph):
    absent = rng.choice(["0", "0", "9999", "-1", "inf", "-"])
    is_weighted = absent != "0" or rng.random() < 0.5
    cost = {frozenset(edge): str(rng.randint(1, 20) if is_weighted else 1) for edge in graph.edges}
    rows = [["0" if u == v else cost.get(frozenset((u, v)), absent) for v in graph] for u in graph]
    if rng.random() < 0.2:
        rows = [row[: place + 1] for place, row in enumerate(rows)]
    if list(graph) == list(map(str, range(len(graph)))) and rng.random() < 0.7:
        return rows
    return [["name", *graph], *([u, *row] for u, row in zip(graph, rows, strict=True))]


def links_in_one_cell(rng, graph):
    mark, extra = rng.choice(["~", "<>", "/", "=="]), rng.choice([lambda: "up", attribute(rng)])
    return [[f"{u}{mark}{v}", extra()] for u, v in links(rng, graph)]


def vertex_rows(rng, graph):
    form = rng.choice(
        [
            lambda u: [u, f"{rng.uniform(0, 99):.2f}", f"{rng.uniform(0, 99):.2f}"],
            lambda u: [u, f"lab-{rng.randint(1, 99)}.uni.edu", str(rng.randint(7000, 7999)), "up"],
            lambda u: ["NODE", u, "4", "core", "up"],
            lambda u: [f"{u}.port={rng.randint(900, 999)}"],
        ]
    )
    return [form(u) for u in graph]


def above(rng, graph):
    n, m = str(len(graph)), str(graph.number_of_edges())
    return rng.choice(
        [
            *([[], [], [], [[n]], [[n, m]], [[n], [m]], [[n], [min(graph)]]]),
            [[n, "20", "300", "5", "1000"]],
            [[n], list(graph)],
            [["Backbone", "links"]],
            [["Topology", "of", "lab", "3"], []],
            [["timeout=30"], ["retries=5"]],
            vertex_rows(rng, graph),
            [[n, m], *vertex_rows(rng, graph)],
            [["NODES"], *vertex_rows(rng, graph), ["LINKS"]],
        ]
    )


def below(rng, graph):
    return rng.choice(
        [
            *([[], [], [], [], [["END"]], [["-1"]], [["-1", "-1"]], [["Total", "123"]]]),
            [[], ["exported", "2024-03-01"]],
            [["root:", min(graph)]],
            vertex_rows(rng, graph),
            [[], ["name", "role"], *([u, "core"] for u in graph)],
        ]
    )


def damage(rng, lines, separator):
    """Spoil the look of a line or add one, as a hand or a bad export does."""
    at = rng.randrange(1, len(lines))
    other = ";" if separator != ";" else ","
    lines[at : at + 1] = rng.choice(
        [
            [lines[at].replace(separator, other)],
            [lines[at], separator * 4 + "x"],
            [lines[at], "to be checked"],
            [lines[at], separator.join(["page", "2"])],
            [lines[at], lines[0]] if "source" in lines[0] else [lines[at], "--More--"],
        ]
    )


def damaged_table(rng):
    writers = [plain_links] * 4 + [links_among_other_columns] * 2
    writer = rng.choice([*writers, neighbour_lists, matrix, links_in_one_cell])
    graph, separator = known_graph(rng, numbered=rng.random() < 0.2), rng.choice("  ,,;\t")
    rows = [*above(rng, graph), *writer(rng, graph), *below(rng, graph)]
    lines = [separator.join(row) for row in rows]
    if rng.random() < 0.3:
        damage(rng, lines, separator)
    return graph, "\n".join(lines) + "\n"


def clean_table(rng):
    graph, separator = known_graph(rng), rng.choice(" ,;\t")
    header = rng.choice(USUAL_HEADERS) if rng.random() < 0.5 else None
    if rng.random() < 0.2:
        shape = rng.choice([nx.path_graph, nx.cycle_graph, nx.star_graph, nx.complete_graph])
        graph = shape(list(graph)[:8])
    extras = [attribute(rng) for _ in range(rng.randint(0, 3 if header else 1))]
    rows = [[*link, *(extra() for extra in extras)] for link in links(rng, graph)]
    if header:
        names = [name.replace(separator, "_") for name in header]
        rows.insert(0, [*names, *["weight", "kind", "note"][: len(extras)]])
    return graph, "".join(separator.join(row) + "\n" for row in rows)


def is_same(found, graph):
    arcs = zip(found.tails(), found.indices, strict=True)
    edges = {frozenset((found.name(u), found.name(v))) for u, v in arcs}
    return (set(found.names), edges, found.repeats) == (
        set(graph),
        set(map(frozenset, graph.edges)),
        0,
    )


def test_a_clean_list_of_links_gives_no_warning(read):
    for seed in range(4 * ROUNDS):
        graph, text = clean_table(random.Random(f"clean {seed}"))
        found = read(text)
        assert (is_same(found, graph), found.warnings, read.notices) == (True, (), []), text


@pytest.mark.slow
def test_no_layout_gives_a_wrong_graph_without_a_warning(read):
    outcomes = {"right": 0, "warned": 0, "refused": 0}
    for seed in range(20 * ROUNDS):
        graph, text = damaged_table(random.Random(f"damaged {seed}"))
        try:
            found = read(text)
        except InputError as error:
            outcomes["refused"] += 1
            for options in read.advice(str(error)):
                advised = read(text, **options)
                assert is_same(advised, graph) or advised.warnings, (options, text)
            continue
        assert is_same(found, graph) or found.warnings, text
        outcomes["right" if is_same(found, graph) else "warned"] += 1
        if is_same(found, graph) and found.warnings:
            confirmed = read.confirmed(text)
            assert is_same(confirmed, graph), text
            assert " is right" not in " ".join(confirmed.warnings), text
    assert min(outcomes.values()) > ROUNDS, outcomes
