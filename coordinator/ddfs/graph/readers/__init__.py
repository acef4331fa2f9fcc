"""A reader for each format. Each module's `read` turns a Document into Records."""

READERS = {
    "edgelist": "tables.reader",
    "csv": "tables.reader",
    "tsv": "tables.reader",
    "adjlist": "tables.reader",
    "matrix": "tables.reader",
    "sif": "tables.reader",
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
    "lgl": "formats.blocks",
    "multiline-adjlist": "formats.blocks",
    "containerlab": "formats.containerlab",
    "lldp": "lldp.reader",
}
