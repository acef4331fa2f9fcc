"""Share out the levels of a DAG among threads.

The vertices stand in a queue, level after level. A kernel loops: take a stretch of the queue, work
through it. No stretch is given out before the levels that it depends on are finished. Threads wait
for work and never for each other, so a slow or absent one holds nobody up, and they stay awake from
one wide level to the next. Narrow levels stay on the calling thread.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ddfs.kernels.cpu import compare_and_swap, fetch_add, load_acquire, store_release, yield_core
from ddfs.kernels.jit import body, helper, kernel_around
from ddfs.kernels.memory import empty
from ddfs.kernels.team import Team
from ddfs.support.arrays import Int32s

WIDE = 4096  # a level with fewer vertices is not worth waking a thread for
STRETCH = 1024
# The counters in a clock, each in its own cache line.
_NEXT, _DONE, _END, _TAIL, _STOP, _LEVEL, _WIDE, _SHARED = range(0, 256, 32)


def _known_loop(plan: Int32s, clock: Int32s, *args: Any) -> None:
    low, high = _take(plan, clock, 0)
    while low < high:
        body(low, high, *args)
        low, high = _take(plan, clock, high - low)


def _found_loop(queue: Int32s, levels: Int32s, clock: Int32s, *args: Any) -> None:
    low, high = _take_found(levels, clock, 0)
    while low < high:
        body(low, high, queue, clock, *args)
        low, high = _take_found(levels, clock, high - low)


# Each makes a kernel of a function that works through the stretch from `low` to `high`. One that
# is over found levels must `enqueue` the vertices that it frees.
over_known_levels, over_found_levels = kernel_around(_known_loop), kernel_around(_found_loop)


def discover(
    team: Team, sources: Int32s, n: int, function: Callable[[Int32s, Int32s, Int32s], None]
) -> tuple[Int32s, Int32s]:
    """Run a top-down pass that finds the levels as it goes, and return the queue and the levels.

    `function(queue, levels, clock)` calls a kernel that is `over_found_levels`. Level i is
    `queue[levels[i] : levels[i + 1]]`. Vertices on or after a cycle are missing from the queue.
    """
    queue, levels, clock = empty(n), np.empty(n + 2, np.int32), np.zeros(256, np.int32)
    queue[: len(sources)] = sources
    levels[:2] = 0, len(sources)
    clock[_TAIL], clock[_WIDE] = len(sources), WIDE
    while width := clock[_TAIL] - clock[_DONE]:
        clock[_END], clock[_STOP], clock[_SHARED] = clock[_TAIL], False, width >= WIDE
        if width >= WIDE:
            team.each(lambda _: function(queue, levels, clock))
        else:
            function(queue, levels, clock)
    return queue[: clock[_TAIL]], levels[: clock[_LEVEL] + 1]


@helper
def _take_found(levels: Int32s, clock: Int32s, finished: int) -> tuple[int, int]:
    """Hand in `finished` vertices and take more. None are given once wide turns narrow, or back."""
    end = load_acquire(clock, _END)
    if finished and fetch_add(clock, _DONE, finished) + finished == end:
        clock[_LEVEL] += 1
        tail = levels[clock[_LEVEL] + 1] = clock[_TAIL]
        if tail > end and (tail - end >= clock[_WIDE]) == clock[_SHARED]:
            store_release(clock, _END, tail)
        else:
            store_release(clock, _STOP, 1)
    while not load_acquire(clock, _STOP):
        low = load_acquire(clock, _NEXT)
        high = min(low + STRETCH, load_acquire(clock, _END))
        if low >= high:
            yield_core()
        elif compare_and_swap(clock, _NEXT, low, high):
            return low + 0, high
    return 0, 0


@helper
def enqueue(batch: Int32s, count: int, queue: Int32s, clock: Int32s) -> None:
    start = fetch_add(clock, _TAIL, count)
    for i in range(count):
        queue[start + i] = batch[i]


def sweep(
    team: Team, levels: Int32s, function: Callable[..., None], *args: Any, upwards: bool = False
) -> None:
    """Run `function(plan, clock, *args)`, a kernel that is `over_known_levels`."""
    stages, done = [], 0  # a stage is the stretches that may run at once
    for level in np.flatnonzero(np.diff(levels) >= WIDE).tolist():
        low, high = int(levels[level]), int(levels[level + 1])
        stages.append([(done, low)] * (done < low))
        stages.append([(at, min(at + STRETCH, high)) for at in range(low, high, STRETCH)])
        done = high
    shared = bool(stages)
    stages.append([(done, int(levels[-1]))] * int(done < levels[-1]))
    rows: list[tuple[int, int, int]] = []  # low, high, and how many rows must be finished first
    for stage in reversed(stages) if upwards else stages:
        rows += [(low, high, len(rows)) for low, high in stage]
    plan, clock = np.array(rows, np.int32).reshape(-1, 3), np.zeros(256, np.int32)
    if shared:
        team.each(lambda _: function(plan, clock, *args))
    else:
        function(plan, clock, *args)


@helper
def _take(plan: Int32s, clock: Int32s, finished: int) -> tuple[int, int]:
    """Hand in the last stretch, if `finished`, and take the next. At the end it is empty."""
    if finished:
        fetch_add(clock, _DONE, 1)
    row = fetch_add(clock, _NEXT, 1)
    if row >= len(plan):
        return 0, 0
    while load_acquire(clock, _DONE) < plan[row, 2]:
        yield_core()
    return plan[row, 0] + 0, plan[row, 1] + 0
