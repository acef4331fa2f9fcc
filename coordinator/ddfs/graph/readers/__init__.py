"""A reader for each format. Each turns a Document into Records."""

from collections.abc import Callable

from ddfs.graph.build import Records
from ddfs.graph.readers import (
    dimacs,
    dot,
    gexf,
    gml,
    graphml,
    matrix_market,
    metis,
    nodelink,
    pajek,
    table,
)
from ddfs.graph.readers.document import Document

READERS: dict[str, Callable[[Document], Records]] = {
    "edgelist": table.read,
    "csv": table.read,
    "tsv": table.read,
    "gml": gml.read,
    "graphml": graphml.read,
    "gexf": gexf.read,
    "json": nodelink.read,
    "json-positions": nodelink.read,
    "dot": dot.read,
    "mtx": matrix_market.read,
    "dimacs": dimacs.read,
    "metis": metis.read,
    "pajek": pajek.read,
}
