"""The gate behind `ddfs info --baseline`: find what is more fragile than in a stored answer.

Vertices are matched by id, since their numbers differ from graph to graph. A gateway is a vertex
that `--root` names. A vertex is disconnected, or "apart", if it has no path to a gateway or, when
there are no gateways, if it lies outside the largest component.
"""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import numpy as np

from ddfs.graph.model import Graph
from ddfs.graph.names import names, pair_names
from ddfs.local.baseline.exposure import newly_cut_off
from ddfs.local.baseline.stored import Baseline, Point, read_baseline
from ddfs.local.gateways import Gateways
from ddfs.local.shared_risks import Risk, SharedRisks
from ddfs.local.weak_points import WeakPoints
from ddfs.support.arrays import Bools, Int64s
from ddfs.support.text import listed

__all__ = ["Baseline", "Change", "compare", "read_baseline"]

_STORE_AGAIN = "Store it again to compare all"


@dataclass(frozen=True)
class Gone:
    """The vertices of the baseline that the graph lacks."""

    ids: list[str]
    count: int  # a lower bound. It can exceed len(ids), as older baselines do not name every vertex
    gateways: list[str]  # those of `ids` that are gateways, in the baseline or now
    # A list of links loses a vertex along with its last link, so a vertex that is gone may have
    # lost its path. With gateways that fails the gate, unless the vertex had no path before.
    is_outage: bool


@dataclass(frozen=True, eq=False)
class Change:
    """How the present graph differs from the baseline, and whether that passes the gate."""

    points: WeakPoints  # of the present graph
    new: list[int]  # indices into `points`. A bridge that has lost its parallel link counts as new
    newly_cut_off: Int64s  # the vertices that now depend on a cut vertex which spared them before
    newly_disconnected: Int64s
    components: tuple[int, int]  # before and now
    worse_risks: list[Risk]
    mended: int  # how many of the baseline's weak points are no longer weak points
    gone: Gone
    notes: list[str]

    @property
    def passed(self) -> bool:
        is_weaker = self.new or self.newly_cut_off.size or self.worse_risks
        is_split = self.newly_disconnected.size or self.components[1] > self.components[0]
        return not (is_weaker or is_split or self.gone.is_outage)

    def to_dict(self) -> dict[str, Any]:
        graph, items = self.points.graph, self.points[:]
        return {
            "passed": self.passed,
            "new_weak_points": [items[rank] for rank in self.new],
            "newly_cut_off": names(graph, self.newly_cut_off),
            "newly_disconnected": names(graph, self.newly_disconnected),
            "components": self.components[0],
            "gone": self.gone.ids,
            "lost_gateways": self.gone.gateways,
            "worse_shared_risks": [
                {"value": risk.value, "cuts_off": risk.cuts_off} for risk in self.worse_risks
            ],
            "notes": self.notes,
        }


def compare(points: WeakPoints, old: Baseline, risks: SharedRisks | None = None) -> Change:
    """Compare the present weak points and shared risks with those of the baseline.

    If the baseline was ranked by gateways, `points` must be too, though the gateways may differ.
    """
    # A ranking by gateways cannot be compared with a ranking by the largest remaining part, so
    # `alike` ranks the present graph in the way that the baseline was ranked.
    alike = points if old.gateways is not None else points.without_gateways
    weak_before = old.points
    if old.ranking and old.gateways is not None:
        weak_before = set(old.ranking.cuts_off)
    weak_now = _as_points(alike)
    new_points = {
        point
        for point, doubled in zip(weak_now, alike.doubled.tolist(), strict=True)
        if point not in weak_before or (point in old.doubled and not doubled)
    }
    ranked = weak_now if alike is points else _as_points(points)
    cut_off = np.zeros(points.graph.n, np.bool_)
    if old.ranking:
        was_apart = _is_among(points.graph, old.ranking.disconnected)
        cut_off = newly_cut_off(alike, old, old.ranking) & ~was_apart & ~alike.blocks.disconnected
    components = old.components, int(np.count_nonzero(points.blocks.parent < 0))
    disconnected = _newly_disconnected(points, old, has_split=components[1] > components[0])
    notes = _notes(points, old, risks)
    if old.ranking is None and old.components > 1 and disconnected.any():
        notes.append("some of the disconnected vertices were so before")
    return Change(
        points,
        new=[rank for rank, point in enumerate(ranked) if point in new_points],
        newly_cut_off=np.flatnonzero(cut_off),
        newly_disconnected=np.flatnonzero(disconnected),
        components=components,
        worse_risks=_worse_risks(risks, old),
        mended=len(weak_before.difference(weak_now)),
        gone=_gone(points, old),
        notes=notes,
    )


def _as_points(points: WeakPoints) -> list[Point]:
    return list(map(frozenset, pair_names(points.graph, points.ends)))


def _is_among(graph: Graph, ids: Container[str]) -> Bools:
    return np.array([name in ids for name in graph.names], np.bool_)


def _gateway_ids(graph: Graph, gateways: Gateways) -> set[str]:
    return {*names(graph, gateways.vertices), *gateways.lost}


def _newly_disconnected(points: WeakPoints, old: Baseline, *, has_split: bool) -> Bools:
    """Mark the vertices that are disconnected now, and were not in the baseline.

    Some baselines cannot tell whether a vertex had a path. Such a vertex is marked only if the
    graph `has_split`, that is, has more components than before.
    """
    apart = points.blocks.disconnected
    if old.ranking is None:
        return apart & (has_split or old.components == 1)
    was_apart = _is_among(points.graph, old.ranking.disconnected)
    if points.gateways is None:
        # Two small components that are joined may outgrow the largest, and that is no harm.
        outgrown = was_apart[~apart].all() and apart.sum() <= len(old.ranking.disconnected)
        return apart & ~was_apart & (not outgrown)
    if old.gateways is not None:
        return apart & ~was_apart
    # The baseline was stored without gateways, so it tells only what was in the largest component.
    # A vertex inside had a path if a gateway was inside too. A vertex outside may have had a path
    # if a gateway was outside too.
    gateways = _gateway_ids(points.graph, points.gateways)
    outside = gateways & old.ranking.disconnected
    had_path = ~was_apart & (outside != gateways)
    may_have_had_path = was_apart & bool(outside)
    return apart & (had_path | (may_have_had_path & has_split))


def _gone(points: WeakPoints, old: Baseline) -> Gone:
    """Find the baseline's vertices that the graph lacks, and decide whether that is an outage."""
    graph, gateways = points.graph, points.gateways
    known = set[str]().union(*old.points, old.ids or ())
    if old.ranking:
        known |= old.ranking.cut_off_by.keys() | old.ranking.disconnected
    if gateways is None:
        gone = known.difference(graph.names)
        return Gone(sorted(gone), max(len(gone), old.vertices - graph.n), [], is_outage=False)
    former_gateways = {*(old.gateways or ()), *filter(old.may_have, gateways.lost)}
    gone = (known | former_gateways).difference(graph.names)
    lost_gateways, count = gone & former_gateways, max(len(gone), old.vertices - graph.n)
    had_no_path = old.ranking.disconnected if old.ranking else set()
    if old.gateways is None and had_no_path & _gateway_ids(graph, gateways):
        had_no_path = set()  # a gateway outside the largest component may have served any of them
    is_outage = bool(lost_gateways) or count > len(gone & had_no_path)
    return Gone(sorted(gone), count, sorted(lost_gateways), is_outage)


def _worse_risks(risks: SharedRisks | None, old: Baseline) -> list[Risk]:
    """Find the risks that are new, or that cut off more of the baseline's vertices than before."""
    if risks is None or old.risks is None or not _is_same_column(risks, old):
        return []
    before = {value.casefold(): count for value, count in old.risks.cuts_off.items()}
    is_new = np.array([not old.may_have(name) for name in risks.graph.names], np.bool_)
    worse = []
    for rank, risk in enumerate(risks.harmful):
        harm_before, harm = before.get(risk.value.casefold(), 0), risk.cuts_off
        if 0 < harm_before < harm and is_new.any():
            harm -= int(is_new[risks.cut_off(rank)].sum())
        if harm > harm_before:
            worse.append(risk)
    return worse


def _is_same_column(risks: SharedRisks | None, old: Baseline) -> bool:
    column = None if risks is None else risks.column.casefold()
    return column == (old.risks.column.casefold() if old.risks else None)


def _notes(points: WeakPoints, old: Baseline, risks: SharedRisks | None) -> list[str]:
    """Explain what limits the comparison, such as other options or an older baseline."""
    notes = [f"the baseline is not of a whole graph: {text}" for text in old.left_out]
    if old.ranking is None:
        notes.append(
            "the baseline does not say which vertices were cut off, so only the weak points and "
            f"the number of components are compared. {_STORE_AGAIN}"
        )
    if points.gateways is not None and old.gateways is None:
        notes.append(
            "the baseline was stored without --root, so the vertices at risk are compared as "
            f"without it. {_STORE_AGAIN}"
        )
    elif points.gateways is not None and old.gateways is not None:
        lost_before = {name for name in points.gateways.lost if not old.may_have(name)}
        if set(old.gateways) != _gateway_ids(points.graph, points.gateways) - lost_before:
            notes.append(
                f"the baseline has other roots ({listed(old.gateways) or 'none'}), and each "
                "network is judged by its own"
            )
    if not _is_same_column(risks, old):
        stored = f"with --fail-together {old.risks.column}" if old.risks else "without them"
        notes.append(f"shared risks are not compared, since the baseline was stored {stored}")
    return notes
