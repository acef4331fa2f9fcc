"""The options on how to read and clean a graph are declared here, for Python and the commands."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ddfs.errors import InputError
from ddfs.graph.failures import as_ids
from ddfs.graph.readers.document import Condition


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """These options say how to read a graph, and what to leave out of it.

    Every field is a keyword of `ddfs.load`, so its name is public. An option that is left as None
    is detected from the file.
    """

    format: str | None = None
    directed: bool | None = None
    seed: int = 0  # for a "random:N:M" that does not end in its own ":SEED"
    encoding: str | None = None

    # These describe a table. Columns and sheets are given by name, or by number from 1.
    columns: tuple[str | int, str | int] | None = None
    separator: str | None = None
    header: bool | None = None
    sheet: str | int | None = None
    hidden_rows: bool | None = None  # whether a sheet's hidden rows are read. None warns of them
    # "status=active", several such, or a mapping from each column to a value or several
    where: Mapping[str, object] | Iterable[str] | str = ()
    split_sites: bool = False
    trace_panels: bool = False
    fail_together: str | int | None = None  # the column that `Info.shared_risks` ranks

    # These mend the ids that a file gives.
    missing: Iterable[object] | str = ()  # the ids that mean no vertex, such as "NA"
    strip_ports: bool = False
    merge_domains: bool = False
    merge_case: bool = False

    # These name the vertices and links to leave out, as if they had failed.
    without: Iterable[object] | str = ()
    without_links: Iterable[Iterable[object]] = ()

    # This function is told of each guess that a reader makes. Without it, each guess and each of
    # the graph's `warnings` becomes a Python warning.
    notice: Callable[[str], None] | None = None

    @cached_property  # `missing` may be an iterator, which can be read only once
    def missing_marks(self) -> tuple[str, ...]:
        return tuple(as_ids(self.missing))

    @cached_property  # `where` may be an iterator, which can be read only once
    def conditions(self) -> tuple[Condition, ...]:
        """Parse `where` into the conditions that it puts on a table's rows."""
        if isinstance(self.where, Mapping):
            return tuple(
                Condition(str(column), value)
                for column, values in self.where.items()
                for value in as_ids(values)
            )
        return tuple(map(_parse_condition, as_ids(self.where)))


def _parse_condition(text: str) -> Condition:
    match = re.fullmatch(r"(?s)([^=]*?[^=\s])\s*(!?)==?(.*)", text)
    if not match:
        raise InputError(f"expected --where COLUMN=VALUE, such as status=active, found {text!r}")
    column, negation, value = match.groups()
    return Condition(column.strip(), value.strip(), equal=not negation)
