"""A connected graph as a tree of sound *pieces*, held together by weak *joints*.

A joint is a bridge or a cut vertex. A new link merges the pieces on the path between its ends.
Every leaf needs an end of one, and a joint of d pieces needs d - 1 to pass through it. The greater
of these two bounds can always be met. So links are the fewest exactly if each of them lowers that
number by one, and no other is ever taken.
"""

import copy
from collections import Counter, defaultdict
from typing import TypeAlias

Joints: TypeAlias = list[list[int]]  # each as the pieces that meet there


class PieceTree:
    """Nodes are pieces and joints, numbered in pre-order. Merged pieces go by the lowest number."""

    def __init__(self, joints: Joints) -> None:
        touching = defaultdict(list)
        for joint in joints:
            for piece in joint:
                touching[piece].append(joint)
        self._up: list[int] = []
        self._degree: list[int] = []
        self._node: dict[int, int] = {}
        self._joints = joints
        stack: list[tuple[int | list[int], object, int]] = [(joints[0][0], None, -1)]
        while stack:
            item, source, up = stack.pop()
            node = len(self._up)
            if isinstance(item, list):
                stack += [(piece, item, node) for piece in item if piece != source]
            else:
                self._node[item] = node
                stack += [(joint, item, node) for joint in touching[item] if joint is not source]
            self._up.append(up)
            self._degree.append(len(item if isinstance(item, list) else touching[item]))
        self._piece = {node: piece for piece, node in self._node.items()}
        self._merged = list(range(len(self._up)))
        # As they were before any link, in the order of a walk around the tree
        self.leaves = [piece for piece in self._node if len(touching[piece]) == 1]
        self._leaf_count, self._joints_of_degree = len(self.leaves), Counter(map(len, joints))
        self.needed = max((self._leaf_count + 1) // 2, max(self._joints_of_degree) - 1)

    def __len__(self) -> int:
        return len(self._up)

    def copy(self) -> "PieceTree":
        twin = copy.copy(self)
        twin._degree, twin._merged = self._degree.copy(), self._merged.copy()
        twin._joints_of_degree = self._joints_of_degree.copy()
        return twin

    def link(self, one: int, other: int) -> bool:
        """Link two pieces, if that leaves one link fewer to add."""
        ends = self._find(self._node[one]), self._find(self._node[other])
        if ends[0] == ends[1]:
            return False
        path, degree = self._path(*ends), self._degree
        pieces, joints = path[::2], path[1::2]
        merged = sum(degree[p] for p in pieces) - sum(1 + (degree[j] == 2) for j in joints)
        leaves = self._leaf_count - sum(degree[end] == 1 for end in ends) + (merged == 1)
        busiest = sum(degree[joint] > self.needed for joint in joints)
        if leaves > 2 * (self.needed - 1) or busiest < self._joints_of_degree[self.needed + 1]:
            return False
        for joint in joints:
            self._joints_of_degree[degree[joint]] -= 1
            degree[joint] -= 1
            self._joints_of_degree[degree[joint]] += 1
        top = min(pieces)
        for piece in pieces:
            self._merged[piece] = top
        degree[top], self._leaf_count = merged, leaves
        self.needed -= 1
        return True

    def merged_into(self, piece: int) -> int:
        return self._piece[self._find(self._node[piece])]

    def remaining_joints(self) -> Joints:
        joints = (list(dict.fromkeys(map(self.merged_into, joint))) for joint in self._joints)
        return [joint for joint in joints if len(joint) > 1]

    def _find(self, node: int) -> int:
        merged = self._merged
        while merged[node] != node:
            merged[node] = merged[merged[node]]
            node = merged[node]
        return node

    def _path(self, start: int, end: int) -> list[int]:
        rising, falling = [start], [end]
        while rising[-1] != falling[-1]:
            side = rising if rising[-1] > falling[-1] else falling
            side.append(self._find(self._up[side[-1]]))
        return rising + falling[-2::-1]
