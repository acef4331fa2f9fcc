"""What a table's cells hold, and what two columns have in common."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import cached_property
from itertools import zip_longest

from ddfs.graph.spellings import INTERFACE, is_missing_mark

_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+){0,2}|\.\d+)([eE][-+]?\d+)?")
_MOST_COLUMNS = 200
_TYPED_VALUES = 50


class Kind(Enum):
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
        """Ports have too many spellings to know them all, so most of them will do."""
        filled = (cell[:100] for cell in self.cells if cell and not is_missing_mark(cell))
        some = list(dict.fromkeys(filled))[:_TYPED_VALUES]
        for kind, pattern in _PATTERNS.items():
            hits = sum(bool(pattern.fullmatch(cell)) for cell in some)
            if some and (hits == len(some) or (kind is Kind.PORT and 2 * hits > len(some))):
                return kind
        return Kind.TEXT

    @property
    def is_numeric(self) -> bool:
        return self.kind in (Kind.INTEGER, Kind.FRACTION)

    @property
    def is_distinct(self) -> bool:
        return len(self.values) == len(self.cells)

    def overlap(self, other: "Column") -> float:
        """The share of all their values that both have."""
        return len(self.values & other.values) / max(1, len(self.values | other.values))

    def meets(self, other: "Column") -> bool:
        """Whether the two draw on one set of values, as the two ends of links do."""
        shared = len(self.values & other.values)
        return shared > 0 and 5 * shared >= min(len(self.values), len(other.values))


def columns_of(rows: Iterable[list[str]], at_least: int = 0) -> list[Column]:
    rows = [cells[:_MOST_COLUMNS] for cells in rows]
    columns = [Column(cells) for cells in zip_longest(*rows, fillvalue="")]
    return columns + [Column([""] * len(rows))] * (min(at_least, _MOST_COLUMNS) - len(columns))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdecimal() and len(cell) < 19


def plain(cell: str) -> str:
    """2 for 2.0."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdecimal() else cell


def cell_at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def usual_width(rows: Iterable[list[str]]) -> int:
    return max(Counter(map(len, rows)).items(), key=lambda item: item[::-1], default=(0, 0))[0]


def shape(name: str) -> str:
    """r1 and r22 are of one shape, and so are single letters."""
    return "a" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def style(name: str) -> str:
    """Coarser than the shape: enough to tell a remark from the names around it."""
    if is_number(name):
        return "number"
    return "letter" if len(name) == 1 else "phrase" if " " in name or name[-1] == ":" else "word"
