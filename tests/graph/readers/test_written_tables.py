"""Random graphs, as pandas, NetworkX, NumPy, the csv module and R write them.

Nearly all come back right. The others are doubted aloud, or refused with advice that leads there.
DDFS_TABLE_ROUNDS sets how many are tried for each writer.
"""

import csv
import io
import os
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from ddfs.errors import InputError

ROUNDS = int(os.environ.get("DDFS_TABLE_ROUNDS", "40"))
SYLLABLES = ["ba", "cor", "den", "el", "fu", "gra", "hol", "is", "ka", "lön", "mé", "os", "ri"]
HEADERS = [
    *(("source", "target"), ("from", "to"), ("Source", "Target"), ("src", "dst"), ("u", "v")),
    *(("node1", "node2"), ("Device", "Peer"), ("Site A", "Site B"), ("hostname", "neighbor")),
]


def word(rng):
    return "".join(rng.choices(SYLLABLES, k=rng.randint(2, 3))).title()


def random_graph(rng, *, spaces=True, lone=False):
    n, seed = rng.choice([5, 6, 8, 12, 20, 40]), rng.randrange(1 << 30)
    graph = rng.choice(
        [
            lambda: nx.gnm_random_graph(n, rng.randint(n - 1, 2 * n), seed),
            lambda: nx.gnm_random_graph(n, rng.randint(n - 1, 2 * n), seed),
            lambda: nx.random_labeled_tree(n, seed=seed),
            lambda: nx.barabasi_albert_graph(n, 2, seed),
            lambda: rng.choice([nx.cycle_graph, nx.path_graph, nx.star_graph, nx.wheel_graph])(n),
        ]
    )()
    if not lone:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    styles = [
        lambda v: v,
        lambda v: v + 1,
        lambda v: rng.randrange(100, 99_999),
        lambda v: f"r{v}",
        lambda v: f"sw-{v:02}.example.net",
        lambda v: f"10.0.{v // 7}.{v + 1}",
        lambda v: word(rng),
    ]
    if spaces:
        styles += [lambda v: f"{word(rng)} {word(rng)}", lambda v: f"{word(rng)}, {word(rng)}"]
    style = rng.choice(styles)
    while len({*(names := {v: style(v) for v in graph}).values()}) < len(graph):
        pass
    graph = nx.relabel_nodes(graph, names)
    weigh = rng.choice([lambda: rng.randint(1, 9), lambda: round(rng.uniform(1, 99), 2)])
    for _, _, data in graph.edges(data=True):
        data.update(weight=weigh(), kind=rng.choice(["fibre", "copper", "radio"]))
    return graph


def link_rows(rng, graph):
    extras = rng.choice([[], [], ["weight"], ["kind"], ["weight", "kind"]])
    rows = [[u, v, *map(data.get, extras)] for u, v, data in graph.edges(data=True)]
    if rng.random() < 0.5:
        rng.shuffle(rows)
    return [*rng.choice(HEADERS), *extras], rows


def pandas_links(rng):
    graph = random_graph(rng)
    names, rows = link_rows(rng, graph)
    frame, header = pd.DataFrame(rows, columns=names), rng.random() < 0.75
    if header and rng.random() < 0.3:
        frame = frame[rng.sample(names, len(names))]
    elif isinstance(rows[0][0], str) and rng.random() < 0.2:
        frame = pd.DataFrame(rows)  # with numbers for ids, its header "0,1" is a link
    elif isinstance(rows[0][0], int) and rng.random() < 0.2:
        frame[names[1]] = frame[names[1]].astype(float)
    return graph, frame.to_csv(
        sep=rng.choice(",,;\t|"),
        header=header,
        index=rng.random() < 0.5,
        index_label=rng.choice([None, None, "id", False]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        lineterminator=rng.choice(["\n", "\r\n"]),
    )


def pandas_printed(rng):
    graph = random_graph(rng, spaces=False)
    names, rows = link_rows(rng, graph)
    frame = pd.DataFrame(rows, columns=[name.replace(" ", "_") for name in names])
    return graph, frame.to_string(index=rng.random() < 0.5)


def matrices(rng):
    graph = random_graph(rng, lone=True)
    frame = nx.to_pandas_adjacency(graph, weight=rng.choice([None, "weight"]))
    if rng.random() < 0.5:
        frame = frame.astype(int)
    if rng.random() < 0.2:
        frame = frame.where(np.triu(np.ones(frame.shape, bool)), 0)
    header, index = rng.random() < 0.6, rng.random() < 0.6
    if header or index:
        return graph, frame.to_csv(sep=rng.choice(",;\t"), header=header, index=index)
    text = io.StringIO()
    np.savetxt(text, frame, rng.choice(["%.18e", "%g"]), rng.choice(" ,\t"))
    return nx.convert_node_labels_to_integers(graph), text.getvalue()


def networkx_links(rng):
    delimiter = rng.choice("  ,;\t")
    graph, file = random_graph(rng, spaces=delimiter in ";\t"), io.BytesIO()
    data = rng.choice([True, False, ["weight"], ["weight", "kind"]])
    nx.write_edgelist(graph, file, delimiter=delimiter, data=data)
    return graph, file.getvalue()


def networkx_lists(rng):
    delimiter = rng.choice("  ,\t")
    graph, file = random_graph(rng, spaces=False, lone=True), io.BytesIO()
    if rng.random() < 0.5:
        rng.choice([nx.write_adjlist, nx.write_multiline_adjlist])(graph, file, delimiter=delimiter)
        return graph, file.getvalue()
    listed = rng.choice([graph, graph.to_directed()])
    return graph, "\n".join(nx.generate_adjlist(listed, delimiter))


def csv_module(rng):
    graph, text = random_graph(rng, lone=True), io.StringIO()
    names, rows = link_rows(rng, graph)
    writer = csv.writer(
        text,
        rng.choice(["excel", "excel-tab", "unix"]),
        **rng.choice([{}, {"delimiter": ";"}, {"delimiter": " "}, {"quoting": csv.QUOTE_ALL}]),
    )
    lone = [[vertex, ""] for vertex in nx.isolates(graph)]
    writer.writerows([names] * (rng.random() < 0.6) + rows + lone)
    return graph, text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def r_tables(rng):
    """write.table, and write.csv and write.csv2, which also name the column of row names."""
    separator, quote = rng.choice(" \t,;"), rng.random() < 0.6
    graph = random_graph(rng, spaces=quote, lone=True)
    names, rows = link_rows(rng, graph)
    names = [name.replace(" ", ".") for name in names]
    if rng.random() < 0.3:
        names = [f"V{column + 1}" for column in range(len(names))]
    if quote:
        rows += [[vertex, *[None] * (len(names) - 1)] for vertex in nx.isolates(graph)]
    else:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    if rng.random() < 0.6:
        rows = [[str(number), *row] for number, row in enumerate(rows, 1)]
        names = [""] * (separator != " " and rng.random() < 0.5) + names

    def spell(cell):
        if isinstance(cell, str):
            return f'"{cell}"' if quote else cell
        return "NA" if cell is None else str(cell).replace(".", ".,"[separator == ";"])

    rows = [names] * (rng.random() < 0.8) + rows
    return graph, "".join(separator.join(map(spell, row)) + "\n" for row in rows)


WRITERS = [
    pandas_links,
    pandas_printed,
    matrices,
    networkx_links,
    networkx_lists,
    csv_module,
    r_tables,
]


def is_same(found, graph):
    arcs = zip(found.tails(), found.indices, strict=True)
    links = {frozenset((found.name(u), found.name(v))) for u, v in arcs}
    expected = {frozenset(map(str, edge)) for edge in graph.edges}
    return (set(found.names), links, found.repeats) == (set(map(str, graph)), expected, 0)


def attempt(read, graph, text, name):
    try:
        found = read(text, name)
    except InputError as error:
        advised = [read(text, name, **options) for options in read.advice(str(error))]
        is_led = any(is_same(found, graph) for found in advised)
        return "refused" if is_led else f"no way out of: {error}"
    if is_same(found, graph):
        return "right" if is_same(read.confirmed(text, name), graph) else "changed by confirming"
    return "warned" if found.warnings else "wrong"


@pytest.mark.slow
def test_each_comes_back_right_or_is_doubted(read):
    outcomes = []
    for writer in WRITERS:
        for seed in range(ROUNDS):
            rng = random.Random(f"{writer.__name__} {seed}")
            graph, text = writer(rng)
            outcomes.append(attempt(read, graph, text, rng.choice(["links.csv", "links.txt"])))
            assert outcomes[-1] in ("right", "warned", "refused"), (writer.__name__, seed, text)
    print(f"{outcomes.count('right')} of {len(outcomes)} right")
    assert outcomes.count("right") >= 0.97 * len(outcomes)
