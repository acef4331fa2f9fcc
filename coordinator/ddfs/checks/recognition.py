"""The fathers alone form a DFS forest: every root is among those that recognition accepts."""

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.witness import PASS, cycle_of_fathers, failure, father_without_link
from ddfs.graph.model import Graph
from ddfs.kernels import recognition


def check(graph: Graph, claim: Claim) -> Verdict:
    parent = np.array(claim.parent, np.int32)
    tour = recognition.euler_tour(parent)
    counts, _ = recognition.cross_edge_counts(graph.indptr, graph.indices, tour)
    if counts[parent[tour.order] < 0].any():
        edge = recognition.cross_edge(graph.tails(), graph.indices, tour, graph.n)
        if edge:  # else the edges at fault lead to vertices that hang from a cycle
            reason = "{0} - {1} is a cross edge: neither end is an ancestor of the other"
            return failure(reason, *edge, edge=True)
    return cycle_of_fathers(parent, tour.order) or father_without_link(graph, parent) or PASS
