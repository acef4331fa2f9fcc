"""A SciPy sparse array. Every stored entry is an arc, except the padding of a block."""

import sys
from functools import cached_property
from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import from_positions
from ddfs.graph.model import Graph
from ddfs.graph.size_limits import check_size
from ddfs.kernels import csr
from ddfs.local.sources.indices import check_rows, check_shapes
from ddfs.local.sources.nodes import with_direction
from ddfs.support.arrays import Int32s

_BYTES_PER_ENTRY = 8  # for the copy, and a search's stack


def is_sparse(source: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return bool(sparse and sparse.issparse(source))


class Pattern:
    """Where a CSR or CSC array has entries, checked, with its loops and repeats still in it.

    A search needs no more. Making a `Graph` of it, and testing for symmetry, cost as much as the
    search, so they wait until somebody asks. By then the caller may have written to the matrix: so
    the pass that checks the indices also copies them.
    """

    def __init__(self, matrix: Any, directed: bool | None) -> None:
        self.n, self._directed = _side(matrix), directed
        check_shapes(matrix.indptr, matrix.indices, self.n)
        check_size(self.n, int(matrix.indptr[-1]), _BYTES_PER_ENTRY)
        if (copy := csr.checked_copy(matrix.indptr, matrix.indices)) is None:
            check_rows(matrix.indptr, matrix.indices, self.n)
            raise InputError("the sparse array changed while it was being read")
        self.indptr, self.indices, self._ascending = copy
        if matrix.format == "csc":
            rows = self._as_scipy().T.tocsr()
            self.indptr, self.indices, self._ascending = rows.indptr, rows.indices, True

    def _as_scipy(self) -> Any:
        arrays = np.zeros(len(self.indices), np.int8), self.indices, self.indptr
        return sys.modules["scipy.sparse"].csr_array(arrays, shape=(self.n, self.n))

    @cached_property
    def ascending(self) -> tuple[Int32s, Int32s]:
        """`indptr` and `indices`, with every row in order."""
        if self._ascending:
            return self.indptr, self.indices
        rows = self._as_scipy().sorted_indices()
        return rows.indptr, rows.indices

    @cached_property
    def graph(self) -> Graph:
        check_size(self.n, len(self.indices))
        graph = Graph(np.arange(self.n), *self.ascending, directed=True)
        if not csr.is_simple(graph.indptr, graph.indices):
            graph = from_positions(np.arange(self.n), graph.tails(), graph.indices, directed=True)
        return with_direction(graph, self._directed)

    def __getstate__(self) -> dict[str, Any]:
        """Whoever unpickles this may not have SciPy."""
        return vars(self) | {"ascending": self.ascending}


def from_sparse(matrix: Any, directed: bool | None) -> Graph:
    """SciPy's own conversions trust the indices, so our checks go first."""
    if matrix.format in ("csr", "csc"):
        return Pattern(matrix, directed).graph
    n = _side(matrix)
    check_size(n, 0)
    try:
        if matrix.format == "bsr":
            matrix.check_format(full_check=True)
        entries = matrix.tocoo()
    except ValueError as error:
        raise InputError(f"the sparse array is damaged: {error}") from None
    tails, heads = entries.coords
    if matrix.format == "bsr" and matrix.blocksize != (1, 1):
        # Zeros fill up each block, and nothing tells them from a zero that was stored on purpose.
        tails, heads = tails[entries.data != 0], heads[entries.data != 0]
    return with_direction(from_positions(np.arange(n), tails, heads, directed=True), directed)


def _side(matrix: Any) -> int:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    if matrix.shape[0] == 0:
        raise InputError("the graph has no vertices")
    return int(matrix.shape[0])
