"""Gathers the vertices and edges of the formats that give each a record of its own."""

import html
import math
import re
import shlex
from array import array
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from ddfs.graph.build import Records
from ddfs.graph.readers.document import LineError, quoted
from ddfs.support.arrays import Floats
from ddfs.support.text import counted, listed

Place = TypeVar("Place")

_LABEL_KEYS = ("label", "name", "text", "title")
_AXIS_KEYS = (
    ("longitude", "latitude"),
    ("lon", "lat"),
    ("lng", "lat"),
    ("long", "lat"),
    ("x", "y"),
)
DISPLAY_KEYS = frozenset({*_LABEL_KEYS, *(key for axes in _AXIS_KEYS for key in axes), "pos"})


class Collector(Generic[Place]):
    """A place is whatever the reader has at hand; `line` turns it into a line, after a fault."""

    def __init__(self, line: Callable[[Place], int]) -> None:
        self._line = line
        self._numbers: dict[str, int] = {}
        self._undeclared: dict[str, Place] = {}
        self._labels: dict[int, str] = {}
        self._points: dict[int, tuple[float, float]] = {}
        self._tails, self._heads = array("i"), array("i")
        self._is_arc = bytearray()
        self._groups: dict[str, bool] = {}

    def counts(self) -> tuple[int, int]:
        return len(self._numbers), len(self._tails)

    def error(self, place: Place, cause: str) -> LineError:
        return LineError(self._line(place), cause)

    def number(self, name: str) -> int:
        """The vertex with this id, which is added if it is new."""
        return self._numbers.setdefault(name, len(self._numbers))

    def vertex(self, place: Place, name: str | None) -> int:
        if not name:
            raise self.error(place, "a node has no id")
        if name in self._numbers:
            if name not in self._undeclared:
                raise self.error(place, f"a second node has the id {quoted(name)}")
            del self._undeclared[name]
        return self.number(name)

    def group(self, name: str, *, drawn: bool) -> None:
        """A node that holds others. If it is `drawn`, an editor made it as a box around them."""
        self._groups[name] = drawn or self._groups.get(name, False)

    def describe(self, vertex: int, attributes: Mapping[str, object], y_sign: int = 1) -> None:
        """Keep the label and the position among these attributes, whose keys are lower case."""
        for key in _LABEL_KEYS:
            label = attributes.get(key)
            if type(label) in (str, int) and (text := " ".join(str(label).split())):
                self._labels[vertex] = text
                break
        position = attributes.get("pos")
        if isinstance(position, str):
            position = position.strip("()[]! ").split(",")
        for x, y in _AXIS_KEYS:
            if x in attributes and y in attributes:
                position, y_sign = [attributes[x], attributes[y]], y_sign if y == "y" else 1
                break
        if isinstance(position, list) and len(position) >= 2:
            self._points[vertex] = (number(position[0]), y_sign * number(position[1]))

    def edge(self, place: Place, source: str | None, target: str | None, directed: bool) -> None:
        if not source or not target:
            raise self.error(place, f"an edge has no {'target' if source else 'source'}")
        for name, ends in ((source, self._tails), (target, self._heads)):
            vertex = self._numbers.get(name)
            if vertex is None:
                vertex, self._undeclared[name] = self.number(name), place
            ends.append(vertex)
        self._is_arc.append(directed)

    def join(self, tails: Collection[int], heads: Collection[int], directed: bool) -> None:
        """An edge from each of some vertices to each of others."""
        count = len(tails) * len(heads)
        for tail in tails if count else ():
            self._tails.extend([tail] * len(heads))
            self._heads.extend(heads)
        self._is_arc.extend(bytes([directed]) * count)

    def records(self, *, directed: bool, every_record_a_link: bool = True) -> Records:
        """`directed` is the file's default, which only decides for a graph without edges."""
        n = len(self._numbers)
        if 0 < len(self._undeclared) < n:  # a file may leave out all of its nodes, but not some
            name, place = next(iter(self._undeclared.items()))
            raise self.error(place, f"an edge ends at {quoted(name)}, but no node has that id")
        is_arc = np.frombuffer(self._is_arc, np.bool_)
        directed = bool(is_arc.any()) if len(is_arc) else directed
        records = Records(
            list(self._numbers),
            np.frombuffer(self._tails, np.int32),
            np.frombuffer(self._heads, np.int32),
            directed,
            every_record_a_link=every_record_a_link,
            two_way=~is_arc if directed and not is_arc.all() else None,
            labels=label_list(n, self._labels),
            coordinates=point_array(n, self._points),
        )
        return self._without_boxes(records) if self._groups else records

    def _without_boxes(self, records: Records) -> Records:
        linked = np.zeros(len(records.ids), np.bool_)
        linked[records.tails] = linked[records.heads] = True
        kept, doubts = np.ones_like(linked), []
        for name, drawn in self._groups.items():
            if (vertex := self._numbers.get(name)) is None:
                continue
            if drawn and not linked[vertex]:
                kept[vertex] = False
            elif drawn or not linked[vertex]:
                doubts.append(name)
        warnings: tuple[str, ...] = ()
        if doubts:
            names = listed(list(map(quoted, doubts)), 3)
            options = " ".join(f"--without {shlex.quote(name[:100])}" for name in doubts[:3])
            warnings = (
                f"a group counts as a vertex, with no link to the nodes in it: {names}. "
                f"If it is only a box in the drawing, give {options}",
            )
        boxes = counted(len(kept) - int(kept.sum()), "box", "boxes")
        reading = "" if kept.all() else f"left out {boxes} drawn around a group of nodes"
        return replace(records.restricted(kept), warnings=warnings, reading=reading)


def number(value: object) -> float:
    """A coordinate, or NaN. It is only for display, so a bad one is no reason to refuse a file."""
    try:
        return float(str(value).replace(",", "."))
    except ValueError:
        return math.nan


def unescape(text: str) -> str:
    """Replace HTML's character references, but only whole ones: R&D&copy stays as it is."""
    return re.sub(r"&#?\w{1,32};", lambda entity: html.unescape(entity[0]), text)


def label_list(n: int, labels: Mapping[int, str]) -> list[str] | None:
    return [labels.get(vertex, "") for vertex in range(n)] if labels else None


def point_array(n: int, points: Mapping[int, tuple[float, float]]) -> Floats | None:
    # Writers that need a position and have none put every vertex at the same one.
    if not points or (len(points) > 1 and len(set(points.values())) == 1):
        return None
    coordinates = np.full((n, 2), np.nan)
    coordinates[list(points)] = list(points.values())
    coordinates[~np.isfinite(coordinates).all(axis=1)] = np.nan
    return coordinates
