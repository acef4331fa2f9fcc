"""The result of a run, as JSON values under the graph's ids. docs/results.md lists the keys."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ddfs.checks.claim import Claim, Verdict
from ddfs.errors import InputError
from ddfs.goals import Goal
from ddfs.graph.model import Graph
from ddfs.graph.names import graph_block, names, reading_entry
from ddfs.kernels.breadth import component_sizes
from ddfs.runs.bounds import summed
from ddfs.runs.mending import name_losses
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Outcome
from ddfs.support.formats import RESULT_FORMAT
from ddfs_node.core.user_code import ProtocolError, class_method


@dataclass(frozen=True)
class Run:
    """A run that has been checked, or was cut short."""

    graph: Graph
    goal: Goal
    claim: Claim
    verdicts: dict[str, Verdict]
    result: dict[str, Any]
    folder: Path | None = None  # where it was saved

    @property
    def passed(self) -> bool:
        failed = any(verdict.status == "fail" for verdict in self.verdicts.values())
        return not (failed or self.result["partial"])


def unchecked(goal: Goal) -> dict[str, Verdict]:
    """Give the verdicts of a run that did not finish."""
    return dict.fromkeys(goal.check_names, Verdict("skipped", "the run did not finish"))


def _finding(graph: Graph, verdict: Verdict) -> dict[str, object]:
    vertices = [graph.name(vertex) for vertex in verdict.vertices]
    return {
        "reason": verdict.reason.format(*vertices),
        "vertices": vertices,
        "edges": [[graph.name(u), graph.name(v)] for u, v in verdict.edges],
    }


def _worker_keys(plan: Plan) -> dict[str, object]:
    if plan.options.workers is None:
        return {}
    share = round(plan.placement.crossing_share, 6)
    return {"crossing_share": share, "via_broker": plan.options.via_broker}


def build_result(
    plan: Plan, outcome: Outcome, claim: Claim, verdicts: dict[str, Verdict]
) -> dict[str, Any]:
    graph, options, goal, tally = plan.graph, plan.options, plan.goal, outcome.tally
    sizes = component_sizes(graph.indptr, graph.indices)
    try:
        bound = summed(class_method(plan.protocol.cls, "message_bound"), sizes)
    except (ProtocolError, TypeError) as error:
        raise InputError(f"the protocol's message_bound failed: {error}") from None
    result = {
        "format": RESULT_FORMAT,
        **({"goal": goal.name} if goal.is_named_in_files else {}),
        "graph": graph_block(graph, len(sizes)),
        "warnings": [*graph.warnings, *plan.protocol.warnings],
        **reading_entry(graph),
        "partial": outcome.failure is not None,
        "roots": names(graph, claim.roots),
        **name_losses(plan),
        **goal.reported_keys(graph, outcome.reports, claim),
        **goal.checked_keys(graph, claim, verdicts),
        "checks": {name: verdict.status for name, verdict in verdicts.items()},
        "findings": {
            name: _finding(graph, verdict)
            for name, verdict in verdicts.items()
            if verdict.status != "pass"
        },
        "messages": {
            "total": tally.sent,
            "bound": bound,
            "stale_tokens": tally.stale,
            "overtaken": tally.overtaken,
            "resent": tally.faults["resent"],
            "dropped": outcome.dropped,
        },
        "faults": {
            "lost": tally.faults["lost"],
            "duplicated": tally.faults["duplicated"],
            "crashes": tally.faults["crash"] + (plan.round.earlier_crashes if plan.round else 0),
            "cut_by_partition": tally.faults["cut"],
        },
        "run": {
            "protocol": plan.protocol.name,
            "launcher": options.launcher,
            "seed": options.seed,
            "delay_ms": list(options.delay_ms),
            "processes": outcome.processes,
            "launch_seconds": round(outcome.launch_seconds, 4),
            "search_seconds": round(outcome.search_seconds, 4),
            **_worker_keys(plan),
            **outcome.details,
        },
    }
    if outcome.failure is not None:
        silent = sorted(set(range(graph.n)).difference(outcome.reports))
        result |= {"error": outcome.failure, "missing": [graph.name(vertex) for vertex in silent]}
    return result
