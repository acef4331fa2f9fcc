"""The results share this base for their `by_id` views, which answer in the user's own ids.

A result makes its view, and the view reads the result. So each view is defined in the file of its
result, and this file knows none of them.
"""

from collections.abc import Hashable

import numpy as np

Edge = tuple[Hashable, Hashable]


class ById:
    """A view translates the vertex numbers in a result's arrays into ids."""

    def __init__(self, ids: np.ndarray) -> None:
        self._ids = ids

    def __repr__(self) -> str:
        answers = [name for name in vars(type(self)) if not name.startswith("_")]
        return f"<by id: {', '.join(answers)}>"

    def _list(self, vertices: np.ndarray) -> list[Hashable]:
        return list(self._ids[vertices].tolist())

    def _maybe(self, vertices: np.ndarray | None) -> list[Hashable] | None:
        return None if vertices is None else self._list(vertices)

    def _pairs(self, tails: np.ndarray, heads: np.ndarray) -> list[Edge]:
        return list(zip(self._list(tails), self._list(heads), strict=True))

    def _sets(self, vertices: np.ndarray, labels: np.ndarray) -> list[set[Hashable]]:
        sets: list[set[Hashable]] = [set() for _ in range(labels.max(initial=-1) + 1)]
        for name, label in zip(self._list(vertices), labels.tolist(), strict=True):
            sets[label].add(name)
        return sets
