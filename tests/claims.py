"""Claims built with NetworkX, for the tests of the checks."""

import networkx as nx
import numpy as np

from ddfs.checks.claim import Claim


def claim_of(graph, roots, sons):
    """What honest vertices would report about this forest. `sons` maps a vertex to a list."""
    n = len(graph)
    parent, preorder, postorder = (np.full(n, -1, np.int32) for _ in range(3))
    entered, left = iter(range(n)), iter(range(n))

    def visit(v):
        preorder[v] = next(entered)
        for son in sons.get(v, []):
            parent[son] = v
            visit(son)
        postorder[v] = next(left)

    for root in roots:
        visit(root)
    bridges = set(map(frozenset, nx.bridges(graph)))
    return Claim(
        roots=np.array(roots, np.int32),
        reached=preorder >= 0,
        parent=parent,
        sons_indptr=np.cumsum([0, *(len(sons.get(v, [])) for v in range(n))], dtype=np.int32),
        sons=np.array([son for v in range(n) for son in sons.get(v, [])], np.int32),
        preorder=preorder,
        postorder=postorder,
        cut=np.isin(np.arange(n), list(nx.articulation_points(graph))),
        bridge=np.array([frozenset((v, parent[v])) in bridges for v in range(n)]),
        stops=np.isin(np.arange(n), roots).astype(np.int32),
    )


def dfs_claim(graph, root=0, shuffle=None):
    """The lexicographic forest, or with a `random.Random` for `shuffle`, any DFS forest."""

    def arrange(vertices):
        vertices = sorted(vertices)
        return shuffle.sample(vertices, len(vertices)) if shuffle else vertices

    ordered = nx.Graph()
    ordered.add_nodes_from(arrange(graph) if shuffle else [int(root), *sorted(graph)])
    ordered.add_edges_from(graph.edges)
    roots, sons = [], {}
    for u, v, kind in nx.dfs_labeled_edges(ordered, sort_neighbors=arrange):
        if kind == "forward":
            (roots if u == v else sons.setdefault(u, [])).append(v)
    return claim_of(graph, roots, sons)
