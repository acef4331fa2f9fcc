"""What a table's cells hold, and what two columns have in common."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import cached_property
from itertools import zip_longest

from ddfs.graph.spellings import INTERFACE, is_missing_mark, split_port

_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+){0,2}|\.\d+)([eE][-+]?\d+)?")
# These three bound the work on a huge table. No decision needs more.
MOST_COLUMNS, LONGEST_CELL, _TYPED_VALUES = 200, 100, 50


class Kind(Enum):
    """Each value is a pattern, and a column is of the first kind that its cells match."""

    INTEGER = r"[-+]?\d+([.,]0*)?|\d\.\d+e\+\d+"  # also as saved from a column of floats
    FRACTION = _NUMBER.pattern
    ADDRESS = r"\d{1,3}(\.\d{1,3}){3}(/\d+)?|[0-9a-f]{0,4}(:[0-9a-f]{0,4}){3,7}(/\d+)?"
    DATE = (
        r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[a-z]{3,9})[-/. ](\d\d|\d{4}))"
        r"([ t]\d\d?:.*)?|\d\d?:\d\d(:\d\d)?( ?[ap]m)?|[a-z]{3,9} \d\d?, \d{4}"
    )
    PORT = INTERFACE
    TEXT = r"(?s:.*)"


_PATTERNS = {kind: re.compile(kind.value, re.IGNORECASE) for kind in Kind}


class Column:
    """One column of the sample."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.cells = cells

    @cached_property
    def values(self) -> set[str]:
        return {plain(cell) for cell in set(self.cells) if cell and not is_missing_mark(cell)}

    @cached_property
    def kind(self) -> Kind:
        filled = (cell[:LONGEST_CELL] for cell in self.cells if cell and not is_missing_mark(cell))
        some = list(dict.fromkeys(filled))[:_TYPED_VALUES]
        for kind, pattern in _PATTERNS.items():
            hits = sum(bool(pattern.fullmatch(cell)) for cell in some)
            # Ports have too many spellings to know them all, so a majority will do.
            if some and (hits == len(some) or (kind is Kind.PORT and is_most(hits, len(some)))):
                return kind
        return Kind.TEXT

    @property
    def is_numeric(self) -> bool:
        return self.kind in (Kind.INTEGER, Kind.FRACTION)

    @property
    def holds_dates_or_ports(self) -> bool:
        return self.kind in (Kind.DATE, Kind.PORT)

    @property
    def is_distinct(self) -> bool:
        return len(self.values) == len(self.cells)

    @property
    def counts_up(self) -> bool:
        """Whether the cells number the rows, from 0 or from 1."""
        rows = len(self.cells)
        return any(list(self.cells) == list(map(str, range(n, n + rows))) for n in (0, 1))

    def overlap(self, other: "Column") -> float:
        """The share of all their values that both columns have."""
        return len(self.values & other.values) / max(1, len(self.values | other.values))

    def meets(self, other: "Column") -> bool:
        """Whether the two draw on one set of values, as the two ends of links do.

        A fifth of the smaller set is enough, since many vertices are only ever a source or only
        ever a target. A smaller share is usually chance.
        """
        shared = len(self.values & other.values)
        return shared > 0 and 5 * shared >= min(len(self.values), len(other.values))


def columns_of(rows: Iterable[list[str]], at_least: int = 0) -> list[Column]:
    rows = [cells[:MOST_COLUMNS] for cells in rows]
    columns = [Column(cells) for cells in zip_longest(*rows, fillvalue="")]
    return columns + [Column([""] * len(rows))] * (min(at_least, MOST_COLUMNS) - len(columns))


def wasted_rows(sources: Column, targets: Column) -> int:
    """Count the rows that would be loops or repeats, if these columns were the ends of links."""
    links = [link for link in zip(sources.cells, targets.cells, strict=True) if all(link)]
    return len(links) - len({(u, v) for u, v in links if u != v})


def is_most(part: int, whole: int) -> bool:
    """Whether a part is over half. A pattern must hold so often, since any table has odd rows."""
    return 2 * part > whole


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_count(cell: str) -> bool:
    """Whether a cell is plain digits, and few enough of them for a 64-bit integer."""
    return cell.isascii() and cell.isdecimal() and len(cell) < 19


def plain(cell: str) -> str:
    """Spell 2.0 as 2."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdecimal() else cell


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def usual_width(rows: Iterable[list[str]]) -> int:
    """The commonest number of cells in a row."""
    widths = Counter(map(len, rows))
    return max(widths, key=widths.__getitem__, default=0)


def host(name: str) -> str:
    """Strip a name of its port, its domain and its letter case, which vary for one device."""
    device = split_port(name)[0].casefold()
    return device.partition(".")[0] if device[-1:].isalpha() else device


def shape(name: str) -> str:
    """Reduce a name to its pattern: r1 and r22 have one shape, and so have all single letters."""
    return "a" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def style(name: str) -> str:
    """Classify a name more coarsely than its shape, to tell a remark from the names around it."""
    if is_number(name):
        return "number"
    if len(name) == 1:
        return "letter"
    return "phrase" if " " in name or name.endswith(":") else "word"
