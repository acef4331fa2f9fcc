"""What is left of a graph when some of its vertices and links fail."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, records_of
from ddfs.graph.model import Graph, shortened
from ddfs.support.text import listed


def without(
    graph: Graph,
    vertices: Iterable[object] | str = (),
    links: Iterable[Iterable[object]] = (),
    records: Records | None = None,
) -> Graph:
    """The graph less these vertices and links, which are given by id. `left_out` says so.

    A link fails whole: in both directions, and with its parallel links. With the `records` that
    the graph was made of, the count of repeats that remain is exact.
    """
    gone = list(dict.fromkeys(map(graph.index, as_ids(vertices))))
    cut = list(dict.fromkeys(_link(graph, link) for link in links or ()))
    if not gone and not cut:
        return graph
    if len(gone) == graph.n:
        raise InputError("without those vertices, none is left")
    records = records or records_of(graph)
    ids = records.ids
    if isinstance(ids, np.ndarray):
        number = np.searchsorted(graph.ids, ids)
    else:
        number = np.fromiter(map(graph.index, ids), np.int64, len(ids))
    u, v = number[records.tails], number[records.heads]
    failed = np.isin(np.minimum(u, v) << 32 | np.maximum(u, v), [a << 32 | b for a, b in cut])
    rest = records.restricted(~np.isin(number, gone), ~failed).graph(graph.directed)
    left_out = list(graph.left_out)
    if gone:
        names = [shortened(graph.name(vertex)) for vertex in gone]
        left_out.append(f"without {'vertex' if len(gone) == 1 else 'vertices'} {listed(names, 50)}")
    if cut:
        doubled = set(map(tuple, graph.doubled.tolist()))
        names = [
            " - ".join(shortened(graph.name(end)) for end in link)
            + " (and its parallel links)" * (link in doubled)
            for link in cut
        ]
        left_out.append(f"without {'link' if len(cut) == 1 else 'links'} {listed(names, 50)}")
    return replace(
        rest,
        warnings=graph.warnings,
        left_out=tuple(left_out),
        reading=graph.reading,
        removed=graph.removed.union(map(graph.name, gone)),
    )


def as_ids(values: object) -> tuple[str, ...]:
    """From one value, several, or None."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(str, values))
    return () if values is None else (str(values),)


def _link(graph: Graph, link: Iterable[object]) -> tuple[int, int]:
    ends = list(link) if isinstance(link, Iterable) and not isinstance(link, str) else []
    if len(ends) != 2:
        raise InputError(f'give each link as a pair of ids, as in [("a", "b")], and not {link!r}')
    u, v = (graph.index(str(end)) for end in ends)
    if v not in graph.neighbours(u) and u not in graph.neighbours(v):
        a, b = (repr(shortened(graph.name(end))) for end in (u, v))
        near = graph.undirected().neighbours(u)
        names = [repr(shortened(graph.name(vertex))) for vertex in near[:8].tolist()]
        known = f"is linked to {listed(names, total=len(near))}" if names else "has no links"
        raise InputError(f"the graph has no link between {a} and {b}. {a} {known}")
    return min(u, v), max(u, v)
