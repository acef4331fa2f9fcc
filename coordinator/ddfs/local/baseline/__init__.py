"""What has become more fragile since an earlier answer. Vertices are matched by id."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ddfs.graph.names import names, pair_names
from ddfs.local.baseline.stored import Baseline, Ranking, read_baseline
from ddfs.local.weak_points import WeakPoints
from ddfs.support.arrays import Bools, Int64s

__all__ = ["Change", "compare", "read_baseline"]


@dataclass(frozen=True, eq=False)
class Change:
    points: WeakPoints
    new: list[int]  # ranks. A bridge that has lost its parallel link is new
    newly_cut_off: Int64s  # vertices, by a cut vertex that did not cut them off before
    newly_disconnected: Int64s
    components: tuple[int, int]  # before and now
    mended: int  # weak points that are none any more
    gone: list[str]  # ids that the baseline names and the graph lacks
    lost: int  # at least this many vertices are gone: a baseline does not name them all
    notes: list[str]

    @property
    def passed(self) -> bool:
        worse = self.new or self.newly_cut_off.size or self.newly_disconnected.size
        return not worse and self.components[1] <= self.components[0]

    def to_dict(self) -> dict[str, Any]:
        graph, items = self.points.graph, self.points[:]
        return {
            "passed": self.passed,
            "new_weak_points": [items[rank] for rank in self.new],
            "newly_cut_off": names(graph, self.newly_cut_off),
            "newly_disconnected": names(graph, self.newly_disconnected),
            "components": self.components[0],
            "gone": self.gone,
            "notes": self.notes,
        }


def compare(points: WeakPoints, old: Baseline) -> Change:
    graph, apart = points.graph, points.blocks.disconnected
    now = list(map(frozenset, pair_names(graph, points.ends)))
    new = [
        rank
        for rank, (point, doubled) in enumerate(zip(now, points.doubled.tolist(), strict=True))
        if point not in old.points or (point in old.doubled and not doubled)
    ]
    components = old.components, int(np.count_nonzero(points.blocks.parent < 0))
    notes = [f"the baseline is not of a whole graph: {text}" for text in old.left_out]
    named = set[str]().union(*old.points)
    if old.ranking is None:
        notes.append(
            "the baseline does not say which vertices were cut off, so only the weak points and "
            "the number of components are compared. Store it again to compare all"
        )
        cut_off, disconnected = np.zeros_like(apart), apart & (components[1] > components[0])
        if old.components > 1 and disconnected.any():
            notes.append("some of the disconnected vertices were so before")
    else:
        named |= old.ranking.cut_off_by.keys() | old.ranking.disconnected
        was_apart = np.array([name in old.ranking.disconnected for name in graph.names], np.bool_)
        cut_off = _newly_cut_off(points, old.ranking) & ~was_apart & ~apart
        # Two small components that are joined may outgrow the largest, and that is no harm.
        outgrown = was_apart[~apart].all() and apart.sum() <= len(old.ranking.disconnected)
        disconnected = apart & ~was_apart & ~outgrown
    gone = sorted(named.difference(graph.names))
    return Change(
        points,
        new,
        np.flatnonzero(cut_off),
        np.flatnonzero(disconnected),
        components,
        len(old.points.difference(now)),
        gone,
        max(len(gone), old.vertices - graph.n),
        notes,
    )


def _newly_cut_off(points: WeakPoints, old: Ranking) -> Bools:
    blocks, ids, spans = points.blocks, points.graph.names, _spans(old.cut_off_by)
    roots = blocks.root(np.arange(len(ids)))
    # A new link can make another part the largest. Then the former core counts as cut off,
    # although each failure does less harm. Two blocks share at most one vertex.
    was_core = np.array([name not in old.cut_off_by for name in ids], np.bool_)
    moved = np.bincount(roots[was_core & (blocks.behind < 0)], minlength=len(ids))[roots] < 2
    steps = np.zeros(len(ids) + 1, np.int64)
    exposed = np.flatnonzero(blocks.behind >= 0)
    for vertex, cut in zip(exposed.tolist(), blocks.behind[exposed].tolist(), strict=True):
        own, above = spans.get(ids[vertex]), spans.get(ids[cut])
        if own and above and own.start in above:
            continue
        if moved[vertex] and blocks.cuts_off[cut] <= old.cuts_off.get(frozenset([ids[cut]]), 0):
            continue
        steps[points.places[vertex]] += 1  # and with it, all that lie behind it
        steps[points.places[vertex] + blocks.cuts_off[vertex] + 1] -= 1
    newly: Bools = np.cumsum(steps)[points.places] > 0
    return newly


def _spans(cut_off_by: dict[str, str]) -> dict[str, range]:
    """Numbers for each vertex and all behind it. One on a cycle, in an edited file, has none."""
    behind = defaultdict(list)
    for name, cut in cut_off_by.items():
        behind[cut].append(name)
    stack, starts, spans = [name for name in behind if name not in cut_off_by], dict[str, int](), {}
    while stack:
        if (name := stack[-1]) in starts:
            spans[stack.pop()] = range(starts[name], len(starts))
        else:
            starts[name] = len(starts)
            stack += behind.get(name, ())
    return spans
