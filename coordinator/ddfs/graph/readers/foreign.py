"""Other tools' formats. Each would pass for a table, and give a wrong graph or a wrong cause."""

import re

from ddfs.errors import InputError
from ddfs.graph.readers.document import Document

_SIGNS = {
    "SNDlib's native format": r"\A\?SNDlib|^NODES \(\n",
    "GDF": r"\A\s*nodedef>",
    "UCINET's DL": r"\A\s*dl[\s,]+(n|nr|nm)\s*=",
    "Tulip's TLP": r"\A\s*\(tlp\s",
    "LEDA's graph format": r"^leda\.graph$",
    "Netdraw's VNA": r"\A\s*\*node data",
    "a Mermaid diagram": r"^\s?(graph|flowchart) (TD|TB|BT|LR|RL)\b",
    "a PlantUML diagram": r"\A\s*@start[a-z]+\b",
    "a TikZ picture": r"^\s*\\begin\{(tikzpicture|document)\}",
    "BRITE's output": r"\ATopology: \( *\d+ Nodes",
    "TSPLIB's format": r"^(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION",
    "SteinLib's STP": r"\A33D32945 |^SECTION Graph$",
    "a MATPOWER case": r"^mpc\.(bus|branch) *= *\[",
    "TNTP": r"^<NUMBER OF (NODES|ZONES)>",
    "REPETITA's format": r"\ANODES \d+\nlabel ",
    "Rocketfuel's map": r"\A\d+ @\S+ .*\(\d+\).* -> ",
    "graph6": r"\A>>(di)?(graph|sparse)6<<",
    "an ns-2 script": r"^\$ns (du|sim)plex-link ",
    "a Python program": r"^(from [\w.]+ import [\w*(]|def \w+\(.*:$|class \w+.*:$)",
    "SQL or Cypher": r"^(CREATE (TABLE|\()|INSERT INTO |MERGE \()",
    "a device's configuration": r"^interface \S+\n +(ip|ipv6|description|switchport|no) ",
    "a file of sections, such as INI or TOML": r"^\[\[?[a-z][\w. -]*\]\]?\n",
}
# In YAML, a key with one of these names heads a part of a graph, unless it is also a neighbour.
GRAPH_PARTS = ("nodes", "vertices", "links", "edges", "arcs", "connections", "graph", "topology")
_PART_AS_LIST = re.compile(rf"(?im)^({'|'.join(GRAPH_PARTS)}):[ \t]++[\[{{]")
OTHER_YAML = "YAML, but neither a containerlab topology nor a mapping of neighbours"
_SUFFIXES = {"tgf": "Trivial Graph Format", "g6": "graph6", "s6": "sparse6"}
_PYTHON = re.compile(
    r"\s*(\{\s*('[^'\n]*'|\d+|\([^()\n]*\))\s*:|\[\s*(\(|\{\s*'|\[\s*')|\w*EdgeView\()"
)


def refuse_foreign(document: Document, head: str) -> None:
    if head.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer. Fetch the file with git lfs pull")
    if document.is_described_as_table:
        return
    refuse_python(head)
    top = head[:4096]
    worded = _SIGNS if re.search("[a-zA-Z]{2}", top) else {}  # spares compiling them all
    signs = (name for name, sign in worded.items() if re.search(sign, top, re.I | re.M))
    name = next(signs, None) or _SUFFIXES.get(document.suffix) or _trivial_graph_format(head)
    if name:
        raise unknown_format(name)


def unknown_format(name: str) -> InputError:
    return InputError(
        f"this is in a format that ddfs does not read: {name}. "
        "Export the graph as GraphML, or its links as CSV"
    )


def refuse_yaml_parts(document: Document) -> None:
    """Refuse "links: [a-b]", which no table means, though each option for one would read it."""
    top = document.data[:4096].decode(errors="ignore")
    for part in _PART_AS_LIST.findall(top):
        if not re.search(rf"""[\[,] *["']?{part}["']? *[,\]]""", top):
            raise unknown_format(OTHER_YAML)


def refuse_python(head: str) -> None:
    if _PYTHON.match(head):
        raise InputError("this is a printed Python value, and not JSON. Write it with json.dump")


def _trivial_graph_format(head: str) -> str | None:
    """Nodes with their labels, a line with only #, and then edges between those nodes."""
    nodes, _, edges = head.partition("\n#\n")
    ids = [line.split()[0] for line in nodes.split("\n") if line.strip()]
    ends = {end for line in edges.split("\n")[:-1] for end in line.split()[:2]}
    return _SUFFIXES["tgf"] if ends and len(set(ids)) == len(ids) and ends <= set(ids) else None
