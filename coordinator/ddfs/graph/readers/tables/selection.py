"""The rows that --where keeps, and the step from them to what they mean."""

from collections.abc import Iterator
from dataclasses import replace

from ddfs.errors import InputError
from ddfs.graph.build import Records
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.meaning import interpret
from ddfs.graph.readers.meaning.rows import ColumnPair, LinkRows, folded
from ddfs.graph.readers.tables.dialect import Row
from ddfs.graph.readers.tables.ends import Ends, column_number, listing
from ddfs.graph.readers.tables.table import Table
from ddfs.graph.readers.tables.values import cell_at, plain
from ddfs.support.text import counted


def with_meaning(table: Table, first_row: int, ends: Ends, records: Records) -> Records:
    """Doubt the links that were read, and apply the options that need their other columns."""
    document, header, sample = table.document, ends.header or [], table.sample[first_row:]
    columns, selection = ColumnPair(ends.source, ends.target), Selection(table, header, sample)

    def body() -> Iterator[list[str]]:
        return (cells for _, cells in table.rows(table.line(first_row)) if cells != header)

    def links() -> Iterator[list[str]]:
        for cells in body():
            has_both_ends = cell_at(cells, ends.source) and cell_at(cells, ends.target)
            if has_both_ends and selection.keeps(cells):
                yield cells

    risk_column = None
    if document.fail_together is not None:
        risk_column = column_number(document.fail_together, header or None)
    rows = LinkRows(header, columns, sample, links, risk_column)
    records, warnings = interpret(rows, document, records)
    table.warnings += warnings
    if not document.where:
        return records
    dropped = (cells for cells in body() if not selection.keeps(cells))
    names = {cell_at(cells, column) for cells in dropped for column in columns}
    names -= {cells[column] for cells in links() for column in columns}
    return replace(records, unselected_ids=sorted(map(plain, names - {""})))


class Selection:
    """In each column that is named, a row has one of the values asked for and none excluded.

    Letter case does not count, since people who fill in a sheet do not keep to one.
    """

    def __init__(self, table: Table, header: list[str], sample: list[list[str]]) -> None:
        self._table, self._sample = table, sample
        self._conditions = ", ".join(map(str, table.document.where))
        self._tests: dict[int, tuple[set[str], set[str]]] = {}
        self._as_given: dict[str, str] = {}  # each value by its folded form
        for condition in table.document.where:
            self._as_given[folded(condition.value)] = condition.value
            column = column_number(condition.column, header or None)
            wanted, excluded = self._tests.setdefault(column, (set(), set()))
            (wanted if condition.equal else excluded).add(folded(condition.value))
        self._kept = self._total = 0

    def keeps(self, cells: list[str]) -> bool:
        for column, (wanted, excluded) in self._tests.items():
            value = folded(cell_at(cells, column))
            if value in excluded or (wanted and value not in wanted):
                return False
        return True

    def rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        unseen = {(c, value) for c, (some, more) in self._tests.items() for value in some | more}
        for line, cells in rows:
            if unseen:
                unseen -= {(column, folded(cell_at(cells, column))) for column in self._tests}
            self._total += 1
            if self.keeps(cells):
                self._kept += 1
                yield line, cells
        if not self._kept:
            hint = f". {self._values_in(min(unseen)[0])}" if unseen else ""
            raise InputError(f"no row has {self._conditions}{hint}")
        for column, value in sorted(unseen):  # a slip of the pen would otherwise pass unnoticed
            doubt = (
                f"--where: no row has {quoted(self._as_given[value])}. {self._values_in(column)}"
            )
            self._table.document.notice(doubt)
            self._table.warnings.append(doubt)
        self._table.left_out.append(f"{counted(self._total - self._kept, 'row')} by --where")

    def summary(self) -> str:
        return f"only the {self._kept:,} of {counted(self._total, 'row')} with {self._conditions}"

    def _values_in(self, column: int) -> str:
        return f"That column has {listing(sorted({cell_at(row, column) for row in self._sample}))}"
