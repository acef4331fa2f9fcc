"""A reader for each format. Each module's `read` turns a Document into Records."""

READERS = {
    "edgelist": "tables.edge_list",
    "csv": "tables.edge_list",
    "tsv": "tables.edge_list",
    "gml": "formats.gml",
    "graphml": "formats.graphml",
    "gexf": "formats.gexf",
    "json": "formats.nodelink",
    "json-positions": "formats.nodelink",
    "dot": "formats.dot",
    "mtx": "formats.matrix_market",
    "dimacs": "formats.dimacs",
    "metis": "formats.metis",
    "pajek": "formats.pajek",
}
