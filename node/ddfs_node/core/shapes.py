"""Predicates that say whether decoded data has the expected shape."""

import math
from collections.abc import Callable
from operator import call
from typing import Any, TypeAlias

Shape: TypeAlias = Callable[[Any], bool]

MAX_NESTING = 8


def number(value: Any) -> bool:
    """A vertex, a count or an order; -1 stands for none."""
    return type(value) is int and -1 <= value < 2**31


def count(value: Any) -> bool:
    return type(value) is int and value >= 0


def integer(value: Any) -> bool:
    return type(value) is int


def real(value: Any) -> bool:
    return type(value) in (float, int) and math.isfinite(value)


def flag(value: Any) -> bool:
    return type(value) is bool


def text(value: Any) -> bool:
    return type(value) is str


def blob(value: Any) -> bool:
    return type(value) is bytes


def optional(shape: Shape) -> Shape:
    return lambda value: value is None or shape(value)


def many(shape: Shape) -> Shape:
    return lambda value: type(value) is tuple and all(map(shape, value))


def record(*shapes: Shape) -> Shape:
    size = len(shapes)
    return lambda value: (
        type(value) is tuple and len(value) == size and all(map(call, shapes, value))
    )


def tagged(table: dict[str, tuple[Shape, ...]]) -> Shape:
    """A record whose first item says which fields follow."""
    records = {tag: record(text, *shapes) for tag, shapes in table.items()}
    return lambda value: (
        type(value) is tuple
        and len(value) > 0
        and type(value[0]) is str
        and value[0] in records
        and records[value[0]](value)
    )


def _plain(values: tuple[Any, ...], depth: int) -> bool:
    for value in values:
        kind = type(value)
        if kind is int:
            if not -(2**63) <= value < 2**63:
                return False
        elif kind is tuple:
            if depth == MAX_NESTING or not _plain(value, depth + 1):
                return False
        elif not (kind is str or kind is bool or value is None or real(value)):
            return False
    return True


def message(value: Any) -> bool:
    """A protocol message: only what comes back unchanged from both msgpack and JSON."""
    return type(value) is tuple and len(value) > 0 and type(value[0]) is str and _plain(value, 0)
