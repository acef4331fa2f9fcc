"""CSV: a row for each single point of failure, worst first, and then all else that was found."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ddfs.report.exports.fields import written_ids
from ddfs.report.exports.spreadsheet import Row, sheet
from ddfs.report.network.findings import Findings
from ddfs.support.text import writable

_COLUMNS = (
    "kind",
    "node",
    "label",
    "other_end",
    "other_label",
    "cuts_off",
    "nodes_cut_off",
    "note",
)
_MOST_NAMED = 20  # in a row: all of them would make the file quadratic in the network's size


def lines(findings: Findings) -> Iterator[str]:
    yield sheet(_COLUMNS, _rows(findings))


def _rows(findings: Findings) -> Iterator[Row]:
    graph, points = findings.graph, findings.points
    ids, name = written_ids(graph), cache(lambda vertex: writable(findings.harm.vertex(vertex)))

    def ends(u: int, v: int) -> Row:
        labels = [writable(graph.labels[end]) if graph.labels else "" for end in (u, v)]
        return [ids[u], labels[0], *([ids[v], labels[1]] if u != v else ["", ""])]

    for rank, (u, v) in enumerate(points.ends.tolist()):
        cut_off = points.cut_off(rank)
        which = [name(vertex) for vertex in cut_off[:_MOST_NAMED].tolist()]
        which += [f"and {len(cut_off) - len(which)} more"] * (len(cut_off) > len(which))
        notes = ["has a parallel link"] * bool(points.doubled[rank])
        notes += ["new since the baseline"] * (rank in findings.new)
        kind = "node" if u == v else "link"
        yield [kind, *ends(u, v), len(cut_off), "; ".join(which), "; ".join(notes)]
    for v in np.flatnonzero(points.blocks.disconnected).tolist():
        yield ["disconnected", *ends(v, v), None, None, "no path to the main network"]
    for u, v in findings.suggested:
        yield ["suggested link", *ends(u, v), None, None, None]
    for text in findings.caveats:
        yield ["remark", *[None] * 6, writable(text)]
