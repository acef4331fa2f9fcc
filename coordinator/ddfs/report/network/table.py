"""CSV: a row for each single point of failure, worst first, and then all else that was found."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ddfs.local.shared_risks import MOST_NAMED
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


def lines(findings: Findings) -> Iterator[str]:
    yield sheet(_COLUMNS, _rows(findings))


def _rows(findings: Findings) -> Iterator[Row]:
    graph, points = findings.graph, findings.points
    ids, name = written_ids(graph), cache(lambda vertex: writable(findings.harm.vertex(vertex)))

    def ends(u: int, v: int) -> Row:
        labels = [writable(graph.labels[end]) if graph.labels else "" for end in (u, v)]
        return [ids[u], labels[0], *([ids[v], labels[1]] if u != v else ["", ""])]

    def some(vertices: list[int], total: int) -> str:
        """Naming all on every row would make the file quadratic in the network's size."""
        more = [f"and {total - len(vertices)} more"] if total > len(vertices) else []
        return "; ".join([*map(name, vertices), *more])

    for rank, (u, v) in enumerate(points.ends.tolist()):
        cut_off = points.cut_off(rank)
        which = some(cut_off[:MOST_NAMED].tolist(), len(cut_off))
        notes = ["has a parallel link"] * bool(points.doubled[rank])
        notes += ["new since the baseline"] * (rank in findings.new)
        kind = "node" if u == v else "link"
        yield [kind, *ends(u, v), len(cut_off), which, "; ".join(notes)]
    for risk in findings.risks:
        which, title = some(risk.named, risk.cuts_off), writable(findings.risk_title(risk))
        yield ["shared risk", writable(risk.value), None, None, None, risk.cuts_off, which, title]
    for v in np.flatnonzero(points.blocks.disconnected).tolist():
        yield ["disconnected", *ends(v, v), None, None, f"no path to {findings.mainland}"]
    for v in sorted(findings.gateways):
        yield ["gateway", *ends(v, v), None, None, "a node is cut off if it reaches no gateway"]
    for u, v in findings.suggested:
        yield ["suggested link", *ends(u, v), None, None, None]
    for text in findings.caveats:
        yield ["remark", *[None] * 6, writable(text)]
