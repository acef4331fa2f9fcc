"""What the column of `--fail-together` says of each link, such as the ducts that it runs in."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ddfs.support.arrays import Int32s


@dataclass(frozen=True, eq=False)
class LinkValues:
    """Each row of the table is kept, since parallel links may have different values."""

    column: str
    names: list[str]  # the distinct values
    ends: Int32s  # (rows, 2)
    values: list[frozenset[int]]  # by row, positions in `names`. An empty cell has none

    def renumbered(self, number: Int32s) -> "LinkValues":
        """Give each vertex a new number, and drop the rows of those whose number is -1."""
        ends = number[self.ends]
        kept = (ends[:, 0] >= 0) & (ends[:, 1] >= 0)
        return replace(self, ends=ends[kept], values=list(compress(self.values, kept.tolist())))

    def breaking(self) -> dict[tuple[int, int], list[int]]:
        """By pair u < v, the values that all its rows have, and which so leave it no link."""
        common: dict[tuple[int, int], frozenset[int]] = {}
        for (u, v), values in zip(np.sort(self.ends).tolist(), self.values, strict=True):
            common[u, v] = common.get((u, v), values) & values
        return {pair: sorted(values) for pair, values in common.items()}

    def count_empty(self) -> int:
        return sum(not values for values in self.values)
