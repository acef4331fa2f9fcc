"""New links that leave a graph with no bridge, or with no cut vertex."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import Literal, TypeAlias

import numpy as np

from ddfs.errors import InputError
from ddfs.local.blocks import Blocks
from ddfs.local.suggest.choice import Link, Ports, choose_links
from ddfs.local.suggest.ground import Ground
from ddfs.local.suggest.tree import Joints
from ddfs.support.arrays import Int32s, Int64s

Goal: TypeAlias = Literal["bridges", "cuts"]


def suggest_links(blocks: Blocks, goal: Goal) -> Int32s:
    """(k, 2), u < v, sorted. None of them exists yet.

    For `bridges` they are the fewest possible, and for `cuts` the fewest that stay within the
    components. Only a graph of two linked vertices keeps its bridge: no new link fits into it.
    """
    if goal not in ("bridges", "cuts"):
        raise InputError(f'links are suggested against "bridges" or "cuts", not {goal!r}')
    ground, links = Ground(blocks.graph), list[Link]()
    if blocks.graph.n > 2:
        trees, ports = (_bridge_trees if goal == "bridges" else _block_trees)(blocks)
        if goal == "bridges":
            trees, links = _join_trees(trees, ports, ground)
        for joints in trees:
            links += choose_links(joints, ports, ground)
    return np.array(sorted(map(sorted, links)), np.int32).reshape(-1, 2)


def _grouped(keys: Int32s | Int64s, values: Iterable[int]) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for key, value in zip(keys.tolist(), values, strict=True):
        groups[key].append(value)
    return dict(groups)


def _by_component(joints: Joints, roots: Int64s) -> list[Joints]:
    return [[joints[at] for at in tree] for tree in _grouped(roots, range(len(joints))).values()]


def _bridge_trees(blocks: Blocks) -> tuple[list[Joints], Ports]:
    heads = blocks.bridge_heads
    piece = blocks.nearest(heads)
    joints = np.column_stack((piece[blocks.parent[heads]], heads)).tolist()
    return _by_component(joints, blocks.root(heads)), _grouped(piece, range(len(piece)))


def _block_trees(blocks: Blocks) -> tuple[list[Joints], Ports]:
    parent, heads, is_cut = blocks.parent, blocks.heads, blocks.cuts_off > 0
    piece = blocks.block.copy()
    under_roots = heads[parent[parent[heads]] < 0]
    piece[parent[under_roots]] = under_roots
    heads = heads[is_cut[parent[heads]]]
    below = _grouped(parent[heads], heads.tolist())
    joints = [list(dict.fromkeys([int(piece[cut]), *sons])) for cut, sons in below.items()]
    free = np.flatnonzero(~is_cut)
    trees = _by_component(joints, blocks.root(np.array(list(below), np.int64)))
    return trees, _grouped(piece[free], free.tolist())


def _join_trees(
    trees: list[Joints], ports: Ports, ground: Ground
) -> tuple[list[Joints], list[Link]]:
    """Chain up the components that would waste the end of a link if each were mended alone.

    Those have an odd number of leaves, or are a lone link, which cannot be laid twice. A link
    between two trees' leaves makes one tree with two leaves fewer, so it wastes nothing.
    """
    sound, wasteful = list[Joints](), list[Joints]()
    for tree in trees:
        (wasteful if len(_leaves(tree)) % 2 or _is_lone_link(tree, ports) else sound).append(tree)
    if len(wasteful) == 1 and _is_lone_link(wasteful[0], ports):
        # Any other component will do. One without a bridge is a tree of a single piece.
        hosts = [leaf for tree in sound for leaf in _leaves(tree)]
        hosts = hosts or [piece for piece in ports if piece not in wasteful[0][0]]
        link, joint = _join(wasteful[0][0], hosts, ports, ground)
        host = next((tree for tree in sound if joint[1] in chain.from_iterable(tree)), [])
        return [*(tree for tree in sound if tree is not host), [*wasteful[0], joint, *host]], [link]
    row = ground.in_a_row([[ports[leaf][0] for leaf in _leaves(tree)] for tree in wasteful])
    chained, links, free = list[list[int]](), list[Link](), list[int]()
    for tree in (wasteful[at] for at in row):
        leaves = _leaves(tree)
        if free:
            link, joint = _join(free, leaves, ports, ground)
            links.append(link)
            chained.append(joint)
            leaves.remove(joint[1])
        chained += tree
        free = leaves
    return [*sound, chained] if chained else sound, links


def _leaves(tree: Joints) -> list[int]:
    return [piece for piece, count in Counter(chain.from_iterable(tree)).items() if count == 1]


def _is_lone_link(tree: Joints, ports: Ports) -> bool:
    return len(tree) == 1 and all(len(ports[piece]) == 1 for piece in tree[0])


def _join(
    ones: list[int], others: list[int], ports: Ports, ground: Ground
) -> tuple[Link, list[int]]:
    """The shortest link between pieces of two components, and the joint that it makes."""
    sides = [
        {vertex: piece for piece in side for vertex in ports[piece]} for side in (ones, others)
    ]
    link = ground.shortest(*map(list, sides))
    assert link is not None
    ground.take(link)
    return link, [sides[0][link[0]], sides[1][link[1]]]
