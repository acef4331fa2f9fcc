"""A table's links with all their cells, and the columns that describe the two ends of each."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

Cells = list[str]

# What the names of two columns, one for each end, may contain, as `words` spells them.
# An earlier pattern wins.
_SITE_NAMES = ("site", "campus|data ?cent(er|re)|building|location|substation|city|region|pop|dc")
_KIND_NAMES = ("(side|termination|port|interface).* type|type.* (side|termination)", "role", "type")
_PORT_NAMES = ("(?!.*type).*(port|interface|intf|iface|termination).*", "side . name")


class Doubt(NamedTuple):
    text: str  # with options, it ends in a condition such as "If they are two"
    options: str


class End(NamedTuple):
    """One end of a cable. What the table does not say is empty."""

    device: str
    site: str
    port: str
    kind: str  # the type of the port, or the role of the device


class Cable(NamedTuple):
    ends: tuple[End, End]
    risks: tuple[str, ...]  # cells of the column of --fail-together: one for each row on its way


class ColumnPair(NamedTuple):
    source: int
    target: int


@dataclass(frozen=True)
class LinkRows:
    header: Cells  # empty if the table has none
    ends: ColumnPair
    sample: list[Cells]  # the first rows
    read: Callable[[], Iterator[Cells]]  # reads all the links anew, since they may be many
    risk_column: int | None = None

    def name(self, column: int) -> str:
        """Name a column as an option would: by its header if that is unmistakable."""
        name = cell(self.header, column)
        is_plain = re.fullmatch(r"[^\W\d][\w ./()-]*", name) and self.header.count(name) == 1
        return name if is_plain else str(column + 1)

    def only(self, keeps: Callable[[Cells], bool]) -> "LinkRows":
        return replace(self, read=lambda: filter(keeps, self.read()))

    @cached_property
    def site_columns(self) -> ColumnPair | None:
        return self._find_pair(_SITE_NAMES)

    @cached_property
    def kind_columns(self) -> ColumnPair | None:
        return self._find_pair(_KIND_NAMES)

    @cached_property
    def port_columns(self) -> ColumnPair | None:
        return self._find_pair(_PORT_NAMES)

    @cached_property
    def described_ends(self) -> set[End]:
        """The different ends, or none if no columns describe them, which saves a pass."""
        if not (self.site_columns or self.port_columns or self.kind_columns):
            return set()
        source, target = self._end_reader(0), self._end_reader(1)
        return {end for row in self.read() for end in (source(row), target(row))}

    def cables(self) -> list[Cable]:
        source, target = self._end_reader(0), self._end_reader(1)
        return [
            Cable((source(row), target(row)), (cell(row, self.risk_column),)) for row in self.read()
        ]

    def _end_reader(self, side: int) -> Callable[[Cells], End]:
        """Return a function that reads a row's source for side 0, and its target for side 1."""
        pairs = self.site_columns, self.port_columns, self.kind_columns
        site, port, kind = (pair[side] if pair else None for pair in pairs)
        device = self.ends[side]
        return lambda row: End(row[device], cell(row, site), cell(row, port), cell(row, kind))

    def _find_pair(self, patterns: tuple[str, ...]) -> ColumnPair | None:
        others = {c: words(name) for c, name in enumerate(self.header) if c not in self.ends}
        for pattern in patterns:
            found = [c for c, name in others.items() if re.search(rf"\b({pattern})\b", name)]
            if len(found) > 2:  # "Cable type" may stand beside "Type A" and "Type B"
                found = [c for c in found if self._side(c) is not None][:2]
            if len(found) == 2:
                return self._in_order_of_ends(*found)
        return None

    def _side(self, column: int) -> int | None:
        """Return 0 or 1 if the column shares a word with one end alone, as "Site A" does."""
        own, source, target = (set(words(self.header[c]).split()) for c in (column, *self.ends))
        is_source, is_target = bool(own & (source - target)), bool(own & (target - source))
        return None if is_source == is_target else int(is_target)

    def _in_order_of_ends(self, left: int, right: int) -> ColumnPair:
        """The names tell which column goes with which end, or else their order does."""
        sides = self._side(left), self._side(right)
        if sides[0] == sides[1]:
            is_in_order = self.ends.source < self.ends.target
        else:
            is_in_order = sides[0] == 0 or sides[1] == 1
        return ColumnPair(left, right) if is_in_order else ColumnPair(right, left)


def cell(row: Cells, column: int | None) -> str:
    return row[column] if column is not None and column < len(row) else ""


def words(text: str) -> str:
    """Spell "InService", "in_service" and "In-Service" alike, as "in service"."""
    divided = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100])
    return " ".join(re.findall(r"\d+|[^\W\d_]+", divided.casefold()))


def folded(value: str) -> str:
    """People who fill in a sheet do not keep to one letter case, and a program writes 2 as 2.0."""
    is_whole_number = value.endswith(".0") and value[:-2].isdecimal()
    return value[:-2] if is_whole_number else value.casefold()
