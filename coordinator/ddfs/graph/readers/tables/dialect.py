"""How a table's lines divide into cells: the separator, quotes and comments."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from ddfs.errors import InputError
from ddfs.graph.readers.document import Document, LineError
from ddfs.graph.readers.tables.column_names import find_pair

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
_COMMENT_MARKS = ("#", "%", "//")
_WORD = re.compile(r'"((?>(?:[^"\\]|""|\\.)*))"(?!\S)|\([^()]*\)(?!\S)|\S+')  # or a NetworkX tuple
_TAILS = ("#", "{'", '{"', "{}")  # after two words: a comment, or NetworkX's attributes
_NEEDS_CARE = re.compile(r'["{#(%/]')
# Two plain words, and then a number, attributes or a comment, in which any character may occur.
_SPACED = re.compile(
    r"-?\d+ +-?\d+(\s.*)?|(?:\([^()]*\)|[^\s,;|]+) +(?:\([^()]*\)|[^\s,;|]+)( +(\{.*|#.*))?"
)
_DECIMAL_COMMAS = re.compile(r"[^\s,;|]+ +[^\s,;|]+( +-?\d+(,\d+)?)+")
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Dialect:
    separator: str | None  # None for any run of white space
    quote: str = '"'
    # In CSV, #general is a name as good as any; in an edge list it starts a comment.
    marks_start_names: bool = False

    def is_comment(self, text: str) -> bool:
        text = text.lstrip()
        if not text.startswith(_COMMENT_MARKS):
            return False
        if not self.marks_start_names:
            return True
        cells = text.split(self.separator)
        return len(cells) < 2 or not text.lstrip("#%/")[:1].strip() or not cells[1].strip()

    def cells(self, text: str) -> list[str]:
        """One line on its own, forgiving bad quotes."""
        if self.separator is None:
            return _words(text)
        text = text[: csv.field_size_limit() // 2].replace("\n", "")
        reader = csv.reader([text], delimiter=self.separator, skipinitialspace=True)
        return _trimmed(next(reader))

    def rows(self, data: bytes, first_line: int) -> Iterator[Row]:
        """The rows from this line on, without the empty ones and the comments."""
        numbered = islice(enumerate(_lines(data), 1), first_line - 1, None)
        if self.separator is not None:
            yield from self._delimited_rows(numbered, self.separator)
            return
        for line, text in numbered:
            if not _NEEDS_CARE.search(text):
                if cells := text.split():
                    yield line, cells
            elif not self.is_comment(text):
                yield line, _words(text)

    def _delimited_rows(self, numbered: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
        row_line = 0  # where the row in hand began; a quoted cell can span lines
        mark, gap = re.escape(self.quote), re.escape(separator)
        padded = re.compile(
            rf"((?:^|{gap}) *{mark}(?>(?:[^{mark}]|{mark * 2})*){mark}) +(?={gap}|$)"
        )
        padding = self.quote + " "

        def texts() -> Iterator[str]:
            nonlocal row_line
            for line, text in numbered:
                if row_line or text[0] not in "#%/ \t" or not self.is_comment(text):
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
    first_line = 2 if hint else 1
    texts = (text.strip("\n ") for text in islice(_lines(document.data), first_line - 1, None))
    filled = (text[:4096] for text in texts if text.strip())
    uncommented = (text for text in filled if not re.match(r"(#+|%+|//)(\s|$)", text))
    sample = list(islice(uncommented, _SAMPLE_LINES))
    sample = [text for text in sample if not text.startswith(_COMMENT_MARKS)] or sample
    if document.separator is not None or hint:
        separator = _named(document.separator or (hint[1].decode() if hint else ""))
    elif document.format == "tsv":
        separator = "\t"
    else:
        separator = _find_separator(sample, "csv" in (document.format, document.suffix))
    gap = re.escape(separator or " ")
    single = bool(sample) and re.match(rf"'[^']*' *{gap} *'[^']*'", sample[-1])
    is_csv = separator not in (None, "\t") or document.suffix in ("csv", "tsv")
    if document.format is not None:
        is_csv = document.format != "edgelist"
    return Dialect(separator, "'" if single else '"', is_csv), first_line


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n")


def _trimmed(cells: list[str]) -> list[str]:
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _words(text: str) -> list[str]:
    words: list[str] = []
    for match in _WORD.finditer(text):
        if len(words) >= 2 and match[0].startswith(_TAILS):
            break
        words.append(match[0] if match[1] is None else re.sub(r'["\\]"', '"', match[1]))
    return words


def _named(separator: str) -> str | None:
    if separator.lower() in _NAMED_SEPARATORS:
        return _NAMED_SEPARATORS[separator.lower()]
    if len(separator) != 1 or separator in "\"'\r\n\0" or not separator.isascii():
        raise InputError(f"a separator is one character, tab or space, and not {separator!r}")
    return separator


def _find_separator(sample: list[str], is_csv: bool) -> str | None:
    spaced = sum(len(_words(text)) > 1 for text in sample)
    unsure = [
        text
        for text in sample
        if not (_SPACED.fullmatch(text) or (not is_csv and _DECIMAL_COMMAS.fullmatch(text)))
    ]
    scores: dict[str, tuple[bool, int, int]] = {}
    for delimiter in _DELIMITERS:
        rows = [cells for text in unsure if len(cells := Dialect(delimiter).cells(text)) > 1]
        named = any(find_pair(cells) for cells in rows[:20])
        if rows and (2 * len(rows) > len(sample) or len(rows) >= spaced or named or is_csv):
            others = set(_DELIMITERS) - {delimiter}
            clean = sum(others.isdisjoint(cells[0] + cells[1]) for cells in rows)
            even = max(Counter(map(len, rows)).values())
            scores[delimiter] = (named, len(rows) + clean, even)
    if not scores:
        return None
    best, *tied = (key for key, score in scores.items() if score == max(scores.values()))
    if best == "\t":
        return None if _is_lined_up(sample) else best
    if tied:
        raise InputError(
            f"the columns could be divided by {best!r} or {tied[0]!r}. Say which with --separator"
        )
    return best


def _is_lined_up(sample: list[str]) -> bool:
    """Whether these are numbers set apart by a mixture of tabs and spaces."""
    numbers = [text for text in sample if re.match(r"\s*\d+\s+\d+(\s|$)", text)]
    if 2 * len(numbers) <= len(sample):
        return False
    if not all(re.match(r"\d[^\t]*\t *\d", text) for text in numbers):
        return True
    return not any(re.match(r"\d+ *\t *\d+ *(\t|$)", text) for text in numbers)
