"""Where the vertices are, and so which new link is the shortest."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ddfs.graph.model import Graph
from ddfs.support.arrays import Bools, Floats, Int64s

_MOST_TRIED = 24  # vertices of a large piece, those nearest to the other piece
_CELL, _NEIGHBOURS = 512, 16


class Ground:
    """Without coordinates every link is equally long."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._taken = graph, set[tuple[int, int]]()
        self._points = _points(graph)
        self.known = self._points is not None
        self._listed = [] if self._points is None else self._points.tolist()

    def length(self, link: tuple[int, int]) -> float:
        return math.dist(self._listed[link[0]], self._listed[link[1]]) if self.known else 0

    def take(self, link: tuple[int, int]) -> None:
        """From now on this link exists."""
        self._taken |= {link, link[::-1]}

    def shortest(self, ones: Sequence[int], others: Sequence[int]) -> tuple[int, int] | None:
        """Of the links between two pieces that do not exist yet."""
        pairs = product(self._facing(ones, others), self._facing(others, ones))
        return next(filter(self._is_new, sorted(pairs, key=self.length)), None)

    def near_pairs(self, groups: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
        """The positions of each group and its nearest others, the nearest pair first."""
        if self._points is None:
            return []
        centres = np.array([self._centre(group) for group in groups])
        found = []
        for cell in _cells(centres):
            gaps = sum((axis[:, None] - axis) ** 2 for axis in centres[cell].T)
            np.fill_diagonal(gaps := np.asarray(gaps), np.inf)
            count = min(_NEIGHBOURS, len(cell) - 1)
            near = np.argpartition(gaps, count - 1, axis=1)[:, :count]
            lengths = np.take_along_axis(gaps, near, axis=1)
            found.append((lengths.ravel(), cell.repeat(count), cell[near].ravel()))
        lengths, ones, others = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((others, ones, lengths))
        return list(zip(ones[order].tolist(), others[order].tolist(), strict=True))

    def in_a_row(self, groups: Sequence[Sequence[int]]) -> list[int]:
        """The groups' positions, so that successive ones tend to be close."""
        if self._points is None or not groups:
            return list(range(len(groups)))
        centres = np.array([self._centre(group) for group in groups])
        return [int(cell[0]) for cell in _cells(centres, 1)]

    def _is_new(self, link: tuple[int, int]) -> bool:
        row = self._graph.neighbours(link[0])
        at = row.searchsorted(link[1])
        return link not in self._taken and (at == len(row) or row[at] != link[1])

    def _centre(self, group: Sequence[int]) -> Sequence[float]:
        assert self._points is not None
        centre: list[float] = (
            self._listed[group[0]] if len(group) == 1 else self._points[group].mean(axis=0).tolist()
        )
        return centre

    def _facing(self, group: Sequence[int], target: Sequence[int]) -> Sequence[int]:
        if self._points is None:
            return group[:2]  # at most one link joins two pieces, so one of two vertices will do
        if len(group) <= _MOST_TRIED:
            return group
        gaps = ((self._points[group] - self._centre(target)) ** 2).sum(axis=1)
        return [group[at] for at in np.sort(np.argpartition(gaps, _MOST_TRIED)[:_MOST_TRIED])]


def _cells(points: Floats, most: int = _CELL) -> Iterator[Int64s]:
    """Halve the points across their widest side, until few enough are left for all pairs."""
    stack = [np.arange(len(points))]
    while stack:
        cell = stack.pop()
        if len(cell) <= most:
            yield cell
        else:
            widest = np.ptp(points[cell], axis=0).argmax()
            stack += np.array_split(cell[np.argsort(points[cell, widest], kind="stable")], 2)


def _points(graph: Graph) -> Floats | None:
    """In space. Coordinates that can be longitudes and latitudes are taken for such."""
    if graph.coordinates is None:
        return None
    known: Bools = np.asarray(np.isfinite(graph.coordinates).all(axis=1))
    if not known.any():
        return None
    given = graph.coordinates[known]
    if (abs(given) <= (180, 90)).all():
        east, north = np.radians(given).T
        given = np.column_stack(
            (np.cos(east) * np.cos(north), np.sin(east) * np.cos(north), np.sin(north))
        )
    else:
        given = given / abs(given).max()  # or a square could overflow
    points = np.tile(given.mean(axis=0), (graph.n, 1))
    points[known] = given
    # A vertex with no coordinates is taken to be at the nearest one that has them.
    reached = np.unique(graph.tails()[~known[graph.indices]]).tolist()
    reached = [vertex for vertex in reached if known[vertex]]
    for vertex in reached:
        row = graph.neighbours(vertex)
        new = row[~known[row]]
        points[new], known[new] = points[vertex], True
        reached += new.tolist()
    return points
