"""With every edge directed along the claimed pre-order, the DAG search gives the claim back."""

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.reference import compare, frame
from ddfs.graph.model import Graph, compress
from ddfs.kernels import dag


def check(graph: Graph, claim: Claim) -> Verdict:
    view = frame(graph, claim)
    tails, heads = view.graph.tails(), view.graph.indices
    # Ties go by vertex, so that even a claim with repeated numbers gives a DAG.
    everyone = np.arange(graph.n, dtype=np.int32)
    key = claim.preorder[view.vertex].astype(np.int64) << 32 | everyone
    forward = key[tails] < key[heads]
    csr = compress(graph.n, tails[forward], heads[forward], directed=True)
    # Every vertex is offered as a root. The DAG's sources are whichever roots the claim chose.
    forest = dag.search(*csr, np.concatenate((view.starts, np.delete(everyone, view.starts))))
    orders = view.values(forest.preorder), view.values(forest.postorder)
    return compare(claim, "the DAG search", view.fathers(forest.parent), *orders)
