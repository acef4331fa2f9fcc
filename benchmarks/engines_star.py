"""The associative search on NumPy boolean columns: the peer of the bit-packed one."""

import numpy as np


def numpy_star_search(n, tails, heads):
    """Borets's stack procedure, one NumPy call for each slice operation. Returns T and NV."""
    width = n.bit_length()

    def table(values):
        return np.array([values >> column & 1 for column in range(width)], np.bool_)

    def match(columns, pattern):
        found = np.ones(columns.shape[1], np.bool_)
        for bit, column in enumerate(columns):
            if pattern >> bit & 1:
                found &= column
            else:
                np.greater(found, column, out=found)
        return found

    def wmerge(value, rows, columns):
        for bit, column in enumerate(columns):
            if value >> bit & 1:
                column |= rows
            else:
                np.greater(column, rows, out=column)

    left, right, code = table(tails), table(heads), table(np.arange(n))
    left1, right1, NV = np.zeros_like(left), np.zeros_like(right), np.zeros_like(code)
    X, T = np.ones(len(tails), np.bool_), np.zeros(len(tails), np.bool_)
    numbers = iter(range(1, n + 1))

    def ord_node(node):
        number = next(numbers)
        wmerge(number, match(code, node), NV)
        into = match(right, node)
        wmerge(number, into, right1)
        np.greater(X, into, out=X)
        out_of = match(left, node)
        wmerge(number, out_of, left1)
        return np.flatnonzero(out_of & X)  # as in ddfs, the stack holds no whole slices

    for root in range(n):
        stack = [] if NV[:, root].any() else [ord_node(root)]
        while stack:
            Y = stack.pop()
            if len(Y := Y[X[Y]]):
                T[Y[0]] = True
                stack += [Y[1:], ord_node(int(heads[Y[0]]))]
    return T, (NV.T @ (1 << np.arange(width))).astype(np.int32)
