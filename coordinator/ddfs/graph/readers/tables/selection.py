"""The rows that --where keeps."""

from collections.abc import Iterator

from ddfs.errors import InputError
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.tables.dialect import Row
from ddfs.graph.readers.tables.ends import column_number, listing
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import cell_at, plain
from ddfs.support.text import counted


class Selection:
    """In each column that is named, a row has one of the values asked for and none excluded.

    Letter case does not count, since people who fill in a sheet do not keep to one.
    """

    def __init__(self, table: Table, header: list[str], sample: list[list[str]]) -> None:
        self._table, self._sample = table, sample
        self._conditions = ", ".join(map(str, table.document.where))
        self._tests: dict[int, tuple[set[str], set[str]]] = {}
        for condition in table.document.where:
            column = column_number(condition.column, header or None)
            wanted, excluded = self._tests.setdefault(column, (set(), set()))
            (wanted if condition.equal else excluded).add(_folded(condition.value))
        self._kept = self._total = 0

    def rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        unseen = {(c, value) for c, (some, more) in self._tests.items() for value in some | more}
        for line, cells in rows:
            keep = True
            for column, (wanted, excluded) in self._tests.items():
                value = _folded(cell_at(cells, column))
                unseen.discard((column, value))
                keep &= (value in wanted or not wanted) and value not in excluded
            self._total += 1
            self._kept += keep
            if keep:
                yield line, cells
        column, value = min(unseen, default=(min(self._tests), ""))
        has = f"That column has {listing(sorted({cell_at(row, column) for row in self._sample}))}"
        if not self._kept:
            raise InputError(f"no row has {self._conditions}" + f". {has}" * bool(unseen))
        if unseen:  # a slip of the pen would otherwise pass unnoticed
            self._table.document.notice(f"--where: no row has {quoted(value)}. {has}")
        self._table.left_out.append(f"{counted(self._total - self._kept, 'row')} by --where")

    def summary(self) -> str:
        return f"only the {self._kept:,} of {counted(self._total, 'row')} with {self._conditions}"


def _folded(value: str) -> str:
    return plain(value).casefold()
