"""Depth-first search on the STAR machine.

After Borets, "Associative parallel algorithm performing depth-first search". The names are the
paper's: row k of `left` and `right` is arc k, X marks the arcs into vertices without a number, Y
those of them that leave the current vertex, and T the tree.

A whole slice for each level of the stack would take n * m bits. The slices Y of different vertices
share no row, so LIFO keeps only their non-zero words, each after its index, with Y itself on top.

The tables lie one below the other: `given` is right, left and code, and `numbered` is right1, left1
and NV. So OrdNode's three MATCHes and WMERGEs are one loop, and are compiled once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddfs.kernels import star
from ddfs.kernels.cpu import raw, trailing_zeros
from ddfs.kernels.jit import expect, kernel
from ddfs.kernels.star import ROWS, WORDS, match, row, wmerge
from ddfs.support.arrays import Bools, Int32s, Int64s

WORK_LIMIT = 30_000_000_000  # word operations
# The control unit's registers. From _RIGHT on: the block at which each table starts, and the end.
_ORD, _OPERATIONS, _RIGHT, _LEFT, _CODE = range(5)


class Numbering(NamedTuple):
    T: Bools  # by arc: it is in the tree
    NV: Int32s  # by vertex: its DFS number, from 1
    left1: Int32s  # by arc: the DFS number of its tail
    right1: Int32s
    operations: int  # on whole slices, as the STAR machine would count them


def work(n: int, tails: Int32s, heads: Int32s) -> int:
    """The word operations that the search's MATCHes take, with four for passing over a block."""
    ranges = np.concatenate([star.block_ranges(values) for values in _tables(n, tails, heads)])
    matched = int((ranges[:, 1] - ranges[:, 0] + 1).sum(dtype=np.int64))
    return matched * WORDS * (n.bit_length() + 1) + 4 * n * len(ranges)


def _tables(n: int, tails: Int32s, heads: Int32s) -> tuple[Int32s, Int32s, Int32s]:
    return heads, tails, np.arange(n, dtype=np.int32)


def search(
    n: int, tails: Int32s, heads: Int32s, starts: Int32s, *, recursive: bool = False
) -> Numbering:
    """Search from each of `starts`, then from every vertex left, taking arcs in their order."""
    expect(work(n, tails, heads) / 2)
    m, tables = len(tails), _tables(n, tails, heads)
    given = np.concatenate([star.pack_table(values, n.bit_length()) for values in tables])
    ranges = np.concatenate([star.block_ranges(values) for values in tables]).T.copy()
    numbered = np.zeros_like(given)
    X = star.pack_slice(np.ones(m, np.bool_)).reshape(-1)
    T, blocks = np.zeros_like(X), len(X) // WORDS
    registers = np.array([1, 0, 0, blocks, 2 * blocks, len(given)], np.int64)
    Z, LIFO = np.empty(WORDS, np.int64), np.empty(2 * m, np.int64)
    machine = (given, ranges, numbered, registers, X, Z, LIFO, T)
    roots = np.concatenate((starts, np.arange(n, dtype=np.int32)))
    if recursive:
        _search_by_recursion(roots, *machine)
    else:
        _search_by_stack(roots, np.empty(n + 1, np.int64), *machine)
    right1, left1, NV = np.split(numbered, [blocks, 2 * blocks])
    return Numbering(
        star.unpack_slice(T, m),
        star.unpack_table(NV, n),
        star.unpack_table(left1, m),
        star.unpack_table(right1, m),
        int(registers[_OPERATIONS]),
    )


def fathers(n: int, tails: Int32s, heads: Int32s, numbering: Numbering) -> Int32s:
    parent = np.full(n, -1, np.int32)
    parent[heads[numbering.T]] = tails[numbering.T]
    return parent


@kernel
def _ord_node(
    node: int,
    top: int,
    given: Int64s,
    ranges: Int32s,
    numbered: Int64s,
    registers: Int64s,
    X: Int64s,
    Z: Int64s,
    LIFO: Int64s,
) -> int:
    """OrdNode: number `node`, take the arcs into it out of X, and push its Y. Returns the new top.

    Y's first word goes on top, where STEP takes it.
    """
    blocks, words = len(given), len(Z)
    ranges, registers, X, LIFO, found = raw(ranges), raw(registers), raw(X), raw(LIFO), raw(Z)
    for table in range(3):
        # An operation on a slice is carried out on each block that needs it, and counts once.
        most = 0
        for block in range(registers[_RIGHT + table + 1] - 1, registers[_RIGHT + table] - 1, -1):
            if node < ranges[block] or node > ranges[blocks + block]:
                continue
            some, operations = match(given, block, node, Z)
            if some:
                operations += wmerge(registers[_ORD], Z, numbered, block)
            if some and block < registers[_LEFT]:
                for word in range(words):
                    X[block * words + word] &= ~found[word]
                operations += 1
            elif some and block < registers[_CODE]:
                start = (block - registers[_LEFT]) * WORDS
                for word in range(words - 1, -1, -1):
                    bits = found[word] & X[start + word]
                    if bits:
                        LIFO[top], LIFO[top + 1] = start + word, bits
                        top += 2
                operations += 1
            most = max(most, operations)
        registers[_OPERATIONS] += most
    registers[_ORD] += 1
    return top


@kernel
def _and_x(base: int, top: int, registers: Int64s, X: Int64s, LIFO: Int64s) -> int:
    """Y := Y and X, and SOME(Y), for Y = LIFO[base:top]. Returns its top: `base` if it is empty.

    X only ever loses rows, so the words below the first that survives can wait for their turn.
    """
    registers, X, LIFO = raw(registers), raw(X), raw(LIFO)
    registers[_OPERATIONS] += 2
    while top > base:
        LIFO[top - 1] &= X[LIFO[top - 2]]
        if LIFO[top - 1]:
            break
        top -= 2
    return top


@kernel
def _step(top: int, given: Int64s, registers: Int64s, LIFO: Int64s, T: Int64s) -> int:
    """k := STEP(Y) and T(k) := 1. Returns ROW(k, right)."""
    registers, LIFO, T = raw(registers), raw(LIFO), raw(T)
    registers[_OPERATIONS] += 3
    index, bits = LIFO[top - 2], LIFO[top - 1]
    LIFO[top - 1] = bits & (bits - 1)
    T[index] |= bits & -bits
    return row(64 * index + trailing_zeros(bits), given)


@kernel
def _search_by_stack(
    roots: Int32s,
    bases: Int64s,
    given: Int64s,
    ranges: Int32s,
    numbered: Int64s,
    registers: Int64s,
    X: Int64s,
    Z: Int64s,
    LIFO: Int64s,
    T: Int64s,
) -> None:
    """The procedure DFS. It ends on an empty stack, not an empty X: some arcs are out of reach."""
    bases = raw(bases)
    for turn in range(len(roots)):
        node = roots[turn] + 0
        if row(registers[_CODE] * ROWS + node, numbered):
            continue
        lif = bases[0] = 0
        while True:
            top = _ord_node(node, bases[lif], given, ranges, numbered, registers, X, Z, LIFO)
            while top == bases[lif] and lif > 0:
                lif -= 1
                top = _and_x(bases[lif], top, registers, X, LIFO)
            if top == bases[lif]:
                break
            node = _step(top, given, registers, LIFO, T)
            top = _and_x(bases[lif], top, registers, X, LIFO)
            if top > bases[lif]:  # only a Y with arcs left is worth a level
                lif += 1
                bases[lif] = top


def _search_by_recursion(roots: Int32s, *machine: np.ndarray) -> None:
    """The procedure DFS*. A call is a generator, so the depth costs heap and not machine stack."""
    given, ranges, numbered, registers, X, Z, LIFO, T = machine
    reached = set()

    def dfs(node: int, base: int) -> Iterator[tuple[int, int]]:
        reached.add(node)
        top = _ord_node(node, base, given, ranges, numbered, registers, X, Z, LIFO)
        while top > base:
            yield _step(top, given, registers, LIFO, T), top  # the recursive call
            top = _and_x(base, top, registers, X, LIFO)

    for root in roots.tolist():
        calls = [] if root in reached else [dfs(root, 0)]
        while calls:
            if arguments := next(calls[-1], None):
                calls.append(dfs(*arguments))
            else:
                calls.pop()
