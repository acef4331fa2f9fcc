"""The reports of the tree goals, kept in arrays. A million `TreeReport`s would take 400 MB."""

from collections.abc import ItemsView, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ddfs.goals.report_formats import ReportFormat
from ddfs.support.arrays import Int32s, Int64s
from ddfs_node.core import requests
from ddfs_node.core.report import NONE, TreeReport, row_of, tree_report_of
from ddfs_node.protocols import Protocol

_WIDTH = len(TreeReport._fields)
_FLAGS = [TreeReport._fields.index(name) for name in ("discovered", "is_cut", "hangs_from_bridge")]
_FATHER, _SONS, _STOPS = (TreeReport._fields.index(name) for name in ("father", "sons", "stops"))
_AT_ONCE = 10_000


class TreeReportFormat(ReportFormat):
    def read(self, state: Protocol) -> TreeReport:
        return tree_report_of(state)

    def request(self, offset: int) -> requests.Body:
        return requests.ReportTree(offset)

    def decode(
        self, vertices: Sequence[int], data: bytes | bytearray, graph_size: int
    ) -> Mapping[int, Any]:
        return TreeReports.decode(vertices, data, graph_size)

    def join(self, parts: Sequence[Mapping[int, Any]]) -> Mapping[int, Any]:
        return TreeReports.join([TreeReports.of(part) for part in parts])


class TreeReports(Mapping[int, TreeReport]):
    def __init__(self, vertices: Int32s, rows: Int32s, sons: Int32s) -> None:
        """The vertices ascend. Each has a row as from `row_of`, and its stretch of `sons`."""
        self.vertices, self.rows, self.sons = vertices, rows, sons

    @staticmethod
    def of(reports: Mapping[int, TreeReport]) -> "TreeReports":
        if isinstance(reports, TreeReports):
            return reports
        vertices = sorted(reports)
        rows = np.fromiter((it for v in vertices for it in row_of(reports[v])), np.int32)
        sons = np.fromiter((son for v in vertices for son in reports[v].sons), np.int32)
        return TreeReports(np.array(vertices, np.int32), rows.reshape(-1, _WIDTH), sons)

    @staticmethod
    def decode(vertices: Sequence[int], data: bytes | bytearray, graph_size: int) -> "TreeReports":
        """Read what `encode_tree_reports` made. Raises `ValueError`, with the reason."""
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
        return TreeReports(np.array(vertices, np.int32), rows, sons)

    @staticmethod
    def join(parts: Sequence["TreeReports"]) -> "TreeReports":
        """Merge the reports of disjoint sets of vertices."""
        if not parts:
            return TreeReports.of({})
        vertices = np.concatenate([part.vertices for part in parts])
        rows = np.concatenate([part.rows for part in parts])
        sons = np.concatenate([part.sons for part in parts])
        order, fathers = vertices.argsort(kind="stable"), vertices.repeat(rows[:, _SONS])
        return TreeReports(vertices[order], rows[order], sons[fathers.argsort(kind="stable")])

    def column(self, field: str, graph_size: int, missing: int = 0) -> Int32s:
        """Give one field for every vertex of the graph. For the sons, it is how many they are."""
        values = np.full(graph_size, missing, np.int32)
        values[self.vertices] = self.rows[:, TreeReport._fields.index(field)]
        return values

    def __len__(self) -> int:
        return len(self.vertices)

    def __iter__(self) -> Iterator[int]:
        yield from self.vertices.tolist()

    def __getitem__(self, vertex: int) -> TreeReport:
        at = int(self.vertices.searchsorted(np.int32(vertex)))
        if at == len(self) or self.vertices[at] != vertex:
            raise KeyError(vertex)
        _, report = next(self._stretch(at, at + 1))
        return report

    def items(self) -> ItemsView[int, TreeReport]:
        return _Items(self)

    @cached_property
    def _first_sons(self) -> Int64s:
        return np.append(0, self.rows[:, _SONS].cumsum())

    def _stretch(self, start: int, end: int) -> Iterator[tuple[int, TreeReport]]:
        sons, at = tuple(self.sons[self._first_sons[start] : self._first_sons[end]].tolist()), 0
        rows = self.rows[start:end].tolist()
        for vertex, row in zip(self.vertices[start:end].tolist(), rows, strict=True):
            discovered, father, count, preorder, postorder, is_cut, bridge, stops = row
            at += count
            report = TreeReport(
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


class _Items(ItemsView[int, TreeReport]):
    """Makes reports many at a time, which is far quicker than looking each one up."""

    _mapping: TreeReports

    def __iter__(self) -> Iterator[tuple[int, TreeReport]]:
        reports = self._mapping
        for start in range(0, len(reports), _AT_ONCE):
            yield from reports._stretch(start, min(start + _AT_ONCE, len(reports)))
