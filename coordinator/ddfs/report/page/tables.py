"""The tables that a run's page and a network's page share. `records` in dom.js reads them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ddfs.graph.model import Graph
from ddfs.report.harm import Harm
from ddfs.support.text import printable

_ALWAYS_LISTED = 100  # the worst weak points, drawn or not
_ROOM = 100  # letters for the names of those cut off


def table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, Any]:
    return {"columns": columns, "rows": list(rows)}


def name_cells(graph: Graph, vertex: int) -> tuple[str, str]:
    name, label = graph.name(vertex), graph.label(vertex)
    return printable(name), "" if label == name else printable(label)


def layouts(**named: list[complex] | None) -> dict[str, list[dict[str, float]]]:
    return {
        name: [{"x": round(point.real, 6), "y": round(point.imag, 6)} for point in points]
        for name, points in named.items()
        if points
    }


def ranking(harm: Harm, local: dict[int, int]) -> dict[str, Any]:
    """What splits.js reads. `local` gives the drawn vertices their numbers on the page."""
    points, bridges = harm.points, int(harm.points.is_link.sum())
    drawn = np.asarray(np.isin(points.ends, list(local)).all(axis=1))
    rows = []
    for rank in np.flatnonzero(drawn | (np.arange(len(points)) < _ALWAYS_LISTED)).tolist():
        ends = list(dict.fromkeys(points.ends[rank].tolist()))
        rows.append(
            (
                rank,
                [harm.vertex(end) for end in ends],
                [local[end] for end in ends] if drawn[rank] else [],
                bool(points.doubled[rank]),
                int(points.cuts_off[rank]),
                int(points.starts[rank]),
                harm.victims(rank, _ROOM),
            )
        )
    return {
        "cuts": len(points) - bridges,
        "bridges": bridges,
        "ranked": table(("rank", "titles", "ends", "doubled", "size", "start", "which"), rows),
        "places": points.places[list(local)].tolist(),
    }
