"""Lexicographic depth-first search of a DAG, a level at a time and in parallel.

After Naumov, Vrielink and Garland, "Parallel Depth-First Search for Directed Acyclic Graphs", as
presented by Talwar and Parimi. No vertex is visited depth-first. There are three passes:

1. top-down, each vertex keeps the smallest path that reaches it, which names its father;
2. bottom-up, subtree sizes, and their exclusive prefix sums among brothers;
3. top-down, pre-order and post-order from those sums.

A path is a string of bits: for each vertex on it, which of its arcs was taken, in as few bits as
its out-degree needs. So a vertex with one arc is pruned from every path. A vertex stores only the
last word of its path, and an anchor: the ancestor at which the word before was full. Most
comparisons are of two words. The others climb the anchors by jump pointers, in O(log n).

Roots hang from an imaginary vertex n, by imaginary arcs numbered from m.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ddfs.kernels.cpu import (
    bit_length,
    exchange,
    prefetch,
    prefetch_to_write,
    raw,
    store_release,
    yield_core,
)
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.levels import WIDE, discover, enqueue, over_found_levels, over_known_levels, sweep
from ddfs.kernels.memory import empty, full
from ddfs.kernels.sequential import Forest
from ddfs.kernels.team import Team
from ddfs.support.arrays import Int32s

_WORD_BITS = 63
_LOCKED = -1
_BATCH = 512  # vertices that a thread gathers before it takes room in the queue

# Half a cache line, so that following an arc costs one miss.
_PATH = np.dtype(
    [
        ("waiting", np.int32),  # arcs into this vertex that are still to come, or _LOCKED
        ("father", np.int32),  # its place in the queue
        ("word", np.int64),  # filled from the top, so that words compare as paths do
        ("free", np.int32),  # 1 + the bits left in `word`, or 0 while there is no path
        ("anchor", np.int32),  # a place too
        ("arc", np.int32),
        ("padding", np.int32),
    ]
)
_ANCHOR = np.dtype(
    [("word", np.int64), ("above", np.int32), ("jump", np.int32), ("depth", np.int32)], align=True
)


class CycleError(Exception):
    """The graph is not a DAG."""


class Tree(NamedTuple):
    """A forest in level order. All arrays but `levels` are by place in `queue`."""

    queue: Int32s  # the vertices; every arc leads to a later level
    levels: Int32s  # level i is queue[levels[i] : levels[i + 1]]
    father: Int32s  # his place, or -1
    arc: Int32s  # the arc from the father


def search(indptr: Int32s, indices: Int32s, starts: Int32s, threads: int = 1) -> Forest:
    """Search from each of `starts` in turn, then from the other vertices with no incoming arc."""
    with Team(threads) as team:
        degrees = in_degrees(indices, len(indptr) - 1, team)
        first_level = sources(degrees)
        roots = all_roots(starts, first_level)
        tree = _smallest_paths(indptr, indices, roots, first_level, degrees, team)
        return number(indptr, tree, len(roots), team)


def in_degrees(indices: Int32s, n: int, team: Team) -> Int32s:
    def count(low: int, high: int) -> Int32s:
        counts = full(n, 0)
        _count(indices[low:high], counts)
        return counts

    if len(indices) < 64 * WIDE or team.size * n > len(indices):
        return count(0, len(indices))
    total, *others = team.split(count, 0, len(indices))
    for other in others:
        total += other
    return total


@kernel
def _count(heads: Int32s, counts: Int32s) -> None:
    m, heads, counts = len(heads), raw(heads), raw(counts)
    for arc in range(m):
        prefetch(counts, heads[min(arc + 32, m - 1)])
        counts[heads[arc]] += 1


def sources(degrees: Int32s) -> Int32s:
    return np.flatnonzero(degrees == 0).astype(np.int32)


def all_roots(starts: Int32s, first_level: Int32s) -> Int32s:
    return np.concatenate((starts, first_level[~np.isin(first_level, starts)]))


def _smallest_paths(
    indptr: Int32s, indices: Int32s, roots: Int32s, first_level: Int32s, degrees: Int32s, team: Team
) -> Tree:
    n = len(degrees)
    paths = empty(n, _PATH)
    _spread(team, lambda low, high: _clear(paths[low:high], degrees[low:high]), n)
    width = max(len(roots) - 1, 0).bit_length()
    turns = np.arange(len(roots))
    paths["father"][roots] = -1
    paths["word"][roots] = turns << (_WORD_BITS - width)
    paths["free"][roots] = _WORD_BITS - width + 1
    paths["anchor"][roots] = n
    paths["arc"][roots] = len(indices) + turns
    anchors = np.empty(n + 1, _ANCHOR)
    anchors[n] = (0, n, n, 0)

    father, arc = empty(n), empty(n)

    def extend(queue: Int32s, levels: Int32s, clock: Int32s) -> None:
        batch = np.empty(_BATCH, np.int32)
        _extend(queue, levels, clock, batch, indptr, indices, paths, anchors, father, arc)

    queue, levels = discover(team, first_level, n, extend)
    if len(queue) < n:
        raise CycleError
    return Tree(queue, levels, father, arc)


@kernel
def _clear(paths: Any, degrees: Int32s) -> None:
    for v in range(len(paths)):
        paths[v].waiting, paths[v].free = degrees[v], 0


@over_found_levels
def _extend(
    low: int,
    high: int,
    queue: Int32s,
    clock: Int32s,
    batch: Int32s,
    indptr: Int32s,
    indices: Int32s,
    paths: Any,
    anchors: Any,
    father: Int32s,
    arcs: Int32s,
) -> None:
    """Offer each vertex's path to its heads, and queue the heads that have had all their offers."""
    indptr, indices, queue, batch = raw(indptr), raw(indices), raw(queue), raw(batch)
    father, arcs = raw(father), raw(arcs)
    gathered = 0
    for place in range(low, high):
        if place + 16 < high:
            prefetch(indptr, queue[place + 16])
            prefetch(paths, queue[place + 8])
            prefetch(indices, indptr[queue[place + 8]])
            prefetch(indices, indptr[queue[place + 8] + 1] - 1)
            ahead = queue[place + 3]
            for arc in range(indptr[ahead], min(indptr[ahead + 1], indptr[ahead] + 16)):
                prefetch_to_write(paths, indices[arc])
        v = queue[place]
        own = paths[v]
        father[place], arcs[place] = own.father, own.arc
        first, end = indptr[v], indptr[v + 1]
        if first == end:
            continue
        word, anchor = own.word, own.anchor
        width = bit_length(end - first - 1)
        free = own.free - 1 - width
        if free < 0:
            _drop_anchor(anchors, place, anchor, word)
            word, anchor, free = 0, place, _WORD_BITS - width
        for arc in range(first, end):
            if arc + 16 < end:
                prefetch_to_write(paths, indices[arc + 16])
            w = indices[arc]
            offer = word | (arc - first) << free
            waiting = exchange(paths, w, _LOCKED)
            while waiting == _LOCKED:
                yield_core()
                waiting = exchange(paths, w, _LOCKED)
            best = paths[w]
            if best.free == 0 or _precedes(anchors, anchor, offer, best.anchor, best.word):
                best.father, best.arc = place, arc
                best.word, best.free, best.anchor = offer, free + 1, anchor
            store_release(paths, w, waiting - 1)
            batch[gathered] = w
            gathered += waiting == 1
            if gathered == _BATCH:
                enqueue(batch, gathered, queue, clock)
                gathered = 0
    enqueue(batch, gathered, queue, clock)


@helper
def _drop_anchor(anchors: Any, place: int, above: int, word: int) -> None:
    """Two equal jumps merge into one, so that any depth is O(log n) jumps away."""
    up = anchors[above]
    far = anchors[up.jump]
    new = anchors[place]
    new.word, new.above, new.depth = word, above, up.depth + 1
    new.jump = far.jump if up.depth - far.depth == far.depth - anchors[far.jump].depth else above


@helper
def _precedes(anchors: Any, a: int, word_a: int, b: int, word_b: int) -> bool:
    """Compare two different paths to one vertex, by the words in which they part."""
    while a != b:
        x, y = anchors[a], anchors[b]
        if x.depth > y.depth:
            if anchors[x.jump].depth > y.depth:
                a = x.jump
            else:
                a, word_a = x.above, x.word
        elif y.depth > x.depth:
            if anchors[y.jump].depth > x.depth:
                b = y.jump
            else:
                b, word_b = y.above, y.word
        elif x.jump != y.jump:
            a, b = x.jump, y.jump
        else:
            a, word_a, b, word_b = x.above, x.word, y.above, y.word
    return word_a < word_b


def _spread(team: Team, function: Callable[..., object], length: int) -> None:
    if length >= 16 * WIDE:
        team.split(function, 0, length)
    else:
        function(0, length)


def number(indptr: Int32s, tree: Tree, roots: int, team: Team) -> Forest:
    """Passes 2 and 3."""
    n, m = len(tree.queue), int(indptr[-1])
    before = empty(m + roots)
    _spread(team, lambda low, high: before[low:high].fill(0), m + roots)
    size = empty(n)
    sweep(team, tree.levels, _sizes, indptr, tree.queue, tree.arc, before, size, upwards=True)
    before[m:] = np.cumsum(before[m:]) - before[m:]
    forest = Forest(*(empty(n) for _ in range(4)))
    marks, cards = empty(2 * n), empty(4 * n)
    sweep(team, tree.levels, _orders, tree.queue, tree.father, tree.arc, before, size, marks, cards)
    _spread(team, lambda low, high: _deal(low, high, cards, *forest), n)
    return forest


@over_known_levels
def _sizes(
    low: int,
    high: int,
    indptr: Int32s,
    queue: Int32s,
    arcs: Int32s,
    before: Int32s,
    size: Int32s,
) -> None:
    """A son leaves its size on its arc; the father turns his row into exclusive prefix sums."""
    indptr, queue, arcs, before, size = raw(indptr), raw(queue), raw(arcs), raw(before), raw(size)
    for place in range(high - 1, low - 1, -1):
        if place - 16 >= low:
            prefetch(indptr, queue[place - 16])
            prefetch_to_write(before, indptr[queue[place - 8]])
            prefetch_to_write(before, indptr[queue[place - 8] + 1] - 1)
            prefetch_to_write(before, arcs[place - 8])
        v = queue[place]
        total = 0
        for arc in range(indptr[v], indptr[v + 1]):
            son = before[arc]
            before[arc] = total
            total += son
        size[place] = before[arcs[place]] = total + 1


@over_known_levels
def _orders(
    low: int,
    high: int,
    queue: Int32s,
    father: Int32s,
    arcs: Int32s,
    before: Int32s,
    size: Int32s,
    marks: Int32s,
    cards: Int32s,
) -> None:
    """With tau the sum of `before` along the path, pre = tau + depth and post = tau + size - 1.

    `marks` has tau and depth by place. `cards` has the answers by vertex, in one cache line.
    """
    queue, father, arcs, before, size = raw(queue), raw(father), raw(arcs), raw(before), raw(size)
    marks, cards = raw(marks), raw(cards)
    for place in range(low, high):
        if place + 16 < high:
            prefetch(before, arcs[place + 16])
            prefetch_to_write(cards, 4 * queue[place + 16])
            prefetch(marks, 2 * father[place + 16])
            prefetch(queue, father[place + 16])
        card, above = 4 * queue[place], father[place]
        tau, depth, parent = before[arcs[place]], 0, -1
        if above >= 0:
            tau += marks[2 * above]
            depth = marks[2 * above + 1] + 1
            parent = queue[above]
        marks[2 * place], marks[2 * place + 1] = tau, depth
        cards[card], cards[card + 1], cards[card + 2] = (
            parent,
            tau + depth,
            tau + size[place] - 1,
        )


@kernel
def _deal(
    low: int,
    high: int,
    cards: Int32s,
    parent: Int32s,
    preorder: Int32s,
    postorder: Int32s,
    order: Int32s,
) -> None:
    cards, parent, order = raw(cards), raw(parent), raw(order)
    preorder, postorder = raw(preorder), raw(postorder)
    for v in range(low, high):
        prefetch_to_write(order, cards[4 * min(v + 16, high - 1) + 1])
        parent[v], preorder[v], postorder[v] = cards[4 * v], cards[4 * v + 1], cards[4 * v + 2]
        order[preorder[v]] = v
