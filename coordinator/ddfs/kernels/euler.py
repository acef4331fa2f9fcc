"""The Euler tour of a forest, in parallel.

The tour is a linked list with two elements for each vertex: 2v enters v, and 2v + 1 leaves it.
Threads link the sons to their fathers, and then rank the list: it is cut at every 256th vertex, the
pieces are walked side by side, and only their lengths are added up in order.
"""

from typing import NamedTuple

import numpy as np

from ddfs.kernels.cpu import exchange, prefetch, prefetch_to_write, raw
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.memory import empty
from ddfs.kernels.team import Team
from ddfs.support.arrays import Bools, Int32s, Int64s

PARALLEL_FROM = 1 << 16  # vertices; a smaller forest is toured before a thread has started
_SHIFT = 9
_UNCUT = (1 << _SHIFT) - 2  # an element with none of these bits starts a piece
_LANES = 16  # pieces that one thread walks at a time, so that their cache misses overlap


class Tour(NamedTuple):
    """The trees in the order of their roots. A subtree is the interval from `enter` to `leave`."""

    enter: Int32s  # by vertex; -1 if its fathers lead into a cycle
    leave: Int32s
    roots: Int32s
    successor: Int32s  # by element; -1 after the last
    length: int
    scratch: Int32s  # 4n spare integers: later steps reuse pages that are already mapped

    def holds(self, above: np.ndarray, below: np.ndarray) -> Bools:
        """For each pair, whether the first is the second or its ancestor."""
        place = self.enter[below]
        inside: Bools = (self.enter[above] <= place) & (place < self.leave[above])
        return inside

    def trees(self) -> Int64s:
        """By vertex, its root's place among `roots`."""
        return np.searchsorted(self.enter[self.roots], self.enter, side="right") - 1

    def depths(self) -> Int32s:
        """By vertex; -1 for one that was left out."""
        toured, steps = self.enter >= 0, np.full(self.length, -1, np.int32)
        steps[self.enter[toured]] = 1
        depth = np.full(len(toured), -1, np.int32)
        depth[toured] += np.cumsum(steps, dtype=np.int32)[self.enter[toured]]
        return depth


def team_for(n: int, threads: int) -> Team:
    return Team(threads if n >= PARALLEL_FROM else 1)


def euler_tour(parent: Int32s, team: Team | None = None) -> Tour:
    """Any fathers from -1 to n - 1 will do. With several threads, brothers come in any order."""
    n, team = len(parent), team or Team(1)
    successor, stamps, enter, leave = empty(2 * n), empty(2 * n, np.int64), empty(n), empty(n)
    team.split(_clear, 0, n, successor, stamps)
    team.split(_link, 0, n, parent, successor)
    roots = np.flatnonzero(parent < 0).astype(np.int32)
    successor[2 * roots[:-1] + 1], successor[2 * roots[-1:] + 1] = 2 * roots[1:], -1

    cuts = np.arange(0, 2 * n, 1 << _SHIFT, dtype=np.int32)
    firsts = np.column_stack((cuts, cuts + 1)).reshape(-1)
    head = 2 * int(roots[0]) if len(roots) else -1
    if head > 0 and head & _UNCUT:
        firsts = np.append(firsts, np.int32(head))
    lengths, following, offsets = np.full((3, len(firsts) + 1), -1, np.int32)

    def walk(low: int, high: int) -> None:
        lanes = np.empty(2 * _LANES, np.int64)
        _walk(low, high, firsts, successor, lanes, stamps, lengths, following)

    team.split(walk, 0, len(firsts))
    first_piece = int(np.argmax(firsts == head)) if len(roots) else -1
    length = _add_up(first_piece, lengths, following, offsets)
    team.split(_rank, 0, n, stamps, offsets, enter, leave)
    return Tour(enter, leave, roots, successor, length, stamps.view(np.int32))


@kernel
def _clear(low: int, high: int, successor: Int32s, stamps: Int64s) -> None:
    successor, stamps = raw(successor), raw(stamps)
    for element in range(2 * low, 2 * high):
        successor[element], stamps[element] = element + 1, -1


@kernel
def _link(low: int, high: int, parent: Int32s, successor: Int32s) -> None:
    """Put each vertex before its brothers. A run of brothers needs one exchange between them."""
    parent, successor = raw(parent), raw(successor)
    first = low
    for v in range(low, high):
        prefetch_to_write(successor, 2 * parent[min(v + 16, high - 1)])
        father = parent[v]
        if v + 1 < high and parent[v + 1] == father:
            successor[2 * v + 1] = 2 * v + 2
        else:
            if father >= 0:
                successor[2 * v + 1] = exchange(successor, 2 * father, 2 * first)
            first = v + 1


@kernel
def _walk(
    low: int,
    high: int,
    firsts: Int32s,
    successor: Int32s,
    lanes: Int64s,
    stamps: Int64s,
    lengths: Int32s,
    following: Int32s,
) -> None:
    """Stamp each element with its piece, in the high half, and its place in that piece."""
    successor, lanes, stamps = raw(successor), raw(lanes), raw(stamps)
    busy = 0
    while low < high or busy:
        while low < high and busy < 2 * _LANES:
            lanes[busy], lanes[busy + 1] = firsts[low], low << 32
            low += 1
            busy += 2
        for lane in range(busy - 2, -2, -2):
            element, stamp = lanes[lane], lanes[lane + 1]
            ahead = successor[element]
            stamps[element] = stamp
            if ahead >= 0 and ahead & _UNCUT:
                prefetch(successor, ahead)
                prefetch_to_write(stamps, ahead)
                lanes[lane], lanes[lane + 1] = ahead, stamp + 1
            else:
                lengths[stamp >> 32] = (stamp & 0xFFFFFFFF) + 1
                following[stamp >> 32] = (ahead >> _SHIFT) * 2 + (ahead & 1)
                busy -= 2
                lanes[lane], lanes[lane + 1] = lanes[busy], lanes[busy + 1]


@kernel
def _add_up(piece: int, lengths: Int32s, following: Int32s, offsets: Int32s) -> int:
    total = 0
    while piece >= 0:
        offsets[piece] = total
        total += lengths[piece]
        piece = following[piece]
    return total


@kernel
def _rank(
    low: int, high: int, stamps: Int64s, offsets: Int32s, enter: Int32s, leave: Int32s
) -> None:
    stamps, offsets, enter, leave = raw(stamps), raw(offsets), raw(enter), raw(leave)
    for v in range(low, high):
        enter[v], leave[v] = _place(stamps[2 * v], offsets), _place(stamps[2 * v + 1], offsets)


@helper
def _place(stamp: int, offsets: Int32s) -> int:
    if stamp < 0 or offsets[stamp >> 32] < 0:
        return -1
    place: int = offsets[stamp >> 32] + (stamp & 0xFFFFFFFF)
    return place


@helper
def last_at_most(values: Int32s, low: int, high: int, key: int) -> int:
    """The last place from `low` up to `high` whose value is at most `key`, or else `low`."""
    while high - low > 1:
        middle = (low + high) >> 1
        if values[middle] <= key:
            low = middle
        else:
            high = middle
    return low
