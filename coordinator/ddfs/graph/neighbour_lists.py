"""Tells lists of neighbours from edges. Both are rows of integers, such as [[1, 3], [0, 2]]."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def lists_neighbours(rows: Sequence[Sequence[Any]] | np.ndarray) -> bool:
    """Whether row i seems to hold the neighbours of vertex i, counting from 0 or from 1.

    Every vertex must be listed in turn by each vertex that it lists, which a list of edges does
    only by rare chance. A triangle does not count, since it is the same graph either way.
    """
    is_triangle = len(rows) == 3 and all(len(row) == 2 for row in rows)
    has_entries = any(map(len, rows))
    return has_entries and not is_triangle and any(_is_mutual(rows, first) for first in (0, 1))


def _is_mutual(rows: Sequence[Sequence[Any]] | np.ndarray, first: int) -> bool:
    # An edge list fails on one of its first entries, so that it costs nothing to ask.
    sets: dict[int, set[int]] = {}
    for vertex, row in enumerate(rows, first):
        for other in row:
            if not _is_integer(other) or other == vertex or not first <= other < first + len(rows):
                return False
            if other not in sets:
                sets[other] = set(filter(_is_integer, rows[other - first]))
            if vertex not in sets[other]:
                return False
    return True


def _is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer)
