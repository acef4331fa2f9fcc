"""The fathers alone form a DFS forest: every root is among those that recognition accepts."""

import numpy as np

from ddfs.checks.claim import Claim, Verdict
from ddfs.checks.witness import PASS, cycle_of_fathers, failure, father_without_link
from ddfs.graph.model import Graph
from ddfs.kernels import euler, recognition


def check(graph: Graph, claim: Claim) -> Verdict:
    parent = np.array(claim.parent, np.int32)
    tour = euler.euler_tour(parent)
    counts, _ = recognition.cross_edge_counts(graph.indptr, graph.indices, parent, tour)
    if counts[tour.roots].any():
        edge = recognition.cross_edge(graph.tails(), graph.indices, tour)
        if edge:  # else the edges at fault lead to vertices that hang from a cycle
            reason = "{0} - {1} is a cross edge: neither end is an ancestor of the other"
            return failure(reason, *edge, edge=True)
    return cycle_of_fathers(parent, tour) or father_without_link(graph, parent) or PASS
