"""The STAR machine finds the same tree and the same DFS numbers."""

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.reference import compare, frame
from ddfs.graph.model import Graph
from ddfs.kernels import associative


def check(graph: Graph, claim: Claim) -> Verdict:
    view = frame(graph, claim)
    arcs = graph.n, view.graph.tails(), view.graph.indices
    if (work := associative.work(*arcs)) > associative.WORK_LIMIT:
        limit = associative.WORK_LIMIT
        return Verdict("skipped", f"it needs {work:.1e} word operations; the limit is {limit:.0e}")
    numbering = associative.search(*arcs, view.starts)
    parent = view.fathers(associative.fathers(*arcs, numbering))
    return compare(claim, "the associative search", parent, view.values(numbering.NV - 1))
