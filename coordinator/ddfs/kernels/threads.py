"""Search by threads that share memory. The forest spans, but in general it is not a DFS forest.

A thread pops a vertex from its own stack, claims the neighbours that nobody has, and pushes them.

Work stealing: a stack is private but for a stretch at its bottom, which the owner opens when it
sees an idle thread, and which anyone may take from under the owner's lock.

Termination: a thread counts as idle only while its whole stack is empty, and a thief stops counting
before it lets go of its victim's lock. So when all are idle, no work exists. The last to fall idle
starts the next tree, or ends the search. Nothing depends on how many vertices were reached.
"""

from typing import Literal, NamedTuple

import numpy as np

from ddfs.kernels.cpu import (
    compare_and_swap,
    fetch_add,
    load_acquire,
    lock,
    prefetch,
    raw,
    raw_row,
    store_release,
    unlock,
    yield_core,
)
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.memory import empty, full
from ddfs.kernels.team import Team
from ddfs.support.arrays import Bools, Int32s, Int64s

UNREACHED = -2
_CAS, _LOCKS, _PEEL = range(3)  # how a vertex is claimed
_LINE = 32  # int32s between values that different threads write
_IDLE, _DONE, _TURN, _ROOT = (_LINE * i for i in range(4))  # in `shared`
_LOCK, _BOTTOM, _SPLIT = range(3)  # in a thread's line of `deques`; [bottom, split) is open
_CLAIMS, _GOALS, _STEALS, _TAIL, _HEAD = range(5)  # in a thread's row of `tallies`
_HAND = 32  # vertices popped together, so that their cache misses overlap
_LOCKS_PER_THREAD = 256


class Sweep(NamedTuple):
    parent: Int32s  # -1 for a root, UNREACHED for a vertex that nobody claimed
    root: Int32s  # of each claimed vertex's tree
    claims: Int64s  # by thread
    goals: int
    steals: int
    spare_edge: tuple[int, int] | None  # an edge outside the forest, if the graph is undirected


def search(
    indptr: Int32s,
    indices: Int32s,
    starts: Int32s,
    threads: int,
    *,
    claim: Literal["cas", "locks"] = "cas",
    exhaust: bool = True,
    goal: Bools | None = None,
    prune: Bools | None = None,
) -> Sweep:
    """Search from each of `starts` in turn, and with `exhaust` from every vertex left.

    The search counts the vertices in `goal`, and does not go on from those in `prune`.
    """
    n = len(indptr) - 1
    mode = _LOCKS if claim == "locks" else _CAS
    guards = np.zeros(_LINE << (_LOCKS_PER_THREAD * threads - 1).bit_length(), np.int32)
    turns = len(starts) + n * exhaust
    return _run(indptr, indices, starts, turns, starts[:0], threads, mode, guards, goal, prune)


def behind_cycles(indptr: Int32s, indices: Int32s, degrees: Int32s, threads: int) -> Bools:
    """The vertices of a directed graph that lie on a cycle or after one.

    The same search, but a vertex goes to whoever takes away the last arc into it.
    """
    sources = np.flatnonzero(degrees == 0).astype(np.int32)
    sweep = _run(indptr, indices, sources, 0, sources, threads, _PEEL, degrees.copy(), None, None)
    left: Bools = sweep.parent == UNREACHED
    return left


def _run(
    indptr: Int32s,
    indices: Int32s,
    starts: Int32s,
    turns: int,
    seeds: Int32s,
    threads: int,
    mode: int,
    guards: Int32s,
    goal: Bools | None,
    prune: Bools | None,
) -> Sweep:
    n = len(indptr) - 1
    parent, root = full(n, UNREACHED), empty(n)
    stacks = np.empty((threads, n + 1), np.int32)  # pages that stay untouched cost nothing
    stacks[0, : len(seeds)] = seeds
    parent[seeds] = -1
    shared = np.zeros(4 * _LINE, np.int32)
    # A thread counts as idle until it has stolen, so the search never waits for one to start.
    shared[_IDLE] = threads - 1
    tallies = np.full((threads, 5), -1, np.int64)
    flags = (np.empty(0, np.bool_) if given is None else given for given in (goal, prune))
    deques, hands = np.zeros(threads * _LINE, np.int32), np.empty((threads, 2 * _HAND), np.int32)
    with Team(threads) as team:
        team.each(
            _work,
            *(indptr, indices, starts, turns, len(seeds), mode, guards, *flags),
            *(parent, root, stacks, deques, hands, shared, tallies),
        )
    edges = [(int(u), int(v)) for u, v in tallies[:, _TAIL:] if u >= 0]
    goals, steals = (int(tallies[:, column].sum()) for column in (_GOALS, _STEALS))
    return Sweep(parent, root, tallies[:, _CLAIMS], goals, steals, edges[0] if edges else None)


@kernel
def _work(
    me: int,
    indptr: Int32s,
    indices: Int32s,
    starts: Int32s,
    turns: int,
    seeds: int,
    mode: int,
    guards: Int32s,
    goal: Bools,
    prune: Bools,
    parent: Int32s,
    root: Int32s,
    stacks: Int32s,
    deques: Int32s,
    hands: Int32s,
    shared: Int32s,
    tallies: Int64s,
) -> None:
    indptr, indices, parent, root = raw(indptr), raw(indices), raw(parent), raw(root)
    stack, hand, mine = raw_row(stacks, me), raw_row(hands, me), me * _LINE
    claims = goals = steals = split = 0
    spare_tail = spare_head = -1
    top = seeds if me == 0 else 0
    busy = me == 0
    while True:
        tree = load_acquire(shared, _ROOT)
        while top > split:
            held = min(top - split, _HAND)
            top -= held
            for i in range(held):
                hand[i] = stack[top + i]
                prefetch(indices, indptr[hand[i]])
                prefetch(indices, indptr[hand[i] + 1] - 1)
                prefetch(root, hand[i])
            for i in range(held):
                if i + 2 < held:
                    ahead = indptr[hand[i + 2]]
                    for arc in range(ahead, min(indptr[hand[i + 2] + 1], ahead + 32)):
                        prefetch(parent, indices[arc])
                v = hand[i]
                root[v] = tree
                claims += 1
                if len(goal) and goal[v]:
                    goals += 1
                if len(prune) and prune[v]:
                    continue
                for arc in range(indptr[v], indptr[v + 1]):
                    w = indices[arc]
                    if _claim(mode, guards, parent, w, v):
                        prefetch(indptr, w)
                        stack[top] = w
                        top += 1
                    elif spare_tail < 0 and w != parent[v]:
                        spare_tail, spare_head = v, w
            if (
                top - split > _HAND
                and load_acquire(shared, _IDLE) > 0
                and load_acquire(deques, mine + _BOTTOM) == split
            ):
                split += (top - split) // 2
                store_release(deques, mine + _SPLIT, split)

        if split > 0:  # take back what nobody stole
            lock(deques, mine + _LOCK)
            bottom = deques[mine + _BOTTOM]
            store_release(deques, mine + _SPLIT, 0)
            store_release(deques, mine + _BOTTOM, 0)
            unlock(deques, mine + _LOCK)
            top = split - bottom
            for i in range(top):
                stack[i] = stack[bottom + i]
            split = 0
        elif busy and fetch_add(shared, _IDLE, 1) == len(stacks) - 1:
            fetch_add(shared, _IDLE, -1)
            stack[0] = _next_root(starts, turns, parent, shared)
            if stack[0] < 0:
                store_release(shared, _DONE, 1)
                break
            top = 1
        else:
            top = _steal(me, stacks, deques, shared)
            if top == 0:
                break
            steals += 1
            busy = True
    tallies[me, _CLAIMS], tallies[me, _GOALS], tallies[me, _STEALS] = claims, goals, steals
    tallies[me, _TAIL], tallies[me, _HEAD] = spare_tail, spare_head


@helper
def _claim(mode: int, guards: Int32s, parent: Int32s, w: int, father: int) -> bool:
    """Of all the threads that ask for `w`, exactly one is told yes."""
    if load_acquire(parent, w) != UNREACHED:
        return False
    if mode == _CAS:
        return bool(compare_and_swap(parent, w, UNREACHED, father))
    if mode == _LOCKS:
        guard = w * _LINE & len(guards) - 1  # w modulo the number of locks, a power of two
        lock(guards, guard)
        won = bool(parent[w] == UNREACHED)
        if won:
            store_release(parent, w, father)
        unlock(guards, guard)
        return won
    won = bool(fetch_add(guards, w, -1) == 1)
    if won:
        store_release(parent, w, father)
    return won


@helper
def _next_root(starts: Int32s, turns: int, parent: Int32s, shared: Int32s) -> int:
    """Claim the next root, or return -1. Every other thread is idle."""
    for turn in range(shared[_TURN], turns):
        v: int = starts[turn] if turn < len(starts) else turn - len(starts)
        if parent[v] == UNREACHED:
            parent[v] = -1
            shared[_TURN], shared[_ROOT] = turn, v
            return v
    return -1


@helper
def _steal(me: int, stacks: Int32s, deques: Int32s, shared: Int32s) -> int:
    """Wait for work and put it on my stack. Returns how much, or 0 when the search is over."""
    while not load_acquire(shared, _DONE):
        for step in range(1, len(stacks)):
            victim = (me + step) % len(stacks)
            line = victim * _LINE
            if load_acquire(deques, line + _SPLIT) <= load_acquire(deques, line + _BOTTOM):
                continue
            lock(deques, line + _LOCK)
            bottom, split = deques[line + _BOTTOM], load_acquire(deques, line + _SPLIT)
            count: int = split - bottom
            if count > 0:
                fetch_add(shared, _IDLE, -1)
                for i in range(count):
                    stacks[me, i] = stacks[victim, bottom + i]
                store_release(deques, line + _BOTTOM, split)
            unlock(deques, line + _LOCK)
            if count > 0:
                return count
        yield_core()
    return 0
