"""A comparison with a baseline. Its causes open the output, and its verdict closes it."""

import sys

from ddfs.graph.model import shortened
from ddfs.graph.names import titled
from ddfs.local.baseline import Change
from ddfs.report.terminal.sections import section
from ddfs.report.terminal.theme import paint
from ddfs.report.terminal.weak_points import risk_rows, weak_point_rows
from ddfs.support.text import counted, listed, printable


def print_causes(change: Change) -> None:
    """Print outages before risks. Nothing is left out: a log may be all that its reader has."""
    points, gone, (before, now) = change.points, change.gone, change.components
    if gone.gateways:
        section("Lost roots", _all_of(gone.gateways, len(gone.gateways)))
    if gone.count:
        names = f": {_all_of(gone.ids, gone.count)}" if gone.ids else ", and not named there"
        section("Gone", f"{gone.count:,} in the baseline, but not in this graph{names}")
    goal = "a root" if points.gateways else "the largest component"
    for label, vertices, how in (
        ("Now apart", change.newly_disconnected, f"with no path to {goal}"),
        ("Now cut off", change.newly_cut_off, "by a failure that spared them before"),
    ):
        if len(vertices):
            titles = ", ".join(titled(points.graph, vertex) for vertex in vertices.tolist())
            section(label, f"{len(vertices):,}, {how}: {titles}")
    if now > before:
        section("Now split", f"into {now:,} components instead of {before:,}")
    section("Now weak", *weak_point_rows(points, change.new), fold=False)
    section("Worse risks", *risk_rows(points.graph, change.worse_risks), fold=False)
    if gone.count or not change.passed:
        print()


def _all_of(ids: list[str], total: int) -> str:
    return listed([printable(shortened(name)) for name in ids], len(ids), total)


def print_verdict(change: Change) -> None:
    gone = counted(change.gone.count, "vertex is", "vertices are") + " gone"
    no_worse = "NO WORSE: no new weak point, and no vertex newly cut off"
    if not change.passed:
        verdict = f"{paint('WORSE', 'bad', sys.stdout)}: {', '.join(_harms(change, gone))}"
    elif change.gone.count:
        # The weak points that left with those vertices were not mended, so none is counted.
        verdict = f"{paint(gone, 'bad', sys.stdout)}; the rest is {no_worse}"
    elif change.mended:
        verdict = f"{no_worse}; {counted(change.mended, 'weak point')} fewer"
    else:
        verdict = no_worse
    section("Baseline", verdict, fold=False)
    if change.gone.count and change.points.gateways is None:
        section("", "a vertex that is gone fails the gate only with --root")
    section("", *map(printable, change.notes), fold=False)


def _harms(change: Change, gone: str) -> list[str]:
    before, now = change.components
    cut_off, apart = len(change.newly_cut_off), len(change.newly_disconnected)
    harms = [
        (change.gone.gateways, counted(len(change.gone.gateways), "root") + " lost"),
        (change.gone.count, gone),
        (apart, f"{apart:,} newly disconnected"),
        (change.new, counted(len(change.new), "new weak point")),
        (cut_off, counted(cut_off, "vertex", "vertices") + " newly cut off"),
        (change.worse_risks, counted(len(change.worse_risks), "shared risk") + " worse"),
        (now > before, f"{now:,} components instead of {before:,}"),
    ]
    return [text for is_present, text in harms if is_present]
