"""The weak points, links that mend them, and a comparison with a baseline, as labelled lines."""

import shutil
import sys
from collections.abc import Sequence

import numpy as np

from ddfs.graph.model import shortened
from ddfs.graph.names import titled
from ddfs.local.baseline import Change
from ddfs.local.weak_points import WeakPoints
from ddfs.report.harm import Harm, Suggestion
from ddfs.report.terminal.sections import LABEL_WIDTH, MOST_LISTED, section, some
from ddfs.report.terminal.theme import paint
from ddfs.support.text import counted, listed, printable, width_of

_WIDEST_TITLES = 44  # a longer one does not push the other rows to the right
_MOST_SUGGESTED = 100


def print_weak_points(points: WeakPoints) -> None:
    if (apart := points.blocks.disconnected).any():
        outside = f"{apart.sum():,} outside the largest component"
        section("Disconnected", f"{outside}: {some(points.graph, np.flatnonzero(apart))}")
    for label, chosen in (("Cut vertices", ~points.is_link), ("Bridges", points.is_link)):
        ranks = np.flatnonzero(chosen)
        lines = _rows(points, ranks[:MOST_LISTED].tolist())
        if len(ranks) == 1:
            lines = [f"1: {lines[0]}"]
        else:
            lines.insert(0, f"{len(ranks):,}, worst first:" if lines else "none")
        if len(ranks) > MOST_LISTED:
            lines.append(f"and {len(ranks) - MOST_LISTED:,} more; --json or --export gives all")
        section(label, *lines, fold=False)
    doubled = np.flatnonzero(points.doubled)
    if len(doubled):
        shown = [Harm(points).point(rank) for rank in doubled[:MOST_LISTED].tolist()]
        links = listed(shown, MOST_LISTED, len(doubled))
        section("Doubled (*)", f"{len(doubled):,}: {links} (each has a parallel link)")


def _rows(points: WeakPoints, ranks: Sequence[int]) -> list[str]:
    harm, room = Harm(points), shutil.get_terminal_size((100, 24)).columns - LABEL_WIDTH
    titles = [harm.point(rank) + " *" * bool(points.doubled[rank]) for rank in ranks]
    width = max((w for w in map(width_of, titles) if w <= _WIDEST_TITLES), default=0)
    digits = len(f"{points.cuts_off[list(ranks)].max(initial=0):,}")
    rows = []
    for rank, title in zip(ranks, titles, strict=True):
        padding = " " * (width - width_of(title))
        start = f"{title}{padding}  cuts off {points.cuts_off[rank]:>{digits},}: "
        rows.append(start + harm.victims(rank, room - width_of(start)))
    return rows


def print_suggestion(points: WeakPoints, suggestion: Suggestion) -> None:
    harm, links = Harm(points), suggestion.links
    summary = suggestion.summary(points, "bridge", "cut vertex")
    rows = [harm.link(u, v) for u, v in links[:_MOST_SUGGESTED].tolist()]
    if len(links) > len(rows):
        rows.append(f"and {len(links) - len(rows):,} more; --json or --export gives all")
    section("Suggested", summary + ":" * bool(rows), *rows, fold=False)


def print_change(change: Change) -> None:
    """Nothing is left out: a gate's log may be all that its reader has."""
    points, (before, now) = change.points, change.components
    section("Now weak", *_rows(points, change.new), fold=False)
    for label, vertices, how in (
        ("Now cut off", change.newly_cut_off, "by a failure that spared them before"),
        ("Now apart", change.newly_disconnected, "with no path to the largest component"),
    ):
        if len(vertices):
            titles = ", ".join(titled(points.graph, vertex) for vertex in vertices.tolist())
            section(label, f"{len(vertices):,}, {how}: {titles}")
    if change.gone:
        gone = listed([printable(shortened(name)) for name in change.gone], len(change.gone))
        section("Gone", f"in the baseline, but not in this graph: {gone}")
    vertex = "vertex", "vertices"
    harms = [
        (change.new, counted(len(change.new), "new weak point")),
        (change.newly_cut_off.size, counted(len(change.newly_cut_off), *vertex) + " newly cut off"),
        (change.newly_disconnected.size, f"{len(change.newly_disconnected):,} newly disconnected"),
        (now > before, f"{now:,} components instead of {before:,}"),
    ]
    if change.passed:
        fewer = f"; {counted(change.mended, 'weak point')} fewer" * bool(change.mended)
        verdict = f"NO WORSE: no new weak point, and no vertex newly cut off{fewer}"
    else:
        worse = ", ".join(text for present, text in harms if present)
        verdict = f"{paint('WORSE', 'bad', sys.stdout)}: {worse}"
    if change.lost:  # a list of links loses a vertex along with its last link
        verdict += (
            f"; {'but ' * change.passed}{counted(change.lost, 'vertex is', 'vertices are')} gone"
        )
    section("Baseline", verdict, fold=False)
    section("", *map(printable, change.notes))
