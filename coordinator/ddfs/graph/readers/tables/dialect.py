"""How a table's lines divide into cells: the separator, quotes and comments."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, compress, cycle, islice
from typing import NamedTuple

from ddfs.errors import InputError
from ddfs.graph.readers.document import Document, LineError
from ddfs.graph.readers.tables.column_names import find_pair
from ddfs.graph.readers.tables.guesses import Unclear, separator_option

Row = tuple[int, list[str]]  # a line number, and the cells up to the last one that is filled

_DELIMITERS = "\t;,|"
_NAMED_SEPARATORS = {
    "tab": "\t",
    "\\t": "\t",
    "space": None,
    " ": None,
    "comma": ",",
    "semicolon": ";",
}
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
NETWORKX_LISTS = re.compile(rb"#.*+\n# GMT \w{3} \w{3} .*+\n#")  # the command, the time and a name
_COMMENT_MARKS = ("#", "%", "//")
_WORD = re.compile(r'"((?>(?:[^"\\]|""|\\.)*))"(?!\S)|\([^()]*\)(?!\S)|\S+')  # or a NetworkX tuple
_TAILS = ("#", "{'", '{"', "{}")  # after two words: a comment, or NetworkX's attributes
_NEEDS_CARE = re.compile(r'["{#(%/=`]')
# A line drawn under the header of a printed table, or Markdown's fence around it
_RULE = re.compile(r"((?=.*(--|==))[-=+:|,; \t]*|```\w*\s*)\n?")
_QUOTED = re.compile(r'(?<![^\s,;|])"(?>(?:[^"]|"")*)"(?![^\s,;|])|\[,\d+\]|\[\d+,\]')
_WIDE_GAP = re.compile(r"\s{2,}")
_LIST_HEAD = re.compile(r"[^\s:,;|][^:,;|\t]*:(\s[^:]*)?")
# Two plain words, and then a number, attributes or a comment, in which any character may occur.
_SPACED = re.compile(
    r"-?\d+ +-?\d+(\s.*)?|(?:\([^()]*\)|[^\s,;|]+) +(?:\([^()]*\)|[^\s,;|]+)( +(\{.*|#.*))?"
    r"|[^\s,;|]+ +--?> .*"
)
_DECIMAL_COMMAS = re.compile(r"(?:(?:\([^()]*\)|[^\s,;|]+) +){2}(-?\d[\d.]*+(,\d+)?( +|$))+")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 4096
_CHUNK_BYTES, _FEW_LINES = 1 << 16, 100


@dataclass(frozen=True)
class Dialect:
    separator: str | None  # None for any run of white space
    quote: str = '"'
    # In CSV, #general is a name as good as any; in an edge list it starts a comment.
    marks_start_names: bool = False
    lined_up: bool = False  # a single space is part of a cell, and more divide two

    def is_comment(self, text: str) -> bool:
        text = text.lstrip()
        if not text.startswith(_COMMENT_MARKS):
            return bool(_RULE.fullmatch(text))
        if text.startswith("#N/A"):
            return False
        if not self.marks_start_names:
            return True
        cells = text.split(self.separator)
        return len(cells) < 2 or not text.lstrip("#%/")[:1].strip() or not cells[1].strip()

    def cells(self, text: str) -> list[str]:
        """One line on its own, forgiving bad quotes."""
        if self.separator is None:
            return _WIDE_GAP.split(text.strip()) if self.lined_up else _words(text)
        text = text[: csv.field_size_limit() // 2].replace("\n", "")
        reader = csv.reader([text], delimiter=self.separator, skipinitialspace=True)
        return _trimmed(next(reader))

    def rows(self, data: bytes, first_line: int) -> Iterator[Row]:
        """The rows from this line on, without the empty ones and the comments."""
        numbered = filled_lines(data, self.separator, first_line)
        if self.separator is not None:
            yield from self._delimited_rows(numbered, self.separator)
            return
        for line, text in numbered:
            if not (_NEEDS_CARE.search(text) or "--" in text or self.lined_up):
                if cells := text.split():
                    yield line, cells
            elif not self.is_comment(text) and any(cells := self.cells(text)):
                yield line, cells

    def _delimited_rows(self, numbered: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
        row_line = 0  # where the row in hand began; a quoted cell can span lines
        mark, gap = re.escape(self.quote), re.escape(separator)
        padded = re.compile(
            rf"((?:^|{gap}) *{mark}(?>(?:[^{mark}]|{mark * 2})*){mark}) +(?={gap}|$)"
        )
        padding, empty_end = self.quote + " ", separator * 8 + "\n"

        def texts() -> Iterator[str]:
            nonlocal row_line
            for line, text in numbered:
                if row_line or text[0] not in "#%/ \t-=+|`" or not self.is_comment(text):
                    if empty_end in text and not row_line and self.quote not in text:
                        text = text.rstrip(f"{separator}\n")  # which is quicker than to parse it
                    row_line = row_line or line
                    yield padded.sub(r"\1", text) if padding in text else text

        reader = csv.reader(
            texts(), delimiter=separator, quotechar=self.quote, skipinitialspace=True, strict=True
        )
        limit = csv.field_size_limit(1 << 30)  # a geometry column is often over the default
        try:
            for cells in reader:
                if cells := _trimmed(cells):
                    yield row_line, cells
                row_line = 0
        except csv.Error:
            raise LineError(
                row_line,
                "a quote is never closed, or text follows it. Inside quotes, write a quote twice",
            ) from None
        finally:
            csv.field_size_limit(limit)


def find_dialect(document: Document) -> tuple[Dialect, int]:
    """The dialect, and the first line that it applies to."""
    hint = _EXCEL_HINT.match(document.data)
    first_line = 2 if hint else 4 if NETWORKX_LISTS.match(document.data) else 1
    lines = filled_lines(document.data, _DELIMITERS, first_line)
    filled = (text.strip("\n ")[:_SAMPLE_CHARACTERS] for _, text in lines if text.strip())
    uncommented = (text for text in filled if not re.match(r"(#+|%+|//)(\s|$)", text))
    sample = list(islice(uncommented, _SAMPLE_LINES))
    sample = [text for text in sample if not _RULE.fullmatch(text)]
    sample = [text for text in sample if not text.startswith(_COMMENT_MARKS)] or sample
    if document.separator is not None or hint:
        separator = _named(document.separator or (hint[1].decode() if hint else ""))
    elif document.format == "tsv":
        separator = "\t"
    elif _are_lists(sample) and not document.columns:
        separator = ":"
    else:
        separator = _find_separator(sample, "csv" in (document.format, document.suffix))
    gap = re.escape(separator or " ")
    single = bool(sample) and re.match(rf"'[^']*' *{gap} *'[^']*'", sample[-1])
    is_csv = separator is not None and (separator != "\t" or document.suffix in ("csv", "tsv"))
    if document.format is not None:
        is_csv = document.format != "edgelist"
    lined_up = separator is None and _has_spaced_cells(sample)
    return Dialect(separator, "'" if single else '"', is_csv, lined_up), first_line


def _are_lists(sample: list[str]) -> bool:
    """Rows such as "a: b, c"."""
    several = any(len(re.findall(r"[^\s,;]+", text.partition(":")[2])) != 1 for text in sample)
    return several and len(sample) > 1 and all(map(_LIST_HEAD.fullmatch, sample))


def _has_spaced_cells(sample: list[str]) -> bool:
    """Whether wide gaps give every row the same number of cells, and single spaces do not."""
    rows = [_WIDE_GAP.split(text) for text in sample]
    if len({len(cells) for cells in rows}) != 1 or len(rows[0]) < 2 or '"' in "".join(sample):
        return False
    numeric = any(re.match(r"\d+ \d", cells[0]) for cells in rows)
    widths = [len(_words(text)) for text in sample]
    has_row_names = set(widths[1:]) == {widths[0] + 1}
    return not numeric and not has_row_names and len(set(widths)) > 1


def filled_lines(
    data: bytes, separators: str | None, first_line: int = 1
) -> Iterator[tuple[int, str]]:
    """Give the lines with their numbers, but skip long stretches of empty cells at once.

    A spreadsheet may save a million empty rows, and Python would take seconds to look at each.
    """
    return chain.from_iterable(_runs(data, separators, first_line))


def _runs(
    data: bytes, separators: str | None, first_line: int
) -> Iterator[Iterable[tuple[int, str]]]:
    """Yield the runs of numbered lines between the empty stretches."""
    blank = f" \t\n{separators or ''}"
    # Skipping pays from about 16 characters on, or from about 8 cells that are only quotes.
    gap = f"[{re.escape(blank)}]"
    stretches = re.compile(rf'(?m)(^(?:{gap}{{16,}}|""(?:{gap}++""){{8,}}+ *)\n)')
    line, start = 1, 0
    while start < len(data):
        end = data.find(b"\n", start + _CHUNK_BYTES) + 1 or len(data)
        chunk = data[start:end]
        # The search is slow too, so it is kept for chunks of many lines and mostly nothing.
        is_sparse = 2 * len(chunk.translate(None, f'{blank}"'.encode())) < len(chunk)
        is_searched = is_sparse and chunk.count(b"\n") > _FEW_LINES
        texts = stretches.split(chunk.decode()) if is_searched else [chunk.decode()]
        for is_filled, text in zip(cycle((True, False)), texts):
            if is_filled:
                lines = enumerate(io.StringIO(text, newline="\n"), line)
                yield islice(lines, max(0, first_line - line), None)
            line += text.count("\n")
        start = end


def _trimmed(cells: list[str]) -> list[str]:
    """Strip the cells, and drop the empty ones at the end."""
    cells = list(map(str.strip, cells))
    if cells and not cells[-1]:
        # A row may end in thousands of them, so no loop in Python looks for the last filled one.
        del cells[next(compress(range(len(cells), 0, -1), reversed(cells)), 0) :]
    return cells


def _words(text: str) -> list[str]:
    words: list[str] = []
    for match in _WORD.finditer(text):
        if len(words) >= 2 and match[0].startswith(_TAILS):
            break
        words.append(match[0] if match[1] is None else re.sub(r'["\\]"', '"', match[1]))
    while words and not words[-1]:
        words.pop()
    return words


def _named(separator: str) -> str | None:
    if separator.lower() in _NAMED_SEPARATORS:
        return _NAMED_SEPARATORS[separator.lower()]
    if len(separator) != 1 or separator in "\"'\r\n\0" or not separator.isascii():
        raise InputError(f"a separator is one character, tab or space, and not {separator!r}")
    return separator


class _Score(NamedTuple):
    """How well a delimiter divides the sample. Each field outweighs those after it."""

    names_ends: bool  # in a header
    links_meet: bool
    rows: int  # that it divides, counted twice if their ends hold no other delimiter
    rows_of_one_width: int


def _find_separator(sample: list[str], is_csv: bool) -> str | None:
    """Pick the delimiter that divides the lines best, or None for white space."""
    sample = [_QUOTED.sub(lambda cell: re.sub(r"[\s,;|]", "_", cell[0]), text) for text in sample]
    spaced = sum(len(_words(text)) > 1 for text in sample)
    # A line of two plain words says nothing for a delimiter that occurs after them.
    unsure = [
        text
        for text in sample
        if not (_SPACED.fullmatch(text) or (not is_csv and _DECIMAL_COMMAS.fullmatch(text)))
    ]
    scores: dict[str, _Score] = {}
    for delimiter in _DELIMITERS:
        rows = [cells for text in unsure if len(cells := Dialect(delimiter).cells(text)) > 1]
        if all("\t" in cells[0] for cells in rows):
            continue  # No name has a tab in it.
        named = any(find_pair(cells) for cells in rows[:20] if not _has_others(cells, delimiter))
        if 2 * len(rows) > len(sample) or len(rows) >= spaced or named or is_csv:
            clean = sum(not _has_others(cells[:2], delimiter) for cells in rows)
            even = max(Counter(map(len, rows)).values())
            scores[delimiter] = _Score(named, _links_meet(rows), len(rows) + clean, even)
    if not scores:
        return None
    best, *tied = (key for key, score in scores.items() if score == max(scores.values()))
    words = list(map(_words, sample))
    if best != "\t" and len(set(map(len, words))) == 1 and _links_meet(words):
        inside = all(best in word.strip(best) for row in words for word in row[:2])
        if not (scores[best].names_ends or is_csv) and (inside or not scores[best].links_meet):
            return None  # the commas are in the names
    if best == "\t":
        return None if _mixes_tabs_and_spaces(sample) else best
    if tied:
        cause = f"{best!r} or {tied[0]!r} could divide the columns, so --separator is needed"
        raise Unclear(1, cause, map(separator_option, (best, *tied)))
    return best


def _has_others(cells: list[str], delimiter: str) -> bool:
    return any(other in cell for cell in cells[:2] for other in _DELIMITERS if other != delimiter)


def _links_meet(rows: list[list[str]]) -> bool:
    """Whether a name in the first column is also in the second."""
    rows = [cells for cells in rows if len(cells) > 1]
    return not {cells[0] for cells in rows}.isdisjoint(cells[1] for cells in rows)


def _mixes_tabs_and_spaces(sample: list[str]) -> bool:
    """Whether these are numbers set apart by a mixture of tabs and spaces."""
    numbers = [text for text in sample if re.match(r"\s*\d+\s+\d+(\s|$)", text)]
    is_square = len(sample) > 3 and {text.count("\t") for text in sample} == {len(sample) - 1}
    if is_square or 2 * len(numbers) <= len(sample):  # A matrix may have empty cells.
        return False
    if not all(re.match(r"\d[^\t]*\t *\d", text) for text in numbers):
        return True
    return not any(re.match(r"\d+ *\t *\d+ *(\t|$)", text) for text in numbers)
