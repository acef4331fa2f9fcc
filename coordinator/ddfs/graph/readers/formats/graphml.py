"""GraphML, with nested graphs flattened and yEd's labels and positions."""

from collections.abc import Mapping

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, second_graph
from ddfs.graph.readers.formats.collector import DISPLAY_KEYS, number
from ddfs.graph.readers.formats.markup import MarkupReader, choice

_DEFAULTS = {"directed": True, "undirected": False}
_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


def read(document: Document) -> Records:
    return _Reader().read(document)


class _Reader(MarkupReader):
    root = "graphml"

    def __init__(self) -> None:
        super().__init__()
        self._key_names: dict[str, str] = {}
        self._defaults = [False]  # of each open graph
        self._nodes: list[tuple[int, dict[str, object]]] = []  # each open node
        self._text: list[str] = []
        self._text_key: str | None = None

    def start(self, parent: str, tag: str, attributes: Mapping[str, str], line: int) -> None:
        get = attributes.get
        if parent == "graph" and tag == "edge":
            directed = choice(get("directed"), _BOOLEANS, self._defaults[-1], line)
            self.graph.edge(line, get("source"), get("target"), directed)
        elif parent == "graph" and tag == "node":
            self._nodes.append((self.graph.vertex(line, get("id")), {"id": get("id")}))
            if get("yfiles.foldertype"):
                self.graph.group(get("id", ""), drawn=True)
            if len(self._nodes) > 1:
                self.graph.group(str(self._nodes[-2][1]["id"]), drawn=False)
        elif tag == "data" and parent == "node":
            key = get("key", "")
            self._capture(self._key_names.get(key, key.lower()))
        elif tag == "graph":
            self._defaults.append(choice(get("edgedefault"), _DEFAULTS, self._defaults[-1], line))
            if parent == "graphml":
                if self.directed is not None:
                    raise second_graph(line)
                self.directed = self._defaults[-1]
                self.declare("nodes", get("parse.nodes"), line)
                self.declare("edges", get("parse.edges"), line)
        elif tag == "key":
            self._key_names[get("id", "")] = get("attr.name", get("id", "")).lower()
        elif tag in ("node", "edge"):
            raise LineError(line, f"this <{tag}> is not directly inside a <graph>")
        elif tag == "hyperedge":
            raise LineError(line, "hyperedges are not supported. Replace each with plain edges")
        elif tag == "locator" and parent in ("graph", "node"):
            raise LineError(line, "part of the graph is in another file, which is never fetched")
        elif tag in ("NodeLabel", "Label.Text"):
            self._capture("text")
        elif tag in ("Geometry", "RectD") and self._nodes:  # a corner and a size, y downwards
            box = {key.lower(): number(value) for key, value in attributes.items()}
            x, y, width, height = (box.get(key, 0) for key in ("x", "y", "width", "height"))
            self._nodes[-1][1].setdefault("pos", [x + width / 2, -y - height / 2])

    def end(self, parent: str, tag: str) -> None:
        if self._text_key and tag in ("data", "NodeLabel", "Label.Text"):
            if text := "".join(self._text).strip():
                self._nodes[-1][1].setdefault(self._text_key, text)
            self._text_key = self.parser.CharacterDataHandler = None
        if tag == "node":
            self._text_key = self.parser.CharacterDataHandler = None
            self.graph.describe(*self._nodes.pop())
        elif tag == "graph":
            self._defaults.pop()

    def _capture(self, key: str) -> None:
        if key in DISPLAY_KEYS and self._nodes:
            self._text_key, self._text = key, []
            self.parser.CharacterDataHandler = self._text.append
