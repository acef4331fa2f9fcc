"""Rows that have one end or none. Most are a vertex with no link, or a tree's root."""

from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.tables.column_names import lists_cables
from ddfs.graph.readers.tables.dialect import Row, filled_lines
from ddfs.graph.readers.tables.ends import Ends
from ddfs.graph.readers.tables.guesses import Option, Unclear, separator_option
from ddfs.graph.readers.tables.table import Table, is_total
from ddfs.graph.readers.tables.values import cell_at, style
from ddfs.support.text import counted

_EVEN_ROWS = 100  # After so many whole rows, a short last one is the mark of a file cut short.


def lone_vertices(
    table: Table, ends: Ends, rows: list[Row], linked: dict[str, int], links: int, last_link: int
) -> list[str]:
    """Name a vertex for each of these rows that is neither a total nor a remark.

    `linked` has the ends of the `links` other rows, and `last_link` is the line of the last.
    """
    if not links:
        raise _refusal(
            ends, rows[0], [separator_option(mark) for mark in ":=-" if mark in rows[0][1][0]]
        )
    styles, bare = set(map(style, linked)), _bare_lines(table, ends, rows)
    is_cut_short = len(rows) == 1 and rows[0][0] > last_link and links > _EVEN_ROWS
    is_told = table.document.columns
    lone: list[Row] = []
    endless: list[int] = []
    remarks: list[str] = []
    unlike: list[str] = []
    for line, cells in rows:
        name = _name(ends, cells)
        is_alike = bool(name) and (name in linked or style(name) in styles)
        is_a_sentence = name.count(" ") > 2 or ": " in name or name.endswith(":")
        place = f"line {line} has one end, {quoted(name)}, which is unlike the other names and"
        if name not in linked and is_total(cells):
            continue
        if not name:
            endless.append(line)
        elif not is_alike and is_a_sentence and (line > last_link or line not in bare):
            remarks.append(f"{place} is left out as a remark")
        elif line in bare and len(cells) == 1 and (is_cut_short or not is_alike) and not is_told:
            raise _refusal(ends, (line, cells), [])
        else:
            lone.append((line, cells))
            # Higher up than the last link, a phrase among one-word names heads a section.
            heads_a_section = line < last_link and " " in name
            if not is_alike and (line in bare or styles == {"number"} or heads_a_section):
                unlike.append(f"{place} is read as a vertex all the same")
    if dropped := len(rows) - len(lone):
        table.left_out.append(f"{counted(dropped, 'row')} of totals, remarks or no end")
    for cause in remarks[:1] + unlike[:1]:
        table.flaw(cause)
    if not unlike:
        _doubt(table, ends, lone, bare)
    if lost := [line for line in endless if line in bare or not ends.are_named]:
        table.flaw(f"line {lost[0]} has neither end, and is left out", ends.option)
    return [_name(ends, cells) for _, cells in lone]


def _name(ends: Ends, cells: list[str]) -> str:
    return cell_at(cells, ends.source) or cell_at(cells, ends.target)


def _bare_lines(table: Table, ends: Ends, rows: list[Row]) -> set[int]:
    """Find the lines that stop short of an end. An empty cell would show that it was meant so."""
    lines, separator = {line for line, _ in rows}, table.dialect.separator
    last = max(ends.source, ends.target)
    texts = filled_lines(table.document.data, separator)
    return {n for n, text in texts if n in lines and len(text.split(separator, last)) <= last}


def _doubt(table: Table, ends: Ends, lone: list[Row], bare: set[int]) -> None:
    """Warn where a row with one end may be a link that has lost the other."""
    header = ends.header or []
    # The root of a tree has no parent, and it comes first if the header does not say so.
    sourceless = [line for line, cells in lone if not cell_at(cells, ends.source)]
    is_a_root = "parent" in cell_at(header, ends.source).lower() or sourceless == table.lines[1:2]
    # Only a writer who names the ends and leaves one cell empty surely means a vertex alone.
    unsure = [(line, cells) for line, cells in lone if line in bare or not header]
    if lone and lists_cables(header):
        table.warnings.append(
            f"the cable in line {lone[0][0]} has no device at one end, so a link through "
            f"a circuit may be missing ({counted(len(lone), 'such cable')} in all)"
        )
    elif sourceless and not is_a_root:
        rows = f"{counted(len(sourceless), 'row')}, from line {sourceless[0]} on,"
        cause = f"no link comes of {rows} with nothing in column {ends.source + 1}"
        table.flaw(f"{cause}. If the cell above is meant, fill it in")
    elif unsure:
        line, cells = unsure[0]
        cause = f"line {line} has one end, {quoted(_name(ends, cells))}"
        table.guess(f"{cause}, which is read as a vertex alone", ends.option)


def _refusal(ends: Ends, row: Row, options: list[Option]) -> Unclear:
    line, cells = row
    missing = ends.target if cell_at(cells, ends.source) else ends.source
    found = f"nothing in column {missing + 1}" if cells[1:] else f"one column ({quoted(cells[0])})"
    return Unclear(line, f"expected a source and a target, found {found}", options)
