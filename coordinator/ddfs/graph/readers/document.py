"""What every reader is given, and how it refuses."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ddfs.errors import InputError
from ddfs.graph.size_limits import MAX_NESTING, check_size


class LineError(InputError):
    """A fault at a line. `load` puts the file's name in front."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


@dataclass(frozen=True)
class Condition:
    """What --where asks of a row."""

    column: str
    value: str
    equal: bool = True

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


@dataclass(frozen=True)
class Document:
    data: bytes  # UTF-8, with "\n" at the end of every line
    suffix: str  # in lower case, without the dot or a packer's suffix
    notice: Callable[[str], None]
    # What the user said; None leaves it to detection.
    format: str | None = None
    columns: tuple[str, str] | None = None
    separator: str | None = None
    missing: tuple[str, ...] = ()  # In a matrix, these entries mean no link.
    header: bool | None = None
    where: tuple[Condition, ...] = ()
    sheet: str | None = None
    hidden_rows: bool | None = None
    split_sites: bool = False
    trace_panels: bool = False
    fail_together: str | None = None

    @property
    def is_described_as_table(self) -> bool:
        return bool(self.columns or self.separator or self.where) or self.header is not None

    def line_at(self, offset: int) -> int:
        return line_at(self.data, offset)

    def first_record(self, comment_marks: bytes) -> tuple[int, bytes, int]:
        """The first line that is not empty or a comment: its number, text and end."""
        # A pattern that repeated over the comments would keep a note of each, in memory.
        match = re.search(rb"(?m)^[^\S\n]*+([^\s" + comment_marks + rb"].*)\n?", self.data)
        if not match:
            return self.line_at(len(self.data)), b"", len(self.data)
        return self.line_at(match.start(1)), match[1], match.end()


def line_at(text: bytes | str, offset: int) -> int:
    offset = min(offset, len(text) - 1)  # the end of the file belongs to its last line
    return 1 + (text.count("\n", 0, offset) if isinstance(text, str) else text.count(10, 0, offset))


def quoted(text: str | bytes) -> str:
    """A piece of the file, short enough for a message."""
    if isinstance(text, bytes):
        text = text[:200].decode(errors="replace")
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def check_declared_size(line: int, vertices: int, edges: int) -> None:
    try:
        check_size(vertices, edges)
    except InputError as error:
        raise LineError(line, str(error)) from None


def miscounted(line: int, what: str, declared: int, found: int) -> LineError:
    cause = ". Is the file cut short?" if found < declared else ""
    return LineError(line, f"{declared:,} {what} declared, {found:,} found{cause}")


def too_deep(line: int) -> LineError:
    return LineError(line, f"the nesting is deeper than the limit of {MAX_NESTING} levels")


def second_graph(line: int) -> LineError:
    return LineError(line, "a second graph starts here. Put each graph in a file of its own")
