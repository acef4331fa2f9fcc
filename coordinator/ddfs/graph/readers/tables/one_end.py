"""Rows that have one end or none. Most are a vertex with no link, or a tree's root."""

import io
import re
from functools import cached_property

from ddfs.graph.readers.document import LineError, quoted
from ddfs.graph.readers.tables.column_names import lists_cables
from ddfs.graph.readers.tables.dialect import Row
from ddfs.graph.readers.tables.ends import Ends
from ddfs.graph.readers.tables.table import Table, is_total
from ddfs.graph.readers.tables.values import cell_at, style
from ddfs.support.text import counted

_EVEN_ROWS = 100  # after so many whole rows, a short last one is the mark of a cut


class ShortRows:
    def __init__(self, table: Table, ends: Ends) -> None:
        self._table, self._ends = table, ends
        self.rows: list[Row] = []

    def vertices(self, linked: dict[str, int], links: int, last_link: int) -> list[str]:
        """One for each row that is neither a total nor a remark. `last_link` is a line."""
        if not links:
            raise self._refusal(*self.rows[0], self._separator_advice())
        told, styles = self._table.document.columns, set(map(style, linked))
        is_cut = len(self.rows) == 1 and self.rows[0][0] > last_link and links > _EVEN_ROWS
        lone: list[Row] = []
        others: dict[str, list[Row]] = {"of totals": [], "with no end": [], "of remarks": []}
        for line, cells in self.rows:
            name = self._name(cells)
            is_alike = name and (name in linked or style(name) in styles)
            if name not in linked and is_total(cells):
                others["of totals"].append((line, cells))
            elif not name:
                others["with no end"].append((line, cells))
            elif not is_alike and _is_remark(name) and (line > last_link or line not in self._bare):
                others["of remarks"].append((line, cells))
            elif told or (is_alike and not is_cut) or line not in self._bare:
                lone.append((line, cells))
            else:
                advice = f". If that is a vertex with no link, give {self._ends.option}"
                raise self._refusal(line, cells, advice)
        self._table.left_out += [
            f"{counted(len(r), 'row')} {what}" for what, r in others.items() if r
        ]
        self._doubt(others["of remarks"], "is left out as a remark")
        # A last row may well be New York among one-word names. Higher up, it may head a section.
        unlike = [
            (line, cells)
            for line, cells in lone
            if style(self._name(cells)) not in styles
            and (styles == {"number"} or (line < last_link and " " in self._name(cells)))
        ]
        self._doubt(unlike, "is read as a vertex all the same")
        self._doubt_lost_links(lone)
        return [self._name(cells) for _, cells in lone]

    def _name(self, cells: list[str]) -> str:
        return cell_at(cells, self._ends.source) or cell_at(cells, self._ends.target)

    @cached_property
    def _bare(self) -> set[int]:
        """The lines of one cell. An empty cell beside it would show that a writer meant it so."""
        single = {line: cells[0] for line, cells in self.rows if len(cells) == 1}
        texts = enumerate(io.BytesIO(self._table.document.data), 1)
        return {n for n, text in texts if n in single and text.decode().strip('"\n ') == single[n]}

    def _doubt(self, rows: list[Row], fate: str) -> None:
        for line, cells in rows[:1]:
            self._table.warnings.append(
                f"line {line} has one end, {quoted(self._name(cells))}, which is unlike the other "
                f"names and {fate}"
            )

    def _doubt_lost_links(self, lone: list[Row]) -> None:
        source, header = self._ends.source, self._ends.header or []
        sourceless = [line for line, cells in lone if not cell_at(cells, source)]
        if lone and lists_cables(header):
            self._table.warnings.append(
                f"the cable in line {lone[0][0]} has no device at one end, so a link through "
                f"a circuit may be missing ({counted(len(lone), 'such cable')} in all)"
            )
        elif len(sourceless) > 1 and "parent" not in cell_at(header, source).lower():
            self._table.warnings.append(
                f"{len(sourceless):,} rows, from line {sourceless[0]} on, have nothing in column "
                f"{source + 1} and make no link. If the cell above is meant, fill it in"
            )

    def _separator_advice(self) -> str:
        texts = [" ".join(cells) for _, cells in self.rows[:100]]
        for mark in ":=-" if self._table.document.separator is None else "":
            if all(re.fullmatch(rf"[^{mark}]+{mark}[^>{mark}]+", text) for text in texts):
                return f". If {mark!r} divides the two, give --separator={mark}"
        return ""

    def _refusal(self, line: int, cells: list[str], advice: str) -> LineError:
        if len(cells) == 1:
            found = f"one column ({quoted(cells[0])})"
        else:
            has_source = cell_at(cells, self._ends.source)
            found = (
                f"nothing in column {(self._ends.target if has_source else self._ends.source) + 1}"
            )
        return LineError(line, f"expected a source and a target, found {found}{advice}")


def _is_remark(text: str) -> bool:
    return text.count(" ") > 2 or ": " in text or text.endswith(":")
