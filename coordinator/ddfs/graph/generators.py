"""Graphs by name: `petersen`, `ring:12`, `grid:3x4`.

Edges point from the lower id to the higher, which shows only when the graph is read as
directed. The exceptions are the last edge of a ring, and random edges, which point either way.
"""

import re
from collections.abc import Callable

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, number_names
from ddfs.graph.model import distinct
from ddfs.graph.size_limits import check_size
from ddfs.support.arrays import Floats, Int64s

_MAX_DRAWN = 10_000  # no drawing shows more vertices, so larger graphs carry no coordinates
_LINES = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]


def _circle(n: int) -> Floats:
    """Clockwise from the top."""
    angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
    return np.column_stack((np.sin(angles), np.cos(angles)))


def _numbered(
    n: int, tails: Int64s, heads: Int64s, draw: Callable[[], Floats] | None = None
) -> Records:
    coordinates = draw().round(6) + 0.0 if draw and n <= _MAX_DRAWN else None
    return Records(np.arange(n), tails, heads, coordinates=coordinates)


def _petersen() -> Records:
    outer = np.arange(5)
    u = np.concatenate((outer, outer, outer + 5))
    v = np.concatenate(((outer + 1) % 5, outer + 5, (outer + 2) % 5 + 5))
    return _numbered(
        10, np.minimum(u, v), np.maximum(u, v), lambda: np.vstack((_circle(5), _circle(5) / 2))
    )


def _path(n: int) -> Records:
    check_size(n, n - 1)

    def snake() -> Floats:
        width = max(12, int(n**0.5))
        row, column = np.divmod(np.arange(n), width)
        return np.column_stack((np.where(row % 2, width - 1 - column, column), -row)).astype(float)

    return _numbered(n, np.arange(n - 1), np.arange(1, n), snake)


def _ring(n: int) -> Records:
    if n < 3:
        raise InputError("a ring needs at least 3 vertices")
    check_size(n, n)
    return _numbered(n, np.arange(n), np.roll(np.arange(n), -1), lambda: _circle(n))


def _star(n: int) -> Records:
    check_size(n, n - 1)
    hub = np.zeros(n - 1, np.int64)
    return _numbered(n, hub, np.arange(1, n), lambda: np.vstack(([0, 0], _circle(n - 1))))


def _complete(n: int) -> Records:
    check_size(n, n * (n - 1) // 2)
    tails, heads = np.triu_indices(n, 1)
    return _numbered(n, tails, heads, lambda: _circle(n))


def _grid(height: int, width: int) -> Records:
    n = height * width
    check_size(n, 2 * n - height - width)
    cells = np.arange(n).reshape(height, width)
    tails, heads = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    return _numbered(
        n, tails, heads, lambda: np.c_[cells.ravel() % width, -(cells.ravel() // width)]
    )


def _random(n: int, m: int, seed: int) -> Records:
    """Uniform among the graphs of n vertices and m edges."""
    pairs = n * (n - 1) // 2
    if m > pairs:
        raise InputError(f"{n:,} vertices have room for {pairs:,} edges, not {m:,}")
    check_size(n, m)
    # NumPy promises the same raw bits in every release, but not the same samples from them.
    bits = np.random.PCG64(seed)
    wanted = min(m, pairs - m)
    chosen = np.empty(0, np.int64)
    while len(chosen) < wanted:
        drawn = bits.random_raw(wanted - len(chosen)) % np.uint64(pairs)
        chosen = distinct(np.append(chosen, drawn.astype(np.int64)))
    if wanted < m:
        chosen = np.delete(np.arange(pairs), chosen)
    # Pair k joins k mod n to the vertex k div n + 1 steps further round a circle.
    steps, u = np.divmod(chosen, n)
    v = (u + steps + 1) % n
    flip = bits.random_raw(m) % np.uint64(2) == 1
    return _numbered(n, np.where(flip, v, u), np.where(flip, u, v))


def _tictactoe() -> Records:
    """An arc for each move. X starts, and play stops at three in a row."""
    ends: list[str] = []
    boards = {"." * 9}
    for player in "XOXOXOXOX":
        moves = [
            (board, board[:cell] + player + board[cell + 1 :])
            for board in boards
            if not any(board[a] == board[b] == board[c] != "." for a, b, c in _LINES)
            for cell in range(9)
            if board[cell] == "."
        ]
        ends.extend(board for move in moves for board in move)
        boards = {after for _, after in moves}
    ids, positions = number_names(ends)
    return Records(ids, positions[::2], positions[1::2], directed=True)


_GENERATORS: dict[str, tuple[str, Callable[..., Records]]] = {
    "petersen": ("", _petersen),
    "path": (":N", _path),
    "ring": (":N", _ring),
    "star": (":N", _star),
    "complete": (":N", _complete),
    "grid": (":RxC", _grid),
    "random": (":N:M", _random),
    "tictactoe": ("", _tictactoe),
}
USAGE = ", ".join(name + shape for name, (shape, _) in _GENERATORS.items())


def is_generator(spec: str) -> bool:
    return spec.partition(":")[0].lower() in _GENERATORS


def generate(spec: str, seed: int) -> Records:
    """`seed` is for a `random:N:M` that does not end in its own `:SEED`."""
    name = spec.partition(":")[0].lower()
    shape, make = _GENERATORS[name]
    number = "([0-9][0-9_,]{0,30})"
    pattern = name + re.sub("[NMRC]", number, shape) + (f"(?::{number})?" * (name == "random"))
    match = re.fullmatch(pattern, spec, re.IGNORECASE)
    if not match:
        raise InputError(f"expected {name}{shape}" + ", with whole numbers" * bool(shape))
    sizes = [seed if text is None else int(re.sub("[_,]", "", text)) for text in match.groups()]
    if 0 in sizes[: 2 if name == "grid" else 1]:
        raise InputError("a graph needs at least one vertex")
    return make(*sizes)
