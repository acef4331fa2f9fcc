"""The result of a run, as JSON values under the graph's ids. docs/results.md lists the keys."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ddfs.checks.claim import CHECKS, Claim, Verdict
from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.graph.names import by_name, graph_block, names, parent_names
from ddfs.kernels.breadth import component_sizes
from ddfs.local.weak_points import RANKING_KEYS, name_weak_points, rank_weak_points
from ddfs.runs.bounds import summed
from ddfs.runs.mending import name_losses
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Outcome
from ddfs.support.formats import RESULT_FORMAT
from ddfs_node.core.user_code import ProtocolError, class_method

UNCHECKED = dict.fromkeys(CHECKS, Verdict("skipped", "the run did not finish"))


@dataclass(frozen=True)
class Run:
    graph: Graph
    claim: Claim
    verdicts: dict[str, Verdict]
    result: dict[str, Any]
    folder: Path | None = None  # where it was saved

    @property
    def passed(self) -> bool:
        failed = any(verdict.status == "fail" for verdict in self.verdicts.values())
        return not (failed or self.result["partial"])


def _finding(graph: Graph, verdict: Verdict) -> dict[str, object]:
    vertices = [graph.name(vertex) for vertex in verdict.vertices]
    return {
        "reason": verdict.reason.format(*vertices),
        "vertices": vertices,
        "edges": [[graph.name(u), graph.name(v)] for u, v in verdict.edges],
    }


def _weak_points(graph: Graph, claim: Claim, verdicts: dict[str, Verdict]) -> dict[str, object]:
    keys: dict[str, object] = dict.fromkeys(
        ("cut_vertices", "bridges", "doubled_bridges", *RANKING_KEYS)
    )
    if claim.cut is not None and claim.bridge is not None:
        keys |= name_weak_points(graph, claim.parent, claim.cut, claim.bridge)
        statuses = {verdict.status for verdict in verdicts.values()}
        if verdicts["recognition"].status == "pass" and "fail" not in statuses:
            keys |= rank_weak_points(graph, claim.parent, claim.preorder, claim.postorder).to_dict()
    return keys


def name_forest(graph: Graph, claim: Claim) -> dict[str, dict[str, Any]]:
    forest: dict[str, dict[str, Any]] = {
        "parent": parent_names(graph, claim.parent),
        "preorder": by_name(graph, claim.preorder),
        "postorder": by_name(graph, claim.postorder),
    }
    # What no vertex said is left out, and never filled in.
    unreached = names(graph, np.flatnonzero(~claim.reached))
    for name in unreached:
        del forest["parent"][name]
    for key, order in (("preorder", claim.preorder), ("postorder", claim.postorder)):
        for name in names(graph, np.flatnonzero(order < 0)):
            del forest[key][name]
    return forest


def _sharing(plan: Plan) -> dict[str, object]:
    if plan.options.workers is None:
        return {}
    share = round(plan.placement.crossing_share, 6)
    return {"crossing_share": share, "via_broker": plan.options.via_broker}


def build_result(
    plan: Plan, outcome: Outcome, claim: Claim, verdicts: dict[str, Verdict]
) -> dict[str, Any]:
    graph, options, tally = plan.graph, plan.options, outcome.tally
    sizes = component_sizes(graph.indptr, graph.indices)
    try:
        bound = summed(class_method(plan.protocol.cls, "message_bound"), sizes)
    except (ProtocolError, TypeError) as error:
        raise InputError(f"the protocol's message_bound failed: {error}") from None
    result = {
        "format": RESULT_FORMAT,
        "graph": graph_block(graph, len(sizes)),
        "warnings": [*graph.warnings, *plan.protocol.warnings],
        "partial": outcome.failure is not None,
        "roots": names(graph, claim.roots),
        **name_losses(plan),
        **name_forest(graph, claim),
        **_weak_points(graph, claim, verdicts),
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
            **_sharing(plan),
            **outcome.details,
        },
    }
    if outcome.failure is not None:
        silent = sorted(set(range(graph.n)).difference(outcome.reports))
        result |= {"error": outcome.failure, "missing": [graph.name(vertex) for vertex in silent]}
    return result
