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

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ddfs.arrays import Int32s
from ddfs.kernels.cpu import bit_length, exchange, fetch_add, prefetch, store_release, yield_core
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.sequential import Forest
from ddfs.kernels.team import Team

T = TypeVar("T")

WIDE = 4096  # a level with fewer vertices is not worth waking a thread for
_WORD_BITS = 63
_LOCKED = -1
_BATCH = 512  # vertices that a thread gathers before it takes room in the queue

# Half a cache line, so that following an arc costs one miss.
_PATH = np.dtype(
    [
        ("waiting", np.int32),  # arcs into this vertex that are still to come, or _LOCKED
        ("father", np.int32),  # its place in the queue
        ("word", np.int64),  # filled from the top, so that words compare as paths do
        ("free", np.int32),  # bits left in `word`; 0 while there is no path, else 1 more than that
        ("anchor", np.int32),
        ("arc", np.int32),
        ("unused", np.int32),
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
        roots = all_roots(starts, degrees)
        tree = _smallest_paths(indptr, indices, roots, degrees, team)
        return number(indptr, tree, len(roots), team)


def in_degrees(indices: Int32s, n: int, team: Team) -> Int32s:
    def count(low: int, high: int) -> Int32s:
        counts = np.zeros(n, np.int32)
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
    for arc in range(len(heads)):
        counts[heads[arc]] += 1


def all_roots(starts: Int32s, degrees: Int32s) -> Int32s:
    source = degrees == 0
    source[starts] = False
    return np.concatenate((starts, np.flatnonzero(source).astype(np.int32)))


def _smallest_paths(
    indptr: Int32s, indices: Int32s, roots: Int32s, degrees: Int32s, team: Team
) -> Tree:
    n = len(degrees)
    raw = np.zeros((n + 2) * _PATH.itemsize, np.uint8)
    paths = raw[-raw.ctypes.data % _PATH.itemsize :][: n * _PATH.itemsize].view(_PATH)
    _spread(team, lambda a, b: np.copyto(paths["waiting"][a:b], degrees[a:b]), 0, n)
    width = max(len(roots) - 1, 0).bit_length()
    turns = np.arange(len(roots))
    paths["father"][roots] = -1
    paths["word"][roots] = turns << (_WORD_BITS - width)
    paths["free"][roots] = _WORD_BITS - width + 1
    paths["anchor"][roots] = n
    paths["arc"][roots] = len(indices) + turns
    anchors = np.empty(n + 1, _ANCHOR)
    anchors[n] = (0, n, n, 0)

    queue, father, arc = (np.empty(n, np.int32) for _ in range(3))
    sources = np.flatnonzero(degrees == 0)
    queue[: len(sources)] = sources
    tail = np.array([len(sources)], np.int32)
    levels = np.empty(n + 2, np.int32)
    levels[:2] = 0, len(sources)
    state = (indptr, indices, paths, anchors, queue, tail, father, arc)

    def extend(low: int, high: int) -> None:
        _extend(low, high, np.empty(_BATCH, np.int32), *state)

    level, batch = 0, np.empty(_BATCH, np.int32)
    while True:
        level = _extend_narrow(level, levels, WIDE, batch, *state)
        if levels[level] == levels[level + 1]:
            break
        team.split(extend, int(levels[level]), int(levels[level + 1]))
        level += 1
        levels[level + 1] = tail[0]
    if tail[0] < n:
        raise CycleError
    return Tree(queue, levels[: level + 1], father, arc)


@kernel
def _extend_narrow(
    level: int,
    levels: Int32s,
    wide: int,
    batch: Int32s,
    indptr: Int32s,
    indices: Int32s,
    paths: Any,
    anchors: Any,
    queue: Int32s,
    tail: Int32s,
    father: Int32s,
    arcs: Int32s,
) -> int:
    """Work through the levels on this thread, and return the first that is wide or empty."""
    while 0 < levels[level + 1] - levels[level] < wide:
        low, high = levels[level] + 0, levels[level + 1] + 0
        _extend(low, high, batch, indptr, indices, paths, anchors, queue, tail, father, arcs)
        level += 1
        levels[level + 1] = tail[0]
    return level


@kernel
def _extend(
    low: int,
    high: int,
    batch: Int32s,
    indptr: Int32s,
    indices: Int32s,
    paths: Any,
    anchors: Any,
    queue: Int32s,
    tail: Int32s,
    father: Int32s,
    arcs: Int32s,
) -> None:
    """Offer the paths of `queue[low:high]` to their heads, and queue each head that has all."""
    gathered = 0
    for place in range(low, high):
        if place + 12 < high:
            prefetch(indptr, queue[place + 12])
            prefetch(paths, queue[place + 8])
            prefetch(indices, indptr[queue[place + 8]])
            ahead = queue[place + 3]
            for arc in range(indptr[ahead], min(indptr[ahead + 1], indptr[ahead] + 16)):
                prefetch(paths, indices[arc])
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
            _drop_anchor(anchors, v, anchor, word)
            word, anchor, free = 0, v, _WORD_BITS - width
        for arc in range(first, end):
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
            if gathered == len(batch):
                enqueue(batch, gathered, queue, tail)
                gathered = 0
    enqueue(batch, gathered, queue, tail)


@helper
def enqueue(batch: Int32s, count: int, queue: Int32s, tail: Int32s) -> None:
    start = fetch_add(tail, 0, count)
    for i in range(count):
        queue[start + i] = batch[i]


@helper
def _drop_anchor(anchors: Any, v: int, above: int, word: int) -> None:
    """Two equal jumps merge into one, so that any depth is O(log n) jumps away."""
    up = anchors[above]
    far = anchors[up.jump]
    new = anchors[v]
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


def _spread(team: Team, function: Callable[..., object], low: int, high: int) -> None:
    if high - low >= 16 * WIDE:
        team.split(function, low, high)
    else:
        function(low, high)


def _stages(levels: Int32s) -> Iterator[tuple[int, int, bool]]:
    """Each wide level, and each run of narrow ones, as (low, high, wide)."""
    done = 0
    for level in np.flatnonzero(np.diff(levels) >= WIDE).tolist():
        low, high = int(levels[level]), int(levels[level + 1])
        if done < low:
            yield done, low, False
        yield low, high, True
        done = high
    if done < levels[-1]:
        yield done, int(levels[-1]), False


def sweep(
    team: Team, levels: Int32s, function: Callable[..., T], *args: Any, upwards: bool = False
) -> list[T]:
    """Call `function(low, high, *args)` over the levels, splitting the wide ones among threads."""
    stages = list(_stages(levels))
    results = []
    for low, high, wide in reversed(stages) if upwards else stages:
        results += team.split(function, low, high, *args) if wide else [function(low, high, *args)]
    return results


def number(indptr: Int32s, tree: Tree, roots: int, team: Team) -> Forest:
    """Passes 2 and 3."""
    n, m = len(tree.queue), int(indptr[-1])
    before = np.zeros(m + roots, np.int32)
    size = np.empty(n, np.int32)
    sweep(team, tree.levels, _sizes, indptr, tree.queue, tree.arc, before, size, upwards=True)
    before[m:] = np.cumsum(before[m:]) - before[m:]
    forest = Forest(*(np.empty(n, np.int32) for _ in range(4)))
    marks = np.empty((n, 2), np.int32)
    sweep(
        team, tree.levels, _orders, tree.queue, tree.father, tree.arc, before, size, marks, *forest
    )
    return forest


@kernel
def _sizes(
    low: int, high: int, indptr: Int32s, queue: Int32s, arcs: Int32s, before: Int32s, size: Int32s
) -> None:
    """A son leaves its size on its arc; the father turns his row into exclusive prefix sums."""
    for place in range(high - 1, low - 1, -1):
        if place - 16 >= low:
            prefetch(indptr, queue[place - 16])
            prefetch(before, indptr[queue[place - 8]])
            prefetch(before, arcs[place - 8])
        v = queue[place]
        total = 0
        for arc in range(indptr[v], indptr[v + 1]):
            son = before[arc]
            before[arc] = total
            total += son
        size[place] = before[arcs[place]] = total + 1


@kernel
def _orders(
    low: int,
    high: int,
    queue: Int32s,
    father: Int32s,
    arcs: Int32s,
    before: Int32s,
    size: Int32s,
    marks: Int32s,
    parent: Int32s,
    preorder: Int32s,
    postorder: Int32s,
    order: Int32s,
) -> None:
    """With tau the sum of `before` along the path, pre = tau + depth and post = tau + size - 1."""
    for place in range(low, high):
        if place + 16 < high:
            prefetch(before, arcs[place + 16])
        v, above = queue[place], father[place]
        tau, depth = before[arcs[place]], 0
        parent[v] = -1
        if above >= 0:
            tau += marks[above, 0]
            depth = marks[above, 1] + 1
            parent[v] = queue[above]
        marks[place, 0], marks[place, 1] = tau, depth
        preorder[v] = tau + depth
        postorder[v] = tau + size[place] - 1
        order[tau + depth] = v
