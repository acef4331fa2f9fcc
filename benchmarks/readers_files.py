"""One seeded random graph, written in each format."""

import gzip
import json

import numpy as np

ROWS_PER_VERTEX = 10


def _lines(template, *columns):
    for start in range(0, len(columns[0]), 100_000):
        parts = (column[start : start + 100_000].tolist() for column in columns)
        yield "".join(map((template + "\n").format, *parts))


def _metis(n, u, v):
    keep = u != v
    tails, heads = np.append(u[keep], v[keep]), np.append(v[keep], u[keep])
    rows = np.split(heads[np.argsort(tails)] + 1, np.cumsum(np.bincount(tails, minlength=n))[:-1])
    yield f"{n} {len(tails) // 2}\n"
    yield from (" ".join(map(str, row.tolist())) + "\n" for row in rows)


def _json(n, u, v):
    links = [{"source": a, "target": b} for a, b in zip(u.tolist(), v.tolist(), strict=True)]
    yield json.dumps({"nodes": [{"id": vertex} for vertex in range(n)], "links": links})


_NODE, _EDGE = '<node id="n{}"/>', '<edge source="n{}" target="n{}"/>'
WRITERS = {
    "edges.txt": lambda n, u, v: _lines("{} {}", u, v),
    "edges.txt.gz": lambda n, u, v: _lines("{} {}", u, v),
    "names.txt": lambda n, u, v: _lines("r{} r{}", u, v),
    "edges.csv": lambda n, u, v: ["source,target,weight\n", *_lines("{},{},0.5", u, v)],
    "names.csv": lambda n, u, v: ["source,target\n", *_lines('"rack {}","rack {}"', u, v)],
    "graph.gml": lambda n, u, v: [
        "graph [\n",
        *_lines("node [ id {} ]", np.arange(n)),
        *_lines("edge [ source {} target {} ]", u, v),
        "]\n",
    ],
    "graph.graphml": lambda n, u, v: [
        '<graphml><graph edgedefault="undirected">\n',
        *_lines(_NODE, np.arange(n)),
        *_lines(_EDGE, u, v),
        "</graph></graphml>\n",
    ],
    "graph.gexf": lambda n, u, v: [
        "<gexf><graph><nodes>\n",
        *_lines(_NODE, np.arange(n)),
        "</nodes><edges>\n",
        *_lines(_EDGE, u, v),
        "</edges></graph></gexf>\n",
    ],
    "graph.json": _json,
    "graph.dot": lambda n, u, v: ["graph {\n", *_lines("{} -- {};", u, v), "}\n"],
    "graph.mtx": lambda n, u, v: [
        f"%%MatrixMarket matrix coordinate real general\n{n} {n} {len(u)}\n",
        *_lines("{} {} 0.5", u + 1, v + 1),
    ],
    "graph.gr": lambda n, u, v: [f"p sp {n} {len(u)}\n", *_lines("a {} {} 7", u + 1, v + 1)],
    "graph.metis": _metis,
    "graph.net": lambda n, u, v: [
        f"*Vertices {n}\n",
        *_lines('{0} "r{0}"', np.arange(n) + 1),
        "*Edges\n",
        *_lines("{} {}", u + 1, v + 1),
    ],
}


def graph_file(folder, kind, rows):
    """The path of the file with this many edges, which is written unless it is there."""
    path = folder / f"{rows}-{kind}"
    if not path.exists():
        n = rows // ROWS_PER_VERTEX
        u, v = np.random.default_rng(1).integers(n, size=(2, rows))
        text = "".join(WRITERS[kind](n, u, v)).encode()
        partial = path.with_name(path.name + ".partial")
        partial.write_bytes(gzip.compress(text, 1) if kind.endswith(".gz") else text)
        partial.rename(path)
    return path
