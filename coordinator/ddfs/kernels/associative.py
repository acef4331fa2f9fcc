"""Depth-first search on the STAR machine.

After Borets, "Associative parallel algorithm performing depth-first search". The names are the
paper's: row k of `left` and `right` is arc k, X marks the arcs into vertices without a number, Y
those of them that leave the current vertex, and T the tree.

A whole slice for each level of the stack would take n * m bits. The slices Y of different vertices
share no row, so LIFO keeps only their non-zero words, with Y itself on top.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddfs.arrays import Bools, Int32s, Int64s
from ddfs.kernels import star
from ddfs.kernels.cpu import trailing_zeros
from ddfs.kernels.jit import kernel
from ddfs.kernels.star import WORDS, Table, match, row, wmerge

WORK_LIMIT = 30_000_000_000  # word operations
_ORD, _OPERATIONS = 0, 1  # the control unit's registers


class Numbering(NamedTuple):
    T: Bools  # by arc: it is in the tree
    NV: Int32s  # by vertex: its DFS number, from 1
    left1: Int32s  # by arc: the DFS number of its tail
    right1: Int32s
    operations: int  # on whole slices, as the STAR machine would count them


class _Machine(NamedTuple):
    left: Table
    right: Table
    code: Table
    left1: Int64s
    right1: Int64s
    NV: Int64s
    all_arcs: Int64s
    all_vertices: Int64s
    X: Int64s
    T: Int64s
    found: Int64s
    live: Int32s
    LIFO: Int64s  # (entry, 2): the index of a word, and the word
    registers: Int64s


def work(n: int, tails: Int32s, heads: Int32s) -> int:
    """The word operations that the search's MATCHes will take."""
    total = 0
    for values in (tails, heads, np.arange(n, dtype=np.int32)):
        least, greatest = star.block_ranges(values)
        scans = int((greatest - least + 1).sum(dtype=np.int64))
        total += scans * WORDS * n.bit_length() + 4 * n * len(least)
    return total


def search(
    n: int, tails: Int32s, heads: Int32s, starts: Int32s, *, recursive: bool = False
) -> Numbering:
    """Search from each of `starts`, then from every vertex left, taking arcs in their order."""
    m, columns = len(tails), max(n.bit_length(), 1)
    left, right, code = (
        star.pack_table(values, columns) for values in (tails, heads, np.arange(n, dtype=np.int32))
    )
    all_arcs = star.pack_slice(np.ones(m, np.bool_))
    blocks = star.blocks_for(max(n, m))
    machine = _Machine(
        left,
        right,
        code,
        left1=np.zeros_like(left.bits),
        right1=np.zeros_like(right.bits),
        NV=np.zeros_like(code.bits),
        all_arcs=all_arcs,
        all_vertices=star.pack_slice(np.ones(n, np.bool_)),
        X=all_arcs.copy(),
        T=np.zeros_like(all_arcs),
        found=np.empty((blocks, WORDS), np.int64),
        live=np.empty(blocks, np.int32),
        LIFO=np.empty((m, 2), np.int64),
        registers=np.array([1, 0], np.int64),
    )
    roots = np.concatenate((starts, np.arange(n, dtype=np.int32)))
    if recursive:
        _search_by_recursion(machine, roots)
    else:
        _search_by_stack(machine, roots, np.empty(n + 1, np.int64))
    return Numbering(
        star.unpack_slice(machine.T, m),
        star.unpack_table(machine.NV, n),
        star.unpack_table(machine.left1, m),
        star.unpack_table(machine.right1, m),
        int(machine.registers[_OPERATIONS]),
    )


def fathers(n: int, tails: Int32s, heads: Int32s, numbering: Numbering) -> Int32s:
    parent = np.full(n, -1, np.int32)
    parent[heads[numbering.T]] = tails[numbering.T]
    return parent


@kernel
def _ord_node(machine: _Machine, node: int, base: int) -> int:
    """OrdNode: number `node`, take the arcs into it out of X, and put its Y at `LIFO[base:top]`.

    Returns `top`. Y's first word is on top, where STEP takes it.
    """
    found, live, X = machine.found, machine.live, machine.X
    number = machine.registers[_ORD]
    count = match(machine.code, machine.all_vertices, node, found, live)
    wmerge(number, found, live, count, machine.NV)

    count = match(machine.right, machine.all_arcs, node, found, live)
    wmerge(number, found, live, count, machine.right1)
    for i in range(count):
        for word in range(X.shape[1]):
            X[live[i], word] &= ~found[i, word]

    count = match(machine.left, machine.all_arcs, node, found, live)
    wmerge(number, found, live, count, machine.left1)
    top = base
    for i in range(count - 1, -1, -1):
        for word in range(WORDS - 1, -1, -1):
            bits = found[i, word] & X[live[i], word]
            if bits:
                machine.LIFO[top, 0] = live[i] * WORDS + word
                machine.LIFO[top, 1] = bits
                top += 1
    machine.registers[_ORD] += 1
    # Three MATCHes and three WMERGEs of a slice operation a column, and the two ANDs.
    machine.registers[_OPERATIONS] += 6 * machine.NV.shape[1] + 2
    return top


@kernel
def _and_x(machine: _Machine, base: int, top: int) -> int:
    """Y := Y and X, and SOME(Y): returns Y's new top, which is `base` if Y is empty.

    X only ever loses rows, so the words below the first that survives can wait for their turn.
    """
    machine.registers[_OPERATIONS] += 2
    while top > base:
        index = machine.LIFO[top - 1, 0]
        machine.LIFO[top - 1, 1] &= machine.X[index // WORDS, index % WORDS]
        if machine.LIFO[top - 1, 1]:
            break
        top -= 1
    return top


@kernel
def _step(machine: _Machine, top: int) -> int:
    """k := STEP(Y) and T(k) := 1. Returns ROW(k, right)."""
    machine.registers[_OPERATIONS] += 3
    index, bits = machine.LIFO[top - 1, 0], machine.LIFO[top - 1, 1]
    machine.LIFO[top - 1, 1] = bits & (bits - 1)
    machine.T[index // WORDS, index % WORDS] |= bits & -bits
    return row(64 * index + trailing_zeros(bits), machine.right.bits)


@kernel
def _search_by_stack(machine: _Machine, roots: Int32s, bases: Int64s) -> None:
    """The procedure DFS. It ends on an empty stack, not an empty X: some arcs are out of reach."""
    for turn in range(len(roots)):
        node = roots[turn] + 0
        if row(node, machine.NV):
            continue
        lif = bases[0] = 0
        while True:
            top = _ord_node(machine, node, bases[lif])
            while top == bases[lif] and lif > 0:
                lif -= 1
                top = _and_x(machine, bases[lif], top)
            if top == bases[lif]:
                break
            node = _step(machine, top)
            top = _and_x(machine, bases[lif], top)
            if top > bases[lif]:  # only a Y with arcs left is worth a level
                lif += 1
                bases[lif] = top


def _search_by_recursion(machine: _Machine, roots: Int32s) -> None:
    """The procedure DFS*. A call is a generator, so the depth costs heap and not machine stack."""
    numbered = set()

    def dfs(node: int, base: int) -> Iterator[tuple[int, int]]:
        numbered.add(node)
        top = _ord_node(machine, node, base)
        while top > base:
            yield _step(machine, top), top  # the recursive call
            top = _and_x(machine, base, top)

    for root in roots.tolist():
        calls = [] if root in numbered else [dfs(root, 0)]
        while calls:
            if arguments := next(calls[-1], None):
                calls.append(dfs(*arguments))
            else:
                calls.pop()
