"""The page: a map and the ranked list, which point at each other. See network.js."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ddfs.report.network.findings import Findings
from ddfs.report.page.assemble import join_page
from ddfs.report.page.tables import layouts, name_cells, ranking, table
from ddfs.support.text import listed, printable

_STYLES = ("theme", "page", "network")
_SCRIPTS = (
    "dom", "splits", "glyphs", "key", "viewport", "spacing", "labels", "finder", "map_controls",
    "network_map", "network",
)  # fmt: skip
_MOST_APART, _MOST_SUGGESTED = 100, 5_000
_MOST_RISKS = 50  # each takes a pass over all the links
_ROOM = 100  # letters for the names of those cut off


def lines(findings: Findings) -> Iterator[str]:
    graph, points, chart = findings.graph, findings.points, findings.chart
    harm, local, apart = findings.harm, chart.local, points.blocks.disconnected
    stops = points.starts + points.cuts_off
    opened, closed = (np.bincount(at, minlength=graph.n + 1) for at in (points.starts, stops))
    threats = np.cumsum(opened - closed)[points.places]  # how many weak points cut each vertex off
    gateways = findings.gateways
    vertices = (
        (*name_cells(graph, v), harm.vertex(v), bool(apart[v]), int(threats[v]), v in gateways)
        for v in local
    )
    named_apart = [harm.vertex(v) for v in np.flatnonzero(apart)[:_MOST_APART].tolist()]
    suggested = (
        (
            f"{harm.vertex(u)} \u2013 {harm.vertex(v)}",
            [local[u], local[v]] if u in local and v in local else [],
        )
        for u, v in findings.suggested[:_MOST_SUGGESTED]
    )
    data = {
        "name": printable(findings.name),
        "state": findings.state,
        "headline": findings.headline,
        "setting": findings.setting,
        "notes": findings.caveats + chart.left_out,
        "counts": {
            "vertices": graph.n,
            "suggested": len(findings.suggested),
            "risks": len(findings.risks),
        },
        "mainland": findings.mainland,
        "risks": list(_risks(findings)),
        "vertices": table(("id", "label", "title", "apart", "threats", "gateway"), vertices),
        "links": chart.pairs,
        "layouts": layouts(given=chart.given, untangled=chart.untangled),
        "guessed": chart.guessed,
        "weakPoints": ranking(harm, local),
        "new": sorted(findings.new),
        "apart": listed(named_apart, _MOST_APART, int(apart.sum())),
        "advice": findings.advice,
        "suggested": table(("title", "ends"), suggested),
    }
    yield join_page("network", _STYLES, _SCRIPTS, data)


def _risks(findings: Findings) -> Iterator[dict[str, Any]]:
    """Describe the worst shared risks, with those of their links and victims that are drawn."""
    local, risks = findings.chart.local, findings.shared_risks
    if risks is None:
        return
    for rank, risk in enumerate(risks.harmful[:_MOST_RISKS]):
        yield {
            "title": findings.risk_title(risk),
            "size": risk.cuts_off,
            "which": findings.risk_victims(risk, _ROOM),
            "victims": [local[v] for v in risks.cut_off(rank).tolist() if v in local],
            "broken": [(local[u], local[v]) for u, v in risk.broken if u in local and v in local],
        }
