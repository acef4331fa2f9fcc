"""Lexicographic depth-first search on one core. Rows ascend, and may hold loops and repeats."""

from typing import NamedTuple

import numpy as np

from ddfs.kernels import csr
from ddfs.kernels.cpu import prefetch, prefetch_to_write, raw
from ddfs.kernels.jit import helper, kernel
from ddfs.kernels.memory import empty, full
from ddfs.support.arrays import Int32s, Int64s

_SHIFT = 5  # a signpost for every 32 rows
NEAR = 1 << 12  # the row of a vertex this close is likely in the cache
_AHEAD = 128  # entries of the stack
_RUN = 16  # after this many steps of one length, more are likely


class Forest(NamedTuple):
    parent: Int32s  # -1 for a root
    preorder: Int32s
    postorder: Int32s
    order: Int32s  # the vertices by pre-order


class Walk(NamedTuple):
    parent: Int32s  # -1 for a root, and for a vertex that was not reached
    order: Int32s  # the vertices that were reached
    starts: Int32s  # those given, and the sources that were tried after them


def walk(
    indptr: Int32s,
    indices: Int32s,
    starts: Int32s,
    *,
    sources: bool = False,
    rest: bool = True,
    symmetric: bool = False,
) -> Walk:
    """Search from each of `starts`, then from the `sources`, then from all the `rest`."""
    n = len(indptr) - 1
    parent, order = empty(n) if rest else full(n, -1), empty(n)
    seen = np.zeros(n // 64 + 1, np.int64)
    signposts = np.append(indptr[:: 1 << _SHIFT], indptr[-1:])
    # An edge is pushed at most once, and a run's entry stands for one that is not.
    # The pages that stay untouched cost nothing.
    stack = empty(len(indices) // (2 if symmetric else 1) + 1, np.int64)
    stack[: _AHEAD + 1] = 0  # a prefetch from a page that is not yet mapped is slow
    state = indptr, indices, signposts, seen, stack, parent, order
    entered = _walk(starts, 0, *state)
    if sources and entered < n:
        unseen = csr.sources(indptr, indices, seen)
        starts, entered = np.append(starts, unseen), _walk(unseen, entered, *state)
    if rest and entered < n:
        entered = _walk(csr.zero_bits(seen, n), entered, *state)
    return Walk(parent, order[:entered], starts)


def search(indptr: Int32s, indices: Int32s, starts: Int32s, *, sources: bool = False) -> Forest:
    """The whole forest, with both numberings."""
    parent, order, _ = walk(indptr, indices, starts, sources=sources)
    forest = numbered(parent, order)
    assert forest is not None
    return forest


@kernel
def _walk(
    starts: Int32s,
    entered: int,
    indptr: Int32s,
    indices: Int32s,
    signposts: Int32s,
    seen: Int64s,
    stack: Int64s,
    parent: Int32s,
    order: Int32s,
) -> int:
    """Returns how many vertices have been entered in all.

    `seen` has a bit for each vertex, so that it stays in the cache. Going down waits for the next
    row. Meanwhile the other unseen neighbours go on the stack, each with its father in the high
    half, so that going up reads no row again. A `_run` leaves one entry instead: its lowest father,
    and minus the number of fathers, whose rows are read again on the way up.
    """
    n = len(parent)
    indptr, indices, seen, stack = raw(indptr), raw(indices), raw(seen), raw(stack)
    signposts, parent, order = raw(signposts), raw(parent), raw(order)
    turn = top = 0
    while entered < n and (top > 0 or turn < len(starts)):
        if top > 0:
            top -= 1
            w = _low_half(stack[top])
            while top > 0 and w >= 0 and seen[w >> 6] >> (w & 63) & 1:
                top -= 1
                w = _low_half(stack[top])
            v = stack[top] >> 32
        else:
            v, w = -1, starts[turn] + 0
            turn += 1
        if w < 0:
            stack[top] += (parent[v] - v << 32) + 1
            top += w < -1
        elif seen[w >> 6] >> (w & 63) & 1:
            continue
        else:
            if not -NEAR < w - v < NEAR:
                _guess_row(signposts, indices, w)
            seen[w >> 6] |= 1 << (w & 63)
            parent[w], order[entered] = v, w
            v, entered = w, entered + 1
        while True:
            end = indptr[v + 1] + 0
            w = _first_unseen(indices, seen, indptr[v] + 0, end)
            if w < 0:
                break
            if -NEAR < w - v < NEAR:  # such a search drifts forwards, but not in a straight line
                prefetch(indices, end + 4096)
                prefetch(stack, top + _AHEAD)
                stride = w - v
                # Only from a vertex just entered, or a hub's row could be read again and again
                if order[max(entered - _RUN, 0)] == w - _RUN * stride and order[entered - 1] == v:
                    length = _run(v, stride, entered, indptr, indices, seen, parent, order)
                    v, entered = v + length * stride, entered + length
                    stack[top] = v - stride << 32 | -length & 0xFFFFFFFF
                    top += 1
                    continue
            else:
                prefetch(indptr, w)
                _guess_row(signposts, indices, w)
            other = indices[end - 1]
            while other != w:
                stack[top] = v << 32 | other
                top += ~seen[other >> 6] >> (other & 63) & 1
                end -= 1
                other = indices[end - 1]
            seen[w >> 6] |= 1 << (w & 63)
            parent[w], order[entered] = v, w
            v, entered = w, entered + 1
    return entered


@helper
def _low_half(entry: int) -> int:
    return (entry & 0xFFFFFFFF ^ 0x80000000) - 0x80000000


@helper
def _first_unseen(indices: Int32s, seen: Int64s, arc: int, end: int) -> int:
    while arc < end:
        w: int = indices[arc] + 0
        if not seen[w >> 6] >> (w & 63) & 1:
            return w
        arc += 1
    return -1


@helper
def _run(
    v: int,
    stride: int,
    entered: int,
    indptr: Int32s,
    indices: Int32s,
    seen: Int64s,
    parent: Int32s,
    order: Int32s,
) -> int:
    """Go down for as long as each step is `stride`, as along a mesh's row. Returns the steps.

    The next vertex is reckoned, and a load only confirms it, so no step waits for the one before.
    """
    at = entered
    while True:
        w, end = v + stride, indptr[v + 1] + 0
        if w < 0 or _first_unseen(indices, seen, indptr[v] + 0, end) != w:
            return at - entered
        prefetch(indices, end + 4096)
        prefetch(indptr, v + 2048)
        prefetch_to_write(parent, v + 2048)
        prefetch_to_write(order, at + 256)
        seen[w >> 6] |= 1 << (w & 63)
        parent[w], order[at] = v, w
        v, at = w, at + 1


@helper
def _guess_row(signposts: Int32s, indices: Int32s, w: int) -> None:
    """Start loading w's row before `indptr[w]` has arrived to say exactly where it is.

    The signposts are few enough to stay in the cache, and a guess between two of them lets the two
    loads overlap.
    """
    low, high = signposts[w >> _SHIFT], signposts[(w >> _SHIFT) + 1]
    guess = low + ((high - low) * (w & (1 << _SHIFT) - 1) >> _SHIFT)
    prefetch(indices, guess + 4)
    prefetch(indices, guess - 12)
    prefetch(indices, guess + 20)


def numbered(parent: Int32s, order: Int32s) -> Forest | None:
    """With -1 for the vertices outside `order`. None unless `order` is a pre-order of `parent`."""
    preorder, postorder = full(len(parent), -1), full(len(parent), -1)
    if not _number(parent, order, empty(len(order) + 1), preorder, postorder):
        return None
    return Forest(parent, preorder, postorder, order)


@kernel
def _number(
    parent: Int32s, order: Int32s, path: Int32s, preorder: Int32s, postorder: Int32s
) -> bool:
    n, length = len(parent), len(order)
    parent, order, path = raw(parent), raw(order), raw(path)
    preorder, postorder = raw(preorder), raw(postorder)
    path[0] = -1
    depth = left = 0
    for number in range(length + 1):
        v = father = -1
        if number < length:
            ahead = order[min(number + 16, length - 1)]
            prefetch(parent, ahead)
            prefetch_to_write(preorder, ahead)
            v = order[number]
            if not 0 <= v < n or preorder[v] >= 0:
                return False
            preorder[v], father = number, parent[v]
        while path[depth] != father:
            if depth == 0:
                return False
            prefetch_to_write(postorder, path[max(depth - 16, 0)])
            postorder[path[depth]] = left
            left += 1
            depth -= 1
        if number < length:
            depth += 1
            path[depth] = v
    return True
