"""A vertex's final report, and how a host's reports travel."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ddfs_node.core import shapes
from ddfs_node.core.user_code import ProtocolError, call, guard_of, is_built_in
from ddfs_node.core.wire import ints_to
from ddfs_node.protocols.base import Protocol

NONE = -2  # in a row
_ROWS_A_PIECE = 500


class Report(NamedTuple):
    """What a vertex says about itself when the search is over."""

    discovered: bool
    father: int | None
    sons: tuple[int, ...]
    preorder: int | None
    postorder: int | None
    is_cut: bool
    hangs_from_bridge: bool
    stops: int


_maybe = shapes.optional(shapes.number)
is_report = shapes.record(
    shapes.flag, _maybe, shapes.many(shapes.count), _maybe, _maybe,
    shapes.flag, shapes.flag, shapes.number,
)  # fmt: skip


_SONS = Report._fields.index("sons")


def _fields(p: Protocol) -> tuple[Any, ...]:
    return (
        bool(p.discovered), p.father, tuple(p.sons), p.preorder, p.postorder,
        bool(p.is_cut), bool(p.hangs_from_bridge), p.stops,
    )  # fmt: skip


def _checked_fields(protocol: Protocol) -> tuple[Any, ...]:
    fields = _fields(protocol)
    if not is_report(fields):
        raise ProtocolError(f"its father, sons, orders and stops are not numbers: {fields}")
    if not {fields[1], *fields[2]} <= {None, *protocol.neighbours}:
        raise ProtocolError("its father or one of its sons is not its neighbour")
    return fields


def _guarded_fields(protocol: Protocol) -> tuple[Any, ...]:
    cls = type(protocol)
    if (guard := guard_of(cls)) and guard.flaw:
        raise ProtocolError(guard.flaw)
    return call(cls, partial(_checked_fields, protocol))


def report_of(protocol: Protocol) -> Report:
    return Report(*(_fields if is_built_in(type(protocol)) else _guarded_fields)(protocol))


def row_of(report: tuple[Any, ...]) -> tuple[int, ...]:
    """Its fields as numbers. For the sons, that is how many they are."""
    discovered, father, sons, preorder, postorder, is_cut, bridge, stops = report
    return (
        discovered,
        NONE if father is None else father,
        len(sons),
        NONE if preorder is None else preorder,
        NONE if postorder is None else postorder,
        is_cut,
        bridge,
        stops,
    )


def encode_reports(protocols: Iterable[tuple[int, Protocol]]) -> Iterator[bytes]:
    """Every row, and then every list of sons. It comes in pieces, so that a node need not wait."""
    left = iter(protocols)
    sons: list[int] = []
    while some := list(islice(left, _ROWS_A_PIECE)):
        rows: list[int] = []
        fields_of = _fields if is_built_in(type(some[0][1])) else _guarded_fields
        for vertex, protocol in some:
            try:
                report = fields_of(protocol)
            except ProtocolError as error:
                raise ProtocolError(str(error), vertex) from None
            rows += row_of(report)
            sons += report[_SONS]
        yield ints_to(rows)
    yield ints_to(sons)
