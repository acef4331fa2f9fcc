"""The weak points, the shared risks and the links that would mend them, as labelled lines."""

import shutil
from collections.abc import Sequence

import numpy as np

from ddfs.graph.model import Graph, shortened
from ddfs.graph.names import titled
from ddfs.local.shared_risks import Risk, SharedRisks
from ddfs.local.weak_points import WeakPoints
from ddfs.report.harm import Harm, Suggestion, fitted
from ddfs.report.terminal.sections import LABEL_WIDTH, MOST_LISTED, section, some
from ddfs.support.text import counted, listed, printable, width_of

_WIDEST_TITLES = 44  # a longer one does not push the other rows to the right
_MOST_SUGGESTED = 100


def print_ranking_rule(points: WeakPoints) -> None:
    graph, gateways = points.graph, points.gateways
    if gateways is None:
        rule = "vertices cut off from the largest remaining part; --root ID names a gateway instead"
        section("Ranked by", rule, fold=False)
        return
    roots = some(graph, gateways.vertices) or "none is left"
    section("Ranked by", f"vertices that lose their path to every root: {roots}")
    if gateways.lost:
        section("", printable(f"no longer in the graph: {listed(gateways.lost)}"))
    if harmless := _count_harmless(points):
        unlisted = counted(harmless, "cut vertex or bridge", "cut vertices or bridges")
        section("", f"not listed, since nobody would lose that path: {unlisted}")


def _count_harmless(points: WeakPoints) -> int:
    """Count the cut vertices and bridges that have a path to a gateway, but are not ranked."""
    everything = points.without_gateways
    first_ends = everything.ends[:, 0]
    is_served = ~points.blocks.disconnected[first_ends]
    is_ranked_vertex = ~everything.is_link & (points.blocks.cuts_off[first_ends] > 0)
    return int(is_served.sum() - is_ranked_vertex.sum() - points.is_link.sum())


def print_weak_points(points: WeakPoints) -> None:
    if (apart := points.blocks.disconnected).any():
        where = "with no path to a root" if points.gateways else "outside the largest component"
        outside = f"{apart.sum():,} {where}"
        section("Disconnected", f"{outside}: {some(points.graph, np.flatnonzero(apart))}")
    for label, chosen in (("Cut vertices", ~points.is_link), ("Bridges", points.is_link)):
        ranks = np.flatnonzero(chosen)
        lines = weak_point_rows(points, ranks[:MOST_LISTED].tolist())
        if len(ranks) == 1:
            lines = [f"1: {lines[0]}"]
        else:
            none = "none on the way to a root" if points.gateways else "none"
            lines.insert(0, f"{len(ranks):,}, worst first:" if lines else none)
        if len(ranks) > MOST_LISTED:
            lines.append(f"and {len(ranks) - MOST_LISTED:,} more; --json or --export gives all")
        section(label, *lines, fold=False)
    doubled = np.flatnonzero(points.doubled)
    if len(doubled):
        shown = [Harm(points).point(rank) for rank in doubled[:MOST_LISTED].tolist()]
        links = listed(shown, MOST_LISTED, len(doubled))
        section("Doubled (*)", f"{len(doubled):,}: {links} (each has a parallel link)")


def print_shared_risks(risks: SharedRisks) -> None:
    harmful, column = risks.harmful, printable(risks.column)
    summary = f'{len(harmful):,} of {counted(len(risks), "value")} in column "{column}" would cut '
    summary += "off vertices, worst first:" if harmful else "off any vertex"
    lines = risk_rows(risks.graph, harmful[:MOST_LISTED])
    if len(harmful) > MOST_LISTED:
        lines.append(f"and {len(harmful) - MOST_LISTED:,} more; --json or --export gives all")
    if risks.unknown_links:
        unknown = counted(
            risks.unknown_links, "link has no value, and is", "links have no value, and are"
        )
        lines.append(f"{unknown} taken to share no risk")
    section("Shared risks", summary, *lines, fold=False)


def weak_point_rows(points: WeakPoints, ranks: Sequence[int]) -> list[str]:
    harm, gateways = Harm(points), points.gateways
    is_gateway = np.isin(points.ends[:, 0], gateways.vertices if gateways else []) & ~points.is_link
    titles = [
        harm.point(rank) + " *" * bool(points.doubled[rank]) + " (root)" * bool(is_gateway[rank])
        for rank in ranks
    ]
    starts = _row_starts(titles, points.cuts_off[list(ranks)].tolist())
    return [
        start + harm.victims(rank, _room_after(start))
        for rank, start in zip(ranks, starts, strict=True)
    ]


def risk_rows(graph: Graph, risks: Sequence[Risk]) -> list[str]:
    titles = [printable(shortened(risk.value)) for risk in risks]
    starts = _row_starts(titles, [risk.cuts_off for risk in risks])
    return [
        start + fitted((titled(graph, v) for v in risk.named), risk.cuts_off, _room_after(start))
        for risk, start in zip(risks, starts, strict=True)
    ]


def _row_starts(titles: list[str], counts: list[int]) -> list[str]:
    """Line up what fails and how many it cuts off. The names of those follow on each row."""
    width = max((w for w in map(width_of, titles) if w <= _WIDEST_TITLES), default=0)
    digits = len(f"{max(counts, default=0):,}")
    return [
        f"{title}{' ' * (width - width_of(title))}  cuts off {count:>{digits},}: "
        for title, count in zip(titles, counts, strict=True)
    ]


def _room_after(start: str) -> int:
    return shutil.get_terminal_size((100, 24)).columns - LABEL_WIDTH - width_of(start)


def print_suggestion(points: WeakPoints, suggestion: Suggestion) -> None:
    harm, links = Harm(points), suggestion.links
    summary = suggestion.summary(points, "bridge", "cut vertex")
    rows = [harm.link(u, v) for u, v in links[:_MOST_SUGGESTED].tolist()]
    if len(links) > len(rows):
        rows.append(f"and {len(links) - len(rows):,} more; --json or --export gives all")
    section("Suggested", summary + ":" * bool(rows), *rows, fold=False)
