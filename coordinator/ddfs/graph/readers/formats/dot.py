"""Graphviz DOT. The vertices and edges of every subgraph belong to the one graph."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.model import distinct
from ddfs.graph.readers.document import (
    Document,
    LineError,
    check_declared_size,
    line_at,
    quoted,
    second_graph,
    too_deep,
)
from ddfs.graph.readers.formats.collector import Collector, unescape
from ddfs.graph.size_limits import EXPANSION_ALLOWANCE, MAX_NESTING

SPACE = r"(?>(?:\s++|//.*+|#.*+|/\*(?s:.*?)\*/)*)"
# Graphviz would cut 10.0.0.1 or 2b into pieces and warn. Here each is the one id that was meant.
_WORD = r"(?:(?<![\w.])-(?=[\d.]))?(?:[\w.]|[^\s\0-\x7f])++"
_TOKEN = re.compile(
    rf'{SPACE}(?:(?P<mark>--|->|[][{{}};,=:+<])|(?P<word>{_WORD})|(?P<string>"(?>(?:[^"\\]++|\\[\s\S])*)")'
    r"|(?P<stray>\S++)|\Z)"
)
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_ANGLE = re.compile("[<>]")
_ESCAPE = re.compile(r"\\([\s\S])")


def read(document: Document) -> Records:
    return _Parser(document.data.decode()).read()


def _tokens(text: str) -> Iterator[tuple[str, str, int]]:
    """Kind, text and offset. The kind is "id", "end", or the keyword or mark itself."""
    end = 0
    while (match := _TOKEN.match(text, end)) and (kind := match.lastgroup):
        token, start, end = match[kind], match.start(kind), match.end()
        if kind == "word":
            yield token.lower() if token.lower() in _KEYWORDS else "id", token, start
        elif kind == "string":
            plain = _ESCAPE.sub(lambda m: {'"': '"', "\n": ""}.get(m[1], m[0]), token[1:-1])
            yield "id", plain, start
        elif token == "<":
            depth = 0
            for angle in _ANGLE.finditer(text, start):
                if not (depth := depth + (1 if angle[0] == "<" else -1)):
                    break
            else:
                raise LineError(line_at(text, start), "this < is never closed")
            end = angle.end()
            yield "id", text[start + 1 : end - 1], start
        elif kind == "mark":
            yield token, token, start
        elif token.startswith(('"', "/*")):
            what = "quote" if token[0] == '"' else "comment"
            raise LineError(line_at(text, start), f"this {what} is never closed")
        else:
            cause = f"unexpected {quoted(token)}. An id with such characters needs double quotes"
            raise LineError(line_at(text, start), cause)
    yield "end", "", len(text)


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._graph = Collector[int](partial(line_at, text))
        self._tokens = _tokens(text)
        self._kind, self._token, self._offset = next(self._tokens)
        self._directed = False
        self._next_check = 100_000  # edges
        # Named subgraphs can be opened again. Dicts serve as sets that keep their order.
        self._members: dict[tuple[object, ...], dict[int, None]] = {}

    def read(self) -> Records:
        strict = self._accept("strict")
        self._directed = self._accept("digraph")
        if not self._directed:
            self._expect("graph", "graph or digraph")
        if self._kind == "id":
            self._id()
        self._body(())
        while self._accept(";"):
            pass
        if self._kind in ("strict", "graph", "digraph"):
            raise second_graph(line_at(self._text, self._offset))
        if self._kind != "end":
            raise self._unexpected("the end of the file")
        records = self._graph.records(directed=self._directed)
        return _without_repeats(records) if strict else records

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._kind, self._token, self._offset = next(self._tokens)
        return True

    def _expect(self, kind: str, what: str) -> None:
        if not self._accept(kind):
            raise self._unexpected(what)

    def _unexpected(self, what: str) -> LineError:
        ended = self._kind == "end"
        found = "the end of the file. Is it cut short?" if ended else quoted(self._token)
        return self._graph.error(self._offset, f"expected {what}, found {found}")

    def _id(self) -> str:
        parts = [self._token]
        self._expect("id", "an id")
        while self._accept("+"):
            parts.append(self._token)
            self._expect("id", "a string")
        return "".join(parts)

    def _body(self, path: tuple[object, ...]) -> dict[int, None]:
        """The vertices between a pair of braces."""
        if len(path) >= MAX_NESTING:
            raise too_deep(line_at(self._text, self._offset))
        members: dict[int, None] = {}
        self._expect("{", "{")
        while not self._accept("}"):
            if self._accept("graph") or self._accept("node") or self._accept("edge"):
                if self._kind != "[":
                    raise self._unexpected("[ (a keyword needs double quotes to be an id)")
                self._attributes()
            elif not self._accept(";"):
                self._statement(path, members)
        return members

    def _statement(self, path: tuple[object, ...], members: dict[int, None]) -> None:
        if self._kind == "end":
            raise self._unexpected("}")
        name = self._id() if self._kind == "id" else None
        if name is not None and self._accept("="):
            self._id()
            return
        tails = self._operand(path, members, name)
        describes_nodes = name is not None
        while self._kind in ("--", "->"):
            offset, describes_nodes = self._offset, False
            self._expect(
                *(("->", "-> in a digraph") if self._directed else ("--", "-- in a graph"))
            )
            heads = self._operand(path, members, None)
            self._check_expansion(offset, len(tails) * len(heads))
            self._graph.join(tails, heads, self._directed)
            tails = heads
        if (attributes := self._attributes()) and describes_nodes:
            for vertex in tails:
                self._graph.describe(vertex, attributes)

    def _check_expansion(self, offset: int, more: int) -> None:
        """An edge between two groups is one for each two members, so a short file can mean many."""
        vertices, edges = self._graph.counts()
        if edges + more > self._next_check:
            line, limit = line_at(self._text, offset), EXPANSION_ALLOWANCE + len(self._text)
            if edges + more > limit:
                cause = f"the groups make {edges + more:,} edges, which is over the edge limit"
                raise LineError(line, f"{cause} of {limit:,} for a file of this size")
            check_declared_size(line, vertices, edges + more)
            self._next_check = min(limit, 2 * (edges + more))

    def _operand(
        self, path: tuple[object, ...], members: dict[int, None], name: str | None
    ) -> Collection[int]:
        """A subgraph or a list of nodes, whose first id may have been read already."""
        if name is None and self._kind in ("subgraph", "{"):
            is_named = self._accept("subgraph") and self._kind == "id"
            path = (*path, self._id() if is_named else self._offset)
            body = {} if is_named and self._kind != "{" else self._body(path)
            members |= body
            whole = self._members.setdefault(path, {}) if is_named else {}
            whole |= body
            return whole
        vertices = []
        while True:
            vertices.append(self._graph.number(self._id() if name is None else name))
            members[vertices[-1]] = None
            while self._accept(":"):  # a port and a compass point
                self._id()
            if not self._accept(","):
                return vertices
            name = None

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                key, value = self._id(), "true"
                if self._accept("="):
                    is_html = self._text[self._offset : self._offset + 1] == "<"
                    value = self._id()
                    if key == "label":
                        value = _plain_label(value, is_html)
                attributes[key.lower()] = value
                _ = self._accept(",") or self._accept(";")
        return attributes


def _plain_label(label: str, is_html: bool) -> str:
    if label == r"\N":
        return ""
    if is_html:
        label = re.sub("<[^<>]*>", " ", label)
    label = _ESCAPE.sub(lambda escape: " " if escape[1] in "nlrN" else escape[1], label)
    return unescape(label)


def _without_repeats(records: Records) -> Records:
    """In a strict graph, an edge that is written again is the same edge."""
    u, v = records.tails.astype(np.int64), records.heads.astype(np.int64)
    keys = u << 32 | v
    if not records.directed:
        # The first spelling keeps its direction, for those who read the graph as directed.
        keys = keys[np.unique(np.minimum(keys, v << 32 | u), return_index=True)[1]]
    keys = distinct(keys)
    return replace(records, tails=keys >> 32, heads=keys & 0xFFFFFFFF)
