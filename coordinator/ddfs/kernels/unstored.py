"""Search by threads of a space that is never stored. A state is a 64-bit integer.

A thread pops a state from its own stack, and claims it by compare-and-swap in a shared hash table.
If that succeeds, it tests the state and pushes the successors, the first on top. States are claimed
when popped and not when pushed, so one thread visits them in depth-first order.

The threads work in rounds. One ends when a thread has used up its quota, its stack's room or its
work. Between rounds nothing runs, so that is when the table and the stacks grow, work is shared out
and an interrupt gets through. The search is over when all stacks are empty.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ddfs.kernels.cpu import (
    call,
    fill_if_zero,
    high_product,
    load_acquire,
    prefetch_to_write,
    raw,
    store_release,
)
from ddfs.kernels.jit import Routine, expect, helper, kernel
from ddfs.kernels.memory import empty
from ddfs.kernels.team import Team
from ddfs.support.arrays import Int32s, Int64s

MOST_SUCCESSORS = 1024
GOAL, PRUNED, FAILED = 1, 2, -1  # `expand` returns 4 * successors and these flags, or FAILED
_GOLDEN = 0x9E3779B97F4A7C15 - 2**64  # 2^64 over the golden ratio
_ROUND = 1 << 16  # the most states that a thread claims in a round
_LEAST_ROUND = 1 << 10  # and how many are worth the start of a round
_UNCOMPILED_STEPS = 40  # for each state
_TOP, _CLAIMS, _PRUNES, _GOALS = range(4)  # what a thread has to tell of a round


class MemoryLimitError(Exception):
    """Its arguments are the states and the goals so far."""


class ExpansionError(Exception):
    """Its argument is the state at which `expand` failed."""


@dataclass(frozen=True)
class Outcome:
    claims: list[int]  # by thread
    pruned: int
    goals: Int64s
    visits: Int64s  # (k, 2): each state and its father, if they were recorded
    peak_bytes: int


def search(start: int, expand: Routine, threads: int, limit_bytes: int, *, record: bool) -> Outcome:
    """`expand(state, out)` writes the successors to `out`."""
    with Team(threads) as team:
        return _Search(start, expand, team, limit_bytes, record).run()


class _Worker:
    def __init__(self) -> None:
        self.stack = np.empty(4 * MOST_SUCCESSORS, np.int64)  # pairs: a state, and its father
        self.out = np.empty(MOST_SUCCESSORS, np.int64)
        self.goals = self.visits = np.empty(0, np.int64)
        self.tally = np.zeros(4, np.int64)
        self.top = self.claims = 0

    @property
    def size_bytes(self) -> int:
        return sum(it.nbytes for it in (self.stack, self.out, self.goals, self.visits))


class _Search:
    def __init__(
        self, start: int, expand: Routine, team: Team, limit_bytes: int, record: bool
    ) -> None:
        self._start, self._expand, self._team = start, expand, team
        self._limit_bytes, self._record = limit_bytes, record
        self._workers = [_Worker() for _ in range(team.size)]
        # A slot holds state ^ start, or 0 if it is free. The start itself needs none.
        self._table = np.zeros(_LEAST_ROUND, np.int64)
        self._goals: list[Int64s] = []
        self._visits: list[Int64s] = []
        self._states = self._pruned = self._kept_bytes = self._peak_bytes = 0

    def run(self) -> Outcome:
        self._workers[0].stack[:2], self._workers[0].top = self._start, 2
        while any(worker.top for worker in self._workers):
            self._share_out()
            if 2 * self._states > len(self._table):
                self._grow_table()
            self._round()
        self._table = self._table[:0].copy()
        self._afford(self._kept_bytes)
        claims = [worker.claims for worker in self._workers]
        goals, visits = np.concatenate(self._goals), np.concatenate(self._visits).reshape(-1, 2)
        return Outcome(claims, self._pruned, goals, visits, self._peak_bytes)

    def _afford(self, more_bytes: int) -> None:
        held = self._table.nbytes + self._kept_bytes + sum(w.size_bytes for w in self._workers)
        if held + more_bytes > self._limit_bytes:
            raise MemoryLimitError(self._states, sum(map(len, self._goals)))
        self._peak_bytes = max(self._peak_bytes, held + more_bytes)

    def _allocate(self, length: int) -> Int64s:
        self._afford(8 * length)
        return empty(length, np.int64)

    def _make_room(self, worker: _Worker, top: int) -> None:
        if top + 2 * MOST_SUCCESSORS >= len(worker.stack):
            stack = self._allocate(2 * (top + 2 * MOST_SUCCESSORS))
            stack[: worker.top] = worker.stack[: worker.top]
            worker.stack = stack

    def _share_out(self) -> None:
        """An idle thread gets every other entry of the fullest stack, and so of every depth."""
        for idle in (worker for worker in self._workers if not worker.top):
            rich = max(self._workers, key=lambda worker: worker.top)
            pairs = rich.stack[: rich.top].reshape(-1, 2)
            given, kept = pairs[1::2].size, pairs[::2].size
            self._make_room(idle, given)
            idle.stack[:given], idle.top = pairs[1::2].reshape(-1), given
            rich.stack[:kept], rich.top = pairs[::2].reshape(-1), kept

    def _grow_table(self) -> None:
        old, new = self._table, self._allocate(2 * len(self._table))
        team = self._team if len(old) >= _ROUND else Team(1)
        team.split(lambda low, high: new[low:high].fill(0), 0, len(new))
        team.split(_rehash, 0, len(old), old, new, _shift(new))
        self._table = new

    def _round(self) -> None:
        busy = [worker for worker in self._workers if worker.top]
        # The table is at most half full now, and at most three quarters afterwards.
        quota = min(_ROUND, len(self._table) // 4 // len(busy))
        if len(busy) < len(self._workers):  # soon there may be work for the others
            quota = min(quota, 4 * _LEAST_ROUND if self._states else 1)
        for worker in busy:
            self._make_room(worker, worker.top)
            if len(worker.goals) < quota:
                worker.goals = self._allocate(quota)
                worker.visits = self._allocate(2 * quota * self._record)
        stop, fresh = np.zeros(1, np.int32), not self._states
        shared = self._start, fresh, quota, self._table, _shift(self._table), stop

        def work(member: int) -> bool:
            w = self._workers[member]
            own = w.top, w.stack, w.out, w.goals, w.visits, w.tally
            return not w.top or _work(self._expand, *shared, *own)

        finished = self._team.each(work)
        for worker, fine in zip(self._workers, finished, strict=True):
            if not fine:
                raise ExpansionError(int(worker.out[0]))
        for worker in busy:
            worker.top, claims, pruned, goals = worker.tally.tolist()
            expect(_UNCOMPILED_STEPS * claims)
            worker.claims += claims
            self._states += claims
            self._pruned += pruned
            found = worker.goals[:goals], worker.visits[: 2 * claims]
            self._afford(size_bytes := sum(part.nbytes for part in found))
            self._kept_bytes += size_bytes
            self._goals.append(found[0].copy())
            self._visits.append(found[1].copy())


def _shift(table: Int64s) -> int:
    return 65 - len(table).bit_length()


@helper
def _slot(key: int, shift: int) -> int:
    """By the top bits, so that a table twice the size is filled in the order of the old one."""
    return high_product(key ^ high_product(key, 1, 32), _GOLDEN, shift)


@helper
def _claim(table: Int64s, mask: int, shift: int, key: int) -> bool:
    """Of all the threads that ask for `key`, exactly one is told yes."""
    slot = _slot(key, shift)
    while True:
        there = table[slot] or fill_if_zero(table, slot, key)
        if there == 0 or there == key:
            return bool(there == 0)
        slot = slot + 1 & mask


@kernel
def _rehash(low: int, high: int, old: Int64s, new: Int64s, shift: int) -> None:
    mask, old, new = len(new) - 1, raw(old), raw(new)
    for slot in range(low, high):
        if old[slot]:
            _claim(new, mask, shift, old[slot])


@kernel
def _work(
    expand: Any,
    start: int,
    fresh: bool,
    quota: int,
    table: Int64s,
    shift: int,
    stop: Int32s,
    top: int,
    stack: Int64s,
    out: Int64s,
    goals: Int64s,
    visits: Int64s,
    tally: Int64s,
) -> bool:
    """One thread's round. If `expand` fails, returns False with the state in `out[0]`."""
    mask, room, record = len(table) - 1, len(stack) - 2 * MOST_SUCCESSORS, len(visits) > 0
    table, stack, successors = raw(table), raw(stack), raw(out)
    claims = prunes = found = 0
    while 0 < top <= room and claims < quota:
        if claims >= _LEAST_ROUND and load_acquire(stop, 0):
            break
        top -= 2
        state, father = stack[top], stack[top + 1]
        if not (fresh or _claim(table, mask, shift, state ^ start)):
            continue
        fresh = False
        answer = call(expand, state, out)
        if answer == FAILED:
            out[0] = state
            return False
        if record:
            visits[2 * claims], visits[2 * claims + 1] = state, father
        goals[found] = state
        claims += 1
        found += answer & GOAL
        prunes += (answer & PRUNED) > 0
        for place in range((answer >> 2) - 1, -1, -1):
            if successors[place] != start:
                prefetch_to_write(table, _slot(successors[place] ^ start, shift))
                stack[top], stack[top + 1] = successors[place], state
                top += 2
    store_release(stop, 0, 1)
    tally[_TOP], tally[_CLAIMS], tally[_PRUNES], tally[_GOALS] = top, claims, prunes, found
    return True


def expansion(
    successors: Callable[[int, Any], int], goal: Callable[[int], Any], prune: Callable[[int], Any]
) -> Callable[[int, Any], int]:
    """The three functions as one `expand`, in whichever form they are."""

    def expand(state: int, out: Any) -> int:
        flags = GOAL if goal(state) else 0
        if prune(state):
            return flags | PRUNED
        count = successors(state, out)
        return count << 2 | flags if 0 <= count <= MOST_SUCCESSORS else FAILED

    return expand
