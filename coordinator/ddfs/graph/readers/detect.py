"""Which format a file is in. The content decides; the name only breaks ties."""

import re

from ddfs.errors import InputError
from ddfs.graph.readers.document import Document, quoted
from ddfs.graph.readers.foreign import refuse_foreign
from ddfs.graph.readers.formats import blocks, dimacs, dot, gml, matrix_market, metis
from ddfs.graph.readers.lldp import session
from ddfs.graph.readers.tables.column_names import find_pair

SUFFIXES = {
    **{name: name for name in ("gml", "graphml", "gexf", "json", "dot", "mtx", "dimacs", "metis")},
    **{"xml": "graphml", "cyjs": "json", "gv": "dot", "mm": "mtx", "graph": "metis"},
    **{"col": "dimacs", "clq": "dimacs", "gr": "dimacs", "net": "pajek", "paj": "pajek"},
}
_HEAD_BYTES = 1 << 16
_XML_ROOT = re.compile(
    r"(?P<prolog>(?>(?:\s*+(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?>(?:[^>\[]++|\[.*?\])*)>))*))\s*+"
    r"<(?:[\w.-]+:)?(?P<root>[\w.-]+)(?P<more>\s+[\w:]+\s*=|>\s*<)?",
    re.DOTALL | re.IGNORECASE,
)
_SIGNS = {
    "json": r'\s*+(\{\s*+["}]|\[\s*+[][{])',
    "dot": rf"{dot.SPACE}(strict\s+)?(di)?graph\b{dot.SPACE}"
    rf'("(?>(?:\\.|[^"\\])*)"|[^\s{{,;]*+){dot.SPACE}\{{(?!\'|\}}\n.)',
    "gml": rf'{gml.SPACE}(creator\s+"|'
    rf'(\w++\s++("[^"]*+"|[^\s"\[]++){gml.SPACE}){{0,20}}graph\s*\[)',
    "pajek": r"(.*+\n){0,200}?[ \t]*\*[ \t]*(vertices[ \t]+\d|network\b)",
}
_CONTAINERLAB = (
    rb"(?m)^topology:[ \t]*+(\{|(#.*)?\n(\s*+#.*\n)*+\s++(nodes|links|kinds|defaults|groups):)"
)
_YAML_KEY = r"""(?:[\w./-]++(?: [\w./-]++)*+|"[^"\n]*+"|'[^'\n]*+'):"""
_YAML_BLOCK = re.compile(
    rf"(?m)^{_YAML_KEY}[ \t]*+(?:&\w+[ \t]*+)?(?:#.*)?\n(?:[ \t]*+(?:#.*)?\n)*+"
    rf"(?: *- |  +{_YAML_KEY})|\A---\n{_YAML_KEY}"
)
_YAML_FLOW = re.compile(rf"(?m)^{_YAML_KEY}[ \t]++(?:&\w+ )?[\[{{]")
_YAML_TOP_CHARACTERS = 4096  # further down, a table's cell of several lines could pass for YAML


def detect(document: Document) -> str:
    data = document.data
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    is_xml = head.lstrip().startswith(("<?xml", "<!"))
    # A comment above the root may be longer than the head.
    if xml := _XML_ROOT.match(head) or (is_xml and _XML_ROOT.match(data.decode())):
        if xml["root"] in ("graphml", "gexf"):
            return xml["root"]
        if xml["root"].lower() == "html":
            raise InputError("this is a web page. Download the raw file instead")
        if xml["prolog"] or xml["more"]:
            raise InputError(f"this XML holds {quoted(xml['root'])}, and not GraphML or GEXF")
    if matrix_market.BANNER.match(data):
        return "mtx"
    if dimacs.has_problem_line(document):
        return "dimacs"
    for name, sign in _SIGNS.items():
        if re.match(sign, head, re.IGNORECASE):
            return name
    if b"topology:" in data and re.search(_CONTAINERLAB, data):
        return "containerlab"
    if session.is_session(data, head):
        return "lldp"
    refuse_foreign(document, head)
    if document.is_described_as_table:
        return "edgelist"
    if _is_yaml(document, head):
        return "yaml"
    if in_blocks := blocks.detect(document, head):
        return in_blocks
    if is_xml:
        return "graphml"  # broken before its root, which the parser will say
    return _unmarked(document, head)


def _is_yaml(document: Document, head: str) -> bool:
    """Lines such as "a: [b, c]" are also an adjacency list, which people write more freely."""
    if document.suffix in ("yaml", "yml"):
        return bool(_YAML_BLOCK.search(head) or _YAML_FLOW.search(head))
    return bool(_YAML_BLOCK.search(head, 0, _YAML_TOP_CHARACTERS))


def _unmarked(document: Document, head: str) -> str:
    """Tables, METIS, and files that have lost the mark of their format."""
    lines = [line for line in head.split("\n")[:-1] if not line.lstrip().startswith(("#", "%"))]
    rows = [cells for line in lines[:1000] if (cells := line.split())]
    even = len({len(cells) for cells in rows}) == 1
    named = SUFFIXES.get(document.suffix)
    if (n := metis.declared_vertices(document)) is not None:
        if even and len(rows) > 1 and named != "metis" and not _could_be_regular(rows):
            return named if named == "mtx" and _has_size_line(rows) else "edgelist"
        if (named == "metis" and not even) or _is_metis(document):
            if even and len(rows[0]) == 2 and named != "metis":
                raise InputError(
                    "this is valid both as METIS and as an edge list. "
                    "Say which with --format metis or --format edgelist"
                )
            return "metis"
        in_range = all(cell.isdecimal() and 0 < int(cell[:20]) <= n for r in rows[1:] for cell in r)
        if named == "metis" and in_range and len(rows) <= n:
            return "metis"
    if named == "mtx" and rows and _has_size_line(rows):
        return named
    if named == "dimacs" and any(cells[0] in ("a", "e") and len(cells) > 2 for cells in rows):
        return named
    return "edgelist" if named is None or _is_table(lines) else named


def _could_be_regular(rows: list[list[str]]) -> bool:
    """Whether rows of one width could be METIS. With two neighbours each, the counts are equal."""
    return len(rows[0]) > 2 or rows[0][0] == rows[0][1]


def _has_size_line(rows: list[list[str]]) -> bool:
    return len(rows[0]) == 3 and all(map(str.isdecimal, rows[0])) and rows[0][0] == rows[0][1]


def _is_metis(document: Document) -> bool:
    try:
        return len(metis.read(document).tails) > 0
    except InputError:
        return False


def _is_table(lines: list[str]) -> bool:
    """Clearly enough to overrule the file's name."""
    rows = [re.split(r"\s*[,;\t]\s*|\s+", line.strip()) for line in lines[:200] if line.strip()]
    if any(find_pair(cells) for cells in rows[:10]) or not rows:
        return True
    if all(len(cells) > 1 and cells[0].isdecimal() and cells[1].isdecimal() for cells in rows):
        return True
    plain = not any(set(line) & set("<>[]*") for line in lines[:200])
    return plain and len(rows) > 1 and len({len(cells) for cells in rows}) == 1 < len(rows[0])
