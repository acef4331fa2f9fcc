"""Which vertices a single failure cuts off now, though the same failure spared them before."""

from collections import defaultdict

import numpy as np

from ddfs.local.baseline.stored import Baseline, Ranking
from ddfs.local.weak_points import WeakPoints
from ddfs.support.arrays import Bools


def newly_cut_off(points: WeakPoints, old: Baseline, ranking: Ranking) -> Bools:
    """Mark them by vertex. Either both rankings have gateways, or neither has."""
    blocks, ids, spans = points.blocks, points.graph.names, _spans(ranking.cut_off_by)
    if points.gateways is None:
        excused = _on_a_swapped_side(points, ranking)
    else:
        # Behind a lone gateway or firewall, no device could otherwise ever be added.
        excused = np.array([not old.may_have(name) for name in ids], np.bool_)
    steps = np.zeros(len(ids) + 1, np.int64)
    exposed = np.flatnonzero((blocks.behind >= 0) & ~excused)
    for vertex, cut in zip(exposed.tolist(), blocks.behind[exposed].tolist(), strict=True):
        own, above = spans.get(ids[vertex]), spans.get(ids[cut])
        if not (own and above and own.start in above):
            steps[points.places[vertex]] += 1  # and with it, all that lie behind it
            steps[points.places[vertex] + blocks.cuts_off[vertex] + 1] -= 1
    newly: Bools = np.cumsum(steps)[points.places] > 0
    return newly


def _on_a_swapped_side(points: WeakPoints, old: Ranking) -> Bools:
    """Mark the vertices that are cut off only because another part has become the largest.

    The core is the block that no failure cuts off. A new link can move it, and the former core then
    counts as cut off, although no failure does more harm than it did.
    """
    blocks, ids = points.blocks, points.graph.names
    component = blocks.root(np.arange(len(ids)))
    was_core = np.array([name not in old.cut_off_by for name in ids], np.bool_)
    still_core = np.bincount(component[was_core & (blocks.behind < 0)], minlength=len(ids))
    has_moved = still_core[component] < 2  # two different blocks share at most one vertex
    harm_before = np.array([old.cuts_off.get(frozenset([name]), 0) for name in ids])
    swapped: Bools = has_moved & (blocks.cuts_off <= harm_before)[blocks.behind]
    return swapped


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
