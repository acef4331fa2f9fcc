"""XML for GraphML and GEXF: streamed through expat, with no entity ever expanded or fetched."""

import re
from collections.abc import Mapping
from xml.parsers import expat

from ddfs.graph.build import Records
from ddfs.graph.readers.document import Document, LineError, miscounted, quoted, too_deep
from ddfs.graph.readers.formats.collector import Collector
from ddfs.graph.size_limits import MAX_NESTING

# The declaration is spent once the text is UTF-8. Without the reference to an outside DTD,
# expat reports an unknown entity; with it, expat would drop the entity from an id in silence.
_PROLOG = re.compile(rb"<\?xml\s[^>]*>|<!DOCTYPE[^>\[]*>")
_PROLOG_BYTES = 4096
_ENDED_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class MarkupReader:
    """Tags reach a subclass without their prefix, since writers disagree on the namespaces."""

    root = ""

    def __init__(self) -> None:
        self.graph = Collector[int](int)
        self.directed: bool | None = None  # the default of the outermost graph, once it opens
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self._tags = [""]
        self._declared: dict[str, tuple[int, int]] = {}

    def start(self, parent: str, tag: str, attributes: Mapping[str, str], line: int) -> None:
        raise NotImplementedError

    def end(self, parent: str, tag: str) -> None:
        raise NotImplementedError

    def declare(self, what: str, count: str | None, line: int) -> None:
        if count and re.fullmatch("[0-9]{1,30}", count):
            self._declared.setdefault(what, (line, int(count)))

    def read(self, document: Document) -> Records:
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        data = document.data
        head = _PROLOG.sub(lambda match: b"\n" * match[0].count(b"\n"), data[:_PROLOG_BYTES])
        try:
            self.parser.Parse(head, False)
            self.parser.Parse(data[_PROLOG_BYTES:], True)
        except expat.ExpatError as error:
            line = min(error.lineno, document.line_at(len(data)))
            if error.code in _ENDED_EARLY:
                raise LineError(line, "the XML ends early. Is the file cut short?") from None
            raise LineError(line, f"the XML is broken: {expat.ErrorString(error.code)}") from None
        for what, found in zip(("nodes", "edges"), self.graph.counts(), strict=True):
            line, declared = self._declared.get(what, (0, 0))
            if found < declared:
                raise miscounted(line, what, declared, found)
        return self.graph.records(directed=bool(self.directed))

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, line = name.rpartition(":")[2], self.parser.CurrentLineNumber
        parent = self._tags[-1]
        if not parent and tag != self.root:
            raise LineError(line, f"expected the element <{self.root}>, found {quoted(name)}")
        if len(self._tags) > MAX_NESTING:
            raise too_deep(line)
        self._tags.append(tag)
        self.start(parent, tag, attributes, line)

    def _end(self, _name: str) -> None:
        tag = self._tags.pop()
        self.end(self._tags[-1], tag)

    def _refuse_doctype(self, *_: object) -> None:
        raise LineError(
            self.parser.CurrentLineNumber,
            "the DOCTYPE has definitions of its own, and XML entities are never expanded. "
            "Remove it",
        )


def choice(value: str | None, meanings: Mapping[str, bool], default: bool, line: int) -> bool:
    """Whether an attribute says that edges are directed."""
    if not value:
        return default
    if (word := value.strip().lower()) not in meanings:
        raise LineError(line, f"expected {' or '.join(meanings)}, found {quoted(value)}")
    return meanings[word]
