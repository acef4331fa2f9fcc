"""The shortest-path variant of the DAG search, from the same paper.

Let zeta(v) count the paths that start at v, and weigh an arc 1 + the zeta of the heads of its
tail's earlier arcs. The length of a path is then its rank among all paths, so the shortest path to
a vertex is the one that depth-first search takes. Passes 2 and 3 are those of `dag`.

The counts double with every diamond. A number is therefore a row of limbs, least first.
"""

import math

import numpy as np

from ddfs.kernels import dag
from ddfs.kernels.cpu import fetch_add, lock, unlock
from ddfs.kernels.jit import expect, helper, kernel
from ddfs.kernels.levels import discover, enqueue, over_found_levels, over_known_levels, sweep
from ddfs.kernels.sequential import Forest
from ddfs.kernels.team import Team
from ddfs.support.arrays import Floats, Int32s, Int64s

MEMORY_LIMIT_BYTES = 2 << 30
_LIMB_BITS = 62


class TooManyPathsError(Exception):
    """The exact weights would pass `MEMORY_LIMIT_BYTES`."""

    def __init__(self, bits: int, size_bytes: int) -> None:
        super().__init__(bits, size_bytes)
        self.bits, self.size_bytes = bits, size_bytes


def search(indptr: Int32s, indices: Int32s, starts: Int32s, threads: int = 1) -> Forest:
    """As `dag.search`."""
    n = len(indptr) - 1
    with Team(threads) as team:
        degrees = dag.in_degrees(indices, n, team)
        roots = dag.all_roots(starts, dag.sources(degrees))
        queue, levels = _levels(indptr, indices, degrees, team)
        zeta = _path_counts(indptr, indices, roots, queue, levels, team)
        distance = np.zeros_like(zeta)
        father, arc = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
        arc[roots] = len(indices) + np.arange(len(roots))
        _root_distances(roots, zeta, distance)
        state = (indptr, indices, queue, zeta, distance, father, arc, np.zeros(n, np.int32))

        def relax(plan: Int32s, clock: Int32s) -> None:
            # Oversized, so that two threads' scratch rows never share a cache line.
            _relax(plan, clock, np.empty((17, zeta.shape[1]), np.int64), *state)

        sweep(team, levels, relax)
        tree = dag.Tree(queue, levels, father[queue], arc[queue])
        return dag.number(indptr, tree, len(roots), team)


def path_counts(indptr: Int32s, indices: Int32s) -> list[int]:
    """zeta of every vertex."""
    with Team(1) as team:
        degrees = dag.in_degrees(indices, len(indptr) - 1, team)
        queue, levels = _levels(indptr, indices, degrees, team)
        zeta = _path_counts(indptr, indices, dag.sources(degrees), queue, levels, team)
    return [sum(limb << _LIMB_BITS * i for i, limb in enumerate(row)) for row in zeta.tolist()]


def _levels(indptr: Int32s, indices: Int32s, degrees: Int32s, team: Team) -> tuple[Int32s, Int32s]:
    waiting = degrees.copy()

    def peel(queue: Int32s, levels: Int32s, clock: Int32s) -> None:
        _peel(queue, levels, clock, np.empty(len(degrees), np.int32), indptr, indices, waiting)

    queue, levels = discover(team, dag.sources(degrees), len(degrees), peel)
    if len(queue) < len(degrees):
        raise dag.CycleError
    return queue, levels


@over_found_levels
def _peel(
    low: int,
    high: int,
    queue: Int32s,
    clock: Int32s,
    batch: Int32s,
    indptr: Int32s,
    indices: Int32s,
    waiting: Int32s,
) -> None:
    gathered = 0
    for place in range(low, high):
        for arc in range(indptr[queue[place]], indptr[queue[place] + 1]):
            if fetch_add(waiting, indices[arc], -1) == 1:
                batch[gathered] = indices[arc]
                gathered += 1
    enqueue(batch, gathered, queue, clock)


def _path_counts(
    indptr: Int32s, indices: Int32s, roots: Int32s, queue: Int32s, levels: Int32s, team: Team
) -> Int64s:
    # A pass in logarithms says how long the numbers get. No distance reaches the roots' total.
    logs = np.empty(len(queue))
    sweep(team, levels, _log_counts, indptr, indices, queue, logs, upwards=True)
    bits = math.ceil(np.logaddexp2.reduce(logs[roots], initial=0.0)) + 1
    limbs = bits // _LIMB_BITS + 1
    if (size_bytes := 2 * 8 * limbs * len(queue)) > MEMORY_LIMIT_BYTES:
        raise TooManyPathsError(bits, size_bytes)
    expect(limbs * len(indices))
    zeta = np.zeros((len(queue), limbs), np.int64)
    sweep(team, levels, _counts, indptr, indices, queue, zeta, upwards=True)
    return zeta


@over_known_levels
def _log_counts(
    low: int, high: int, indptr: Int32s, indices: Int32s, queue: Int32s, logs: Floats
) -> None:
    for place in range(high - 1, low - 1, -1):
        v = queue[place]
        largest = 0.0
        for arc in range(indptr[v], indptr[v + 1]):
            largest = max(largest, logs[indices[arc]])
        total = np.exp2(-largest)
        for arc in range(indptr[v], indptr[v + 1]):
            total += np.exp2(logs[indices[arc]] - largest)
        logs[v] = largest + np.log2(total)


@helper
def _add(total: Int64s, row: int, other: Int64s, other_row: int, carry: int) -> None:
    for limb in range(total.shape[1]):
        carry += total[row, limb] + other[other_row, limb]
        total[row, limb] = carry & (1 << _LIMB_BITS) - 1
        carry >>= _LIMB_BITS


@over_known_levels
def _counts(
    low: int, high: int, indptr: Int32s, indices: Int32s, queue: Int32s, zeta: Int64s
) -> None:
    for place in range(high - 1, low - 1, -1):
        v = queue[place]
        zeta[v, 0] = 1
        for arc in range(indptr[v], indptr[v + 1]):
            _add(zeta, v, zeta, indices[arc], 0)


@kernel
def _root_distances(roots: Int32s, zeta: Int64s, distance: Int64s) -> None:
    for turn in range(1, len(roots)):
        _add(distance, roots[turn], distance, roots[turn - 1], 0)
        _add(distance, roots[turn], zeta, roots[turn - 1], 0)


@over_known_levels
def _relax(
    low: int,
    high: int,
    offer: Int64s,
    indptr: Int32s,
    indices: Int32s,
    queue: Int32s,
    zeta: Int64s,
    distance: Int64s,
    father: Int32s,
    arcs: Int32s,
    locks: Int32s,
) -> None:
    limbs = zeta.shape[1]
    for place in range(low, high):
        v = queue[place]
        for limb in range(limbs):
            offer[0, limb] = 0
        _add(offer, 0, distance, v, 1)
        for arc in range(indptr[v], indptr[v + 1]):
            w = indices[arc]
            lock(locks, w)
            limb = limbs - 1
            while limb > 0 and offer[0, limb] == distance[w, limb]:
                limb -= 1
            if arcs[w] < 0 or offer[0, limb] < distance[w, limb]:
                father[w], arcs[w] = place, arc
                for limb in range(limbs):
                    distance[w, limb] = offer[0, limb]
            unlock(locks, w)
            _add(offer, 0, zeta, w, 0)
