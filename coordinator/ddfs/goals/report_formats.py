"""What a vertex reports at the end of a run, and how the coordinator gets it.

A report is a `NamedTuple` whose fields are attributes of the protocol. The annotations of that
class validate reports from nodes, and define the "report" lines of journal.jsonl.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import msgpack
import msgspec

from ddfs_node.core import requests
from ddfs_node.core.report import values_of
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol


class ReportFormat(ABC):
    def __init__(self, record: Any, vertex_fields: tuple[str, ...] = ()) -> None:
        self.record = record  # the class of a report
        self.vertex_fields = vertex_fields  # those that hold a vertex, a tuple of them, or None

    @abstractmethod
    def read(self, state: Protocol) -> Any:
        """Read the report of a vertex in this process. Raises `ProtocolError`."""

    @abstractmethod
    def request(self, offset: int) -> requests.Body:
        """Make the request for a node's encoded reports, from this byte on."""

    @abstractmethod
    def decode(
        self, vertices: Sequence[int], data: bytes | bytearray, graph_size: int
    ) -> Mapping[int, Any]:
        """Read the whole answer of a node that holds `vertices`. Raises `ValueError`."""

    @abstractmethod
    def join(self, parts: Sequence[Mapping[int, Any]]) -> Mapping[int, Any]:
        """Merge the reports of several nodes, in ascending order of vertices."""

    def fits(self, report: Any, graph_size: int) -> bool:
        """Whether a saved report can be about a graph of this size."""
        for name in self.vertex_fields:
            value = getattr(report, name)
            for vertex in value if isinstance(value, tuple) else (value,):
                if vertex is not None and vertex >= graph_size:
                    return False
        return True


class ValueReports(ReportFormat):
    """Reports of any plain values: numbers, strings, None and tuples of these."""

    def read(self, state: Protocol) -> Any:
        try:
            return msgspec.convert(values_of(state, self.record._fields), self.record)
        except msgspec.ValidationError as error:
            fields = ", ".join(f"`{name}`" for name in self.record._fields)
            raise ProtocolError(f"its report of {fields} is of the wrong type: {error}") from None

    def request(self, offset: int) -> requests.Body:
        return requests.ReportValues(offset, self.record._fields)

    def decode(
        self, vertices: Sequence[int], data: bytes | bytearray, graph_size: int
    ) -> Mapping[int, Any]:
        rows = msgpack.Unpacker(use_list=False, max_buffer_size=len(data))
        rows.feed(data)
        try:
            reports = [msgspec.convert(row, self.record) for row in rows]
        except (TypeError, msgpack.UnpackException, msgspec.ValidationError) as error:
            raise ValueError(str(error)) from None
        if len(reports) != len(vertices) or rows.tell() != len(data):
            raise ValueError("it is not about its own vertices")
        return dict(zip(vertices, reports, strict=True))

    def join(self, parts: Sequence[Mapping[int, Any]]) -> Mapping[int, Any]:
        reports = {vertex: report for part in parts for vertex, report in part.items()}
        return {vertex: reports[vertex] for vertex in sorted(reports)}
