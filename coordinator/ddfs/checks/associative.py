"""The STAR machine finds the same tree and the same DFS numbers."""

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.reference import compare, frame
from ddfs.graph.model import Graph
from ddfs.kernels import associative
from ddfs.kernels.breadth import breadth_first


def check(graph: Graph, claim: Claim) -> Verdict:
    view = frame(graph, claim)
    # The machine passes over rows whose codes are all far from the one that it seeks. So vertices
    # get their codes breadth first, while each one's arcs and the roots keep their order.
    vertex, _ = breadth_first(view.graph.indptr, view.graph.indices)
    code = np.argsort(vertex).astype(np.int32)
    tails = code[view.graph.tails()]
    rows = tails.argsort(kind="stable")
    arcs = graph.n, tails[rows], code[view.graph.indices[rows]]
    if (work := associative.work(*arcs)) > associative.WORK_LIMIT:
        limit = associative.WORK_LIMIT
        return Verdict("skipped", f"it needs {work:.1e} word operations; the limit is {limit:.0e}")
    numbering = associative.search(*arcs, np.concatenate((code[view.starts], code)))
    fathers = associative.fathers(*arcs, numbering)[code]
    parent = view.fathers(np.where(fathers < 0, -1, vertex[fathers]))
    return compare(claim, "the associative search", parent, view.values(numbering.NV[code] - 1))
