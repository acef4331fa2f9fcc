"""A reader for each format. Each module's `read` turns a Document into Records."""

READERS = {
    "edgelist": "table",
    "csv": "table",
    "tsv": "table",
    "gml": "gml",
    "graphml": "graphml",
    "gexf": "gexf",
    "json": "nodelink",
    "json-positions": "nodelink",
    "dot": "dot",
    "mtx": "matrix_market",
    "dimacs": "dimacs",
    "metis": "metis",
    "pajek": "pajek",
}
