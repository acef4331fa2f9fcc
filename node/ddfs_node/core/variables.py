"""A protocol's own variables as short texts, for the journal and the page.

The work and the text are bounded however large a value is, so a hub's journal stays linear.
"""

from collections import deque
from enum import Enum
from itertools import islice
from typing import Any

from ddfs_node.protocols.base import Protocol

MOST_VARIABLES, MOST_CHARACTERS = 24, 160
_MOST_ITEMS, _MOST_LEVELS, _LONGEST_NAME = 10, 2, 40
_INT = frozenset([int])
_STANDARD = frozenset(vars(Protocol(0, ())))


def changes(protocol: Protocol, shown: dict[str, str]) -> tuple[tuple[str, str], ...]:
    """What differs from `shown`, which is brought up to date. A deleted variable has no text."""
    now: dict[str, str] = {}
    for name, value in vars(protocol).items():
        if name not in _STANDARD and len(now) < MOST_VARIABLES:
            text = _text(value, _MOST_LEVELS)
            cut = text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 1] + "…"
            now[name[:_LONGEST_NAME]] = cut
    if now == shown:
        return ()
    changed = [(name, text) for name, text in now.items() if shown.get(name) != text]
    changed += [(name, "") for name in shown if name not in now]
    shown.clear()
    shown.update(now)
    return tuple(changed)


def _text(value: Any, levels: int) -> str:
    """Never by the user's `__repr__`, which may be slow or hold an address."""
    kind = type(value)
    if kind is int:
        return repr(value) if (bits := value.bit_length()) < 512 else f"a number of {bits:,} bits"
    if kind is dict and levels and (text := _table_of_numbers(value)):
        return text
    if value is None or kind in (bool, float, range):
        return repr(value)
    if kind in (str, bytes):
        return repr(value[:MOST_CHARACTERS])
    if isinstance(value, Enum):
        return str(value.name)
    if isinstance(value, dict | list | tuple | deque | set | frozenset):
        return _items(value, levels)
    if callable(value):
        return str(getattr(value, "__name__", kind.__name__))
    return f"{kind.__name__} {_items(getattr(value, '__dict__', {}), levels)}".removesuffix(" {}")


def _table_of_numbers(table: dict[Any, Any]) -> str | None:
    """As `_items`, but in C. Most protocols keep one, so it is most of the cost of recording."""
    left_out = len(table) - _MOST_ITEMS
    if left_out > 0:
        table = dict(list(islice(reversed(table.items()), _MOST_ITEMS))[::-1])
    if not (_INT.issuperset(map(type, table)) and _INT.issuperset(map(type, table.values()))):
        return None
    try:
        return f"{{…{left_out:,} more, {repr(table)[1:]}" if left_out > 0 else repr(table)
    except ValueError:  # a number too long to print
        return None


def _items(values: Any, levels: int) -> str:
    ordered = not isinstance(values, set | frozenset)
    # The last ones, since that is where a dict or a list grows
    some = list(islice(reversed(values) if ordered else values, _MOST_ITEMS if levels else 0))
    if ordered:
        some.reverse()
    elif all(type(item) is int for item in some):
        some.sort()
    parts = [_text(item, levels - 1) for item in some]
    if isinstance(values, dict):
        parts = [f"{k}: {_text(values[it], levels - 1)}" for k, it in zip(parts, some, strict=True)]
    if len(values) > len(some):
        parts.insert(0, f"…{len(values) - len(some):,} more")
    ends = "()" if isinstance(values, tuple) else "[]" if isinstance(values, list | deque) else "{}"
    return ends[0] + ", ".join(parts) + ends[1]
