"""A run's result in a few labelled lines."""

import sys
from functools import partial
from typing import Any, Literal

from ddfs.graph.names import titled
from ddfs.local.weak_points import rank_weak_points
from ddfs.report.answer import run_caveats
from ddfs.report.terminal.sections import MOST_LISTED, section, sizes
from ddfs.report.terminal.theme import paint
from ddfs.report.terminal.tree import draw_forest
from ddfs.report.terminal.weak_points import print_weak_points
from ddfs.runs.result import Run
from ddfs.support.text import counted, listed, printable

_MOST_DRAWN = 60
_STYLES: dict[str, Literal["good", "bad", "warning"]] = {
    "pass": "good",
    "fail": "bad",
    "skipped": "warning",
}


def print_summary(run: Run) -> None:
    graph, claim, result = run.graph, run.claim, run.result
    show = partial(section, fold=False)
    show("Graph", sizes(graph, result["graph"]["components"]))
    show("Run", _how(result["run"]))
    if (share := result["run"].get("crossing_share")) is not None:
        show("Workers", f"{share * 100:.3g}% of the links cross between them")
    for label, key in (("Gone", "gone"), ("Cut off", "cut_off")):
        if names := result.get(key):
            show(label, printable(f"{len(names):,}: {listed(names, MOST_LISTED)}"))
    if run.goal.builds_forest and not result["partial"]:
        show("Tree" if len(result["roots"]) == 1 else "Forest", *_forest(run))
        if run.passed and result["cut_vertices"] is not None:
            points = rank_weak_points(graph, claim.parent, claim.preorder, claim.postorder)
            print_weak_points(points)
    show("Messages", _messages(result["messages"]))
    if faults := _faults(result):
        show("Faults", faults)
    if not result["partial"]:
        show("Checks", *_checks(run))
    show("Warnings", *run_caveats(graph, result))
    show("Verdict", _verdict(run))


def round_line(run: Run) -> str:
    """For `ddfs serve`."""
    result = run.result
    parts = [f"Round {result['round']}: {_verdict(run)}", result.get("error", "")]
    for label, key in (("gone", "gone"), ("cut off", "cut_off")):
        parts.append(f"{label}: {listed(result[key])}" if result[key] else "")
    return "; ".join([parts[0], *map(printable, filter(None, parts[1:]))])


def _how(how: dict[str, Any]) -> str:
    if how["launcher"] == "sim":
        where, times = "in the simulator", f"{how['search_seconds']:.2f} s of virtual time"
    else:
        unit = {"docker": ("container",), "external": ("node",)}.get(
            how["launcher"], ("process", "processes")
        )
        where = f"on {counted(how['processes'], *unit)} through {how['broker']}"
        times = f"launch {how['launch_seconds']:.2f} s, search {how['search_seconds']:.2f} s"
    return printable(f"{how['protocol']} {where}, seed {how['seed']}; {times}")


def _forest(run: Run) -> list[str]:
    graph, claim = run.graph, run.claim
    roots = claim.roots.tolist()
    if graph.n > _MOST_DRAWN:
        names = listed([titled(graph, root) for root in roots[:5]], total=len(roots))
        return [f"{counted(len(roots), 'tree')} from {names}; --json or --out DIR gives it whole"]
    fancy = (sys.stdout.encoding or "").lower().startswith("utf")
    lines = draw_forest(graph, roots, claim.parent.tolist(), claim.preorder.tolist(), fancy)
    return lines if len(roots) == 1 else [counted(len(roots), "tree"), *lines]


def _messages(messages: dict[str, Any]) -> str:
    bound = "" if messages["bound"] is None else f" (the bound is {messages['bound']:,})"
    return (
        f"{messages['total']:,}{bound}; {counted(messages['stale_tokens'], 'stale token')}, "
        f"{messages['overtaken']:,} overtaken"
    )


def _faults(result: dict[str, Any]) -> str:
    faults, messages = result["faults"], result["messages"]
    counts = [
        (faults["lost"], "lost", "lost"),
        (faults["duplicated"], "duplicated", "duplicated"),
        (faults["cut_by_partition"], "cut by a partition", "cut by a partition"),
        (faults["crashes"], "crash", "crashes"),
        (result["run"].get("broker_losses", 0), "broker outage", "broker outages"),
        (messages["dropped"], "bad message dropped", "bad messages dropped"),
        (messages["resent"], "resent", "resent"),
    ]
    return ", ".join(counted(*count) for count in counts if count[0])


def _checks(run: Run) -> list[str]:
    lines = []
    for name, verdict in run.verdicts.items():
        reason = verdict.reason.format(*(titled(run.graph, v) for v in verdict.vertices))
        status = paint(verdict.status, _STYLES[verdict.status], sys.stdout)
        lines.append(f"{name:<12} {status}" + (f": {reason}" if reason else ""))
    return lines


def _verdict(run: Run) -> str:
    if run.result["partial"]:
        heard = f"{len(run.result['parent']):,} of {run.graph.n:,} vertices"
        return (
            paint("PARTIAL", "warning", sys.stdout) + f": only {heard} reported a place in the tree"
        )
    if not run.passed:
        failed = [name for name, verdict in run.verdicts.items() if verdict.status == "fail"]
        why = run.goal.failure
        if failed == ["invariants"]:
            why = "the protocol's own invariant does not hold"
        return f"{paint('FAILED', 'bad', sys.stdout)}: {why}"
    return f"{paint('PASSED', 'good', sys.stdout)}: {run.goal.success(run.verdicts)}"
