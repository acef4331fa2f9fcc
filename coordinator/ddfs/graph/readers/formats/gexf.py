"""GEXF, of any version. Hierarchies are flattened, and a dynamic graph is the union over time."""

from collections.abc import Mapping

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, second_graph
from ddfs.graph.readers.formats.collector import DISPLAY_KEYS
from ddfs.graph.readers.formats.markup import MarkupReader, choice

_TYPES = {"directed": True, "undirected": False, "mutual": False, "mixed": False}


def read(document: Document) -> Records:
    return _Reader().read(document)


class _Reader(MarkupReader):
    root = "gexf"

    def __init__(self) -> None:
        super().__init__()
        self._titles: dict[str, str] = {}
        self._titles_are_for_nodes = True
        self._nodes: list[tuple[int, dict[str, object]]] = []  # each open node

    def start(self, parent: str, tag: str, attributes: Mapping[str, str], line: int) -> None:
        get = attributes.get
        if tag == "edge":
            directed = choice(get("type"), _TYPES, bool(self.directed), line)
            self.graph.edge(line, get("source"), get("target"), directed)
        elif tag == "node":
            if group := get("pid") or (self._nodes and self._nodes[-1][1]["id"]):
                self.graph.group(str(group), drawn=False)
            fields: dict[str, object] = {"id": get("id"), "label": get("label")}
            self._nodes.append((self.graph.vertex(line, get("id")), fields))
        elif tag == "position" and parent == "node":
            self._nodes[-1][1]["pos"] = [get("x"), get("y")]
        elif tag == "attvalue" and self._nodes:
            if (title := self._titles.get(get("for", get("id", "")))) in DISPLAY_KEYS:
                self._nodes[-1][1].setdefault(title, get("value"))
        elif tag == "attributes":
            self._titles_are_for_nodes = get("class") != "edge"
        elif tag == "attribute" and self._titles_are_for_nodes:
            self._titles[get("id", "")] = get("title", "").lower()
        elif tag in ("nodes", "edges") and parent == "graph":
            self.declare(tag, get("count"), line)
        elif tag == "graph":
            if self.directed is not None:
                raise second_graph(line)
            self.directed = choice(get("defaultedgetype"), _TYPES, False, line)

    def end(self, parent: str, tag: str) -> None:
        if tag == "node":
            self.graph.describe(*self._nodes.pop())
