"""A DataFrame of pandas or polars, with a row for each edge."""

from collections.abc import Sequence
from typing import Any

from ddfs.errors import InputError
from ddfs.graph.build import from_integers
from ddfs.graph.model import Graph, shortened
from ddfs.local.sources.edges import AS_MATRIX, from_ends, whole_numbers


def from_pandas(frame: Any, directed: bool, columns: Sequence[Any] | None) -> Graph:
    names = list(frame.columns)
    places = _end_columns(
        names,
        columns,
        is_matrix=len(names) == len(frame) and names == list(frame.index) and names != [0, 1],
        ends_in_floats=bool(names) and frame.dtypes.iloc[-1].kind == "f",
    )
    pair = [frame.iloc[:, place] for place in places]
    for column in pair:
        if (gaps := column.isna()).any():
            raise InputError(f"row {frame.index[gaps.argmax()]} has no {column.name!r}")
    return _from_columns(pair, directed)


def from_polars(frame: Any, directed: bool, columns: Sequence[Any] | None) -> Graph:
    # Of the names that polars makes up, column_1 and column_2 would pass for a pair of ends.
    is_unnamed = frame.columns == [f"column_{place}" for place in range(frame.width)]
    places = _end_columns(
        list(range(frame.width)) if is_unnamed and columns is None else frame.columns,
        columns,
        is_matrix=False,  # its rows have no names to tell by
        ends_in_floats=bool(frame.columns) and frame.dtypes[-1].is_float(),
    )
    pair = [frame.to_series(place) for place in places]
    for column in pair:
        if (gaps := column.is_null()).any():
            raise InputError(f"row {gaps.arg_max()} has no {column.name!r}")
    return _from_columns(pair, directed)


def _from_columns(pair: list[Any], directed: bool) -> Graph:
    """Read the sources and the targets, through the methods that both libraries' columns have."""
    tails, heads = (whole_numbers(column.to_numpy()) for column in pair)
    if tails.dtype.kind == heads.dtype.kind == "i":
        return from_integers(tails, heads, directed=directed)
    ends: list[Any] = [None] * (2 * len(tails))
    ends[::2], ends[1::2] = (
        values.tolist() if values.dtype.kind == "i" else column.to_list()
        for values, column in zip((tails, heads), pair, strict=True)
    )
    return from_ends(ends, (), directed, False)


def _end_columns(
    names: list[Any], columns: Sequence[Any] | None, *, is_matrix: bool, ends_in_floats: bool
) -> list[int]:
    from ddfs.graph.readers.tables.column_names import find_pair

    if columns is not None:
        if isinstance(columns, str) or len(columns) != 2 or not set(columns) <= set(names):
            raise InputError(f"`columns` must be two of {shortened(str(names))}, not {columns!r}")
        return [names.index(name) for name in columns]
    if (pair := find_pair(list(map(str, names)))) and not pair.rival:
        return [pair.source, pair.target]
    if is_matrix:
        raise InputError(f"a DataFrame needs a row for each edge: {AS_MATRIX}")
    weighted = len(names) == 3 and (ends_in_floats or names[2] == "weight")
    if len(names) == 2 or (weighted and not pair):
        return [0, 1]
    raise InputError(
        f"which of {shortened(str(names))} are an edge's ends? Say so: "
        "ddfs.load(frame, columns=(source, target))"
    )
