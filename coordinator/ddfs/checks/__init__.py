"""Four independent checks of the forest that a cluster reports.

A check is imported when it first runs.
"""

import importlib

from ddfs.checks.claim import CHECKS, Claim, Verdict
from ddfs.graph.model import Graph

__all__ = ["run_check", "run_checks"]


def run_check(name: str, graph: Graph, claim: Claim) -> Verdict:
    if not claim.dfs and name != "structure":
        return Verdict("skipped", "the protocol's goal is a spanning tree, not a DFS tree")
    verdict: Verdict = importlib.import_module(f"ddfs.checks.{name}").check(graph, claim)
    return verdict


def run_checks(graph: Graph, claim: Claim) -> dict[str, Verdict]:
    """Run every check in this process. The graph is undirected."""
    return {name: run_check(name, graph, claim) for name in CHECKS}
