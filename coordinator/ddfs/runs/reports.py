"""The vertices' reports in arrays. A million `Report`s would take 400 MB."""

from collections.abc import ItemsView, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ddfs.support.arrays import Int32s, Int64s
from ddfs_node.core.report import NONE, Report, row_of

_WIDTH = len(Report._fields)
_FLAGS = [Report._fields.index(name) for name in ("discovered", "is_cut", "hangs_from_bridge")]
_FATHER, _SONS, _STOPS = (Report._fields.index(name) for name in ("father", "sons", "stops"))
_AT_ONCE = 10_000


class Reports(Mapping[int, Report]):
    def __init__(self, vertices: Int32s, rows: Int32s, sons: Int32s) -> None:
        """The vertices ascend. Each has a row as from `row_of`, and its stretch of `sons`."""
        self.vertices, self.rows, self.sons = vertices, rows, sons

    @staticmethod
    def of(reports: Mapping[int, Report]) -> "Reports":
        if isinstance(reports, Reports):
            return reports
        vertices = sorted(reports)
        rows = np.fromiter((it for v in vertices for it in row_of(reports[v])), np.int32)
        sons = np.fromiter((son for v in vertices for son in reports[v].sons), np.int32)
        return Reports(np.array(vertices, np.int32), rows.reshape(-1, _WIDTH), sons)

    @staticmethod
    def decode(vertices: Sequence[int], data: bytes | bytearray, graph_size: int) -> "Reports":
        """What `encode_reports` made. Raises ValueError, with the reason."""
        numbers = np.frombuffer(data, "<i4", len(data) // 4).astype(np.int32, copy=False)
        rows, sons = np.split(numbers, [len(vertices) * _WIDTH])
        if len(data) % 4 or len(rows) < len(vertices) * _WIDTH:
            raise ValueError("it is not about its own vertices")
        rows = rows.reshape(-1, _WIDTH)
        counts, flags = rows[:, _SONS], rows[:, _FLAGS]
        if (
            rows.min() < NONE
            or rows[:, _STOPS].min() == NONE
            or min(counts.min(), flags.min()) < 0
            or flags.max() > 1
            or counts.sum() != len(sons)
        ):
            raise ValueError("not of the expected shape")
        if (
            sons.min(initial=0) < 0
            or max(rows[:, _FATHER].max(), sons.max(initial=0)) >= graph_size
        ):
            raise ValueError("it names a vertex that is not in the graph")
        return Reports(np.array(vertices, np.int32), rows, sons)

    @staticmethod
    def join(parts: Sequence["Reports"]) -> "Reports":
        """Of different vertices."""
        if not parts:
            return Reports.of({})
        vertices = np.concatenate([part.vertices for part in parts])
        rows = np.concatenate([part.rows for part in parts])
        sons = np.concatenate([part.sons for part in parts])
        order, fathers = vertices.argsort(kind="stable"), vertices.repeat(rows[:, _SONS])
        return Reports(vertices[order], rows[order], sons[fathers.argsort(kind="stable")])

    def column(self, field: str, graph_size: int, missing: int) -> Int32s:
        """For every vertex of the graph. For the sons, it is how many they are."""
        values = np.full(graph_size, missing, np.int32)
        values[self.vertices] = self.rows[:, Report._fields.index(field)]
        return values

    def __len__(self) -> int:
        return len(self.vertices)

    def __iter__(self) -> Iterator[int]:
        yield from self.vertices.tolist()

    def __getitem__(self, vertex: int) -> Report:
        at = int(self.vertices.searchsorted(np.int32(vertex)))
        if at == len(self) or self.vertices[at] != vertex:
            raise KeyError(vertex)
        return next(self._stretch(at, at + 1))[1]

    def items(self) -> ItemsView[int, Report]:
        return _Items(self)

    @cached_property
    def _first_sons(self) -> Int64s:
        return np.append(0, self.rows[:, _SONS].cumsum())

    def _stretch(self, start: int, end: int) -> Iterator[tuple[int, Report]]:
        sons, at = tuple(self.sons[self._first_sons[start] : self._first_sons[end]].tolist()), 0
        rows = self.rows[start:end].tolist()
        for vertex, row in zip(self.vertices[start:end].tolist(), rows, strict=True):
            discovered, father, count, preorder, postorder, is_cut, bridge, stops = row
            at += count
            report = Report(
                bool(discovered),
                None if father == NONE else father,
                sons[at - count : at],
                None if preorder == NONE else preorder,
                None if postorder == NONE else postorder,
                bool(is_cut),
                bool(bridge),
                stops,
            )
            yield vertex, report


class _Items(ItemsView[int, Report]):
    _mapping: Reports

    def __iter__(self) -> Iterator[tuple[int, Report]]:
        reports = self._mapping
        for start in range(0, len(reports), _AT_ONCE):
            yield from reports._stretch(start, min(start + _AT_ONCE, len(reports)))
