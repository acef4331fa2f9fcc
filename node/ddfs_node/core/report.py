"""What vertices say about themselves when a run is over, and how a host's reports travel.

The run's goal chooses one of two forms. A `TreeReport` travels as 32-bit numbers, which the
coordinator reads straight into arrays for graphs of millions. Any other goal names the attributes
that it wants, and their values travel as msgpack.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from ddfs_node.core.fields import Count, OptionalNumber, is_plain
from ddfs_node.core.user_code import ProtocolError, call, guard_of, is_built_in
from ddfs_node.core.wire import ints_to, pack
from ddfs_node.protocols.base import Protocol

Read = TypeVar("Read")

NONE = -2  # stands for None in a row of numbers
_ROWS_A_PIECE = 500


class TreeReport(NamedTuple):
    """A vertex's place in a spanning tree. The fields are attributes of `Protocol`."""

    discovered: bool
    father: OptionalNumber | None
    sons: tuple[Count, ...]
    preorder: OptionalNumber | None
    postorder: OptionalNumber | None
    is_cut: bool
    hangs_from_bridge: bool
    stops: OptionalNumber


def tree_report_of(state: Protocol) -> TreeReport:
    if is_built_in(type(state)):
        return _read_tree_report(state)
    return _guarded(state, _read_checked_tree_report)


def values_of(state: Protocol, names: Sequence[str]) -> tuple[Any, ...]:
    """Read these attributes of a vertex. They must be values that a message could hold."""
    return _guarded(state, partial(_read_checked_values, names))


def _guarded(state: Protocol, read: Callable[[Protocol], Read]) -> Read:
    """Read a user's vertex under its guard, since any attribute may be a property."""
    protocol = type(state)
    if (guard := guard_of(protocol)) and guard.flaw:
        raise ProtocolError(guard.flaw)
    return call(protocol, partial(read, state))


def _read_tree_report(state: Protocol) -> TreeReport:
    return TreeReport(
        bool(state.discovered),
        state.father,
        tuple(state.sons),
        state.preorder,
        state.postorder,
        bool(state.is_cut),
        bool(state.hangs_from_bridge),
        state.stops,
    )


def _read_checked_tree_report(state: Protocol) -> TreeReport:
    report = _read_tree_report(state)
    optional = (report.father, report.preorder, report.postorder)
    numbers = [report.stops, *(number for number in optional if number is not None)]
    if not (
        all(type(number) is int and -1 <= number < 2**31 for number in numbers)
        and all(type(son) is int and son >= 0 for son in report.sons)
    ):
        raise ProtocolError(f"its father, sons, orders and stops are not numbers: {tuple(report)}")
    # A protocol may prune `neighbours`, or give the base class only some of them.
    neighbours = {*getattr(state, "_given_neighbours", ()), *state.neighbours}
    if not {report.father, *report.sons} <= {None, *neighbours}:
        raise ProtocolError("its father or one of its sons is not its neighbour")
    return report


def _read_checked_values(names: Sequence[str], state: Protocol) -> tuple[Any, ...]:
    if missing := [name for name in names if not hasattr(state, name)]:
        raise ProtocolError(f"it has no `{missing[0]}`, which its goal needs at every vertex")
    values = tuple(getattr(state, name) for name in names)
    for name, value in zip(names, values, strict=True):
        if not is_plain((value,)):
            raise ProtocolError(
                f"its `{name}` is {value!r}, not a number, a string, None or a tuple of these"
            )
    return values


def row_of(report: TreeReport) -> tuple[int, ...]:
    """Give the report's fields as numbers. For the sons, that is how many they are."""
    return (
        report.discovered,
        NONE if report.father is None else report.father,
        len(report.sons),
        NONE if report.preorder is None else report.preorder,
        NONE if report.postorder is None else report.postorder,
        report.is_cut,
        report.hangs_from_bridge,
        report.stops,
    )


def read_each(
    states: Iterable[tuple[int, Protocol]], read: Callable[[Protocol], Read]
) -> Iterator[tuple[int, Read]]:
    """Read the report of each vertex, and name the vertex in any error."""
    for vertex, state in states:
        try:
            yield vertex, read(state)
        except ProtocolError as error:
            raise ProtocolError(str(error), vertex) from None


def encode_tree_reports(states: Iterable[tuple[int, Protocol]]) -> Iterator[bytes]:
    """Encode every row, and then every list of sons, in pieces so that a node need not wait."""
    reports = read_each(states, tree_report_of)
    sons: list[int] = []
    while True:
        rows: list[int] = []
        for _, report in islice(reports, _ROWS_A_PIECE):
            rows += row_of(report)
            sons += report.sons
        if not rows:
            break
        yield ints_to(rows)
    yield ints_to(sons)


def encode_values(states: Iterable[tuple[int, Protocol]], names: Sequence[str]) -> Iterator[bytes]:
    """Encode these attributes of each vertex as an array, one array after another."""
    for _, values in read_each(states, partial(values_of, names=names)):
        yield pack(values)
