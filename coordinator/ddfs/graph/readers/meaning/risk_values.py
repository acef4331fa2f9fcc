"""The cells of the column that `--fail-together` names, as the values that links can share."""

import re
from collections.abc import Iterable
from functools import cache

from ddfs.graph.link_values import LinkValues
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.meaning.rows import folded

_DIVIDER = ";"  # between the values of a link that runs through several ducts
_OTHER_DIVIDERS = re.compile(r"\s*[,|/+&\n]\s*")


def numbered(links: Iterable[tuple[str, ...]]) -> tuple[list[str], list[frozenset[int]]]:
    """Return the different values as first spelled, and for each link's cells their numbers."""
    names, numbers = list[str](), dict[str, int]()

    def number(value: str) -> int:
        if folded(value) not in numbers:
            numbers[folded(value)] = len(names)
            names.append(value)
        return numbers[folded(value)]

    @cache
    def values_in(cells: tuple[str, ...]) -> frozenset[int]:
        values = (value.strip() for cell in cells for value in cell.split(_DIVIDER))
        return frozenset(number(value) for value in values if value)

    return names, list(map(values_in, links))


def remarks(values: LinkValues) -> list[str]:
    """Warn where the column would make the network look safer than it is."""
    if not values.names:
        return [f"--fail-together: column {quoted(values.column)} is empty"]
    known = set(map(folded, values.names))
    for name in values.names:
        parts = _OTHER_DIVIDERS.split(name)
        if len(parts) > 1 and not known.isdisjoint(map(folded, parts)):
            return [
                f"--fail-together: {quoted(name)} is read as one value, but seems to list others. "
                f'Divide several values with "{_DIVIDER}"'
            ]
    return []
