"""How a step of the reader says that it is unsure, and which options would settle the matter."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ddfs.graph.readers.document import Document, LineError


@dataclass(frozen=True)
class Option:
    """An option of the command line, with the field of a Document that it sets."""

    text: str
    field: str
    value: Any

    def applied_to(self, document: Document) -> Document:
        return replace(document, **{self.field: self.value})

    def is_settled_in(self, document: Document) -> bool:
        """Whether the user has answered this option's question. "csv" leaves the layout open."""
        return getattr(document, self.field) not in (None, "csv", "tsv")


HEADER = Option("--header", "header", True)
NO_HEADER = Option("--no-header", "header", False)
AS_LISTS = Option("--format adjlist", "format", "adjlist")
AS_MATRIX = Option("--format matrix", "format", "matrix")


def columns_option(source: int, target: int) -> Option:
    numbers = str(source + 1), str(target + 1)
    return Option(f"--columns {','.join(numbers)}", "columns", numbers)


def separator_option(separator: str) -> Option:
    return Option(f"--separator={shlex.quote(separator)}", "separator", separator)


@dataclass(frozen=True)
class Guess:
    """A part of the reading that is not certain. It becomes a warning."""

    cause: str
    condition: str  # under which the user should confirm it
    confirmed_by: Option
    alternatives: tuple[Option, ...] = ()


class Unclear(LineError):
    """A refusal that one of some options may settle. `reader` advises those that pass its test."""

    def __init__(self, line: int, cause: str, options: Iterable[Option]) -> None:
        super().__init__(line, cause)
        self.line, self.cause, self.options = line, cause, tuple(options)
