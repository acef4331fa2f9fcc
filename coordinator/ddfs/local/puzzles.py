"""Two spaces for the search that stores no graph: tic-tac-toe and N queens."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ddfs.errors import InputError
from ddfs.local.states import Rules

MOST_QUEENS = 15  # four bits for each, under a leading 1
_LINES = (0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124)


class Puzzle(NamedTuple):
    start: int
    rules: Rules
    goals: str  # what they are
    spell: Callable[[int], str]


def puzzle(name: str) -> Puzzle:
    if name.lower() == "tictactoe":
        return Puzzle(0, Rules(_moves, _won_by_x, _is_won), "won by X", _board)
    if (match := re.fullmatch(r"queens:([0-9]{1,9})", name, re.IGNORECASE)) is None:
        raise InputError(
            "the engine states takes tictactoe or queens:N. For rules of your own, call "
            "ddfs.search_states in Python"
        )
    if not 1 <= (n := int(match[1])) <= MOST_QUEENS:
        raise InputError(f"queens:N takes N from 1 to {MOST_QUEENS}")
    return Puzzle(1, queens(n), "with every queen placed", _columns)


# A board has X's cells in its low nine bits, and O's in the next nine.


def _moves(board: int, out: Any) -> int:
    """Into every free cell, even after a win: it is pruning that ends a game."""
    taken, turn, count = (board | board >> 9) & 0o777, 0, 0
    for cell in range(9):
        turn ^= taken >> cell & 1
    for cell in range(9):
        if not taken >> cell & 1:
            out[count] = board | 1 << cell + 9 * turn
            count += 1
    return count


def _won_by_x(board: int) -> bool:
    won = False
    for line in _LINES:
        won |= board & line == line
    return won


def _is_won(board: int) -> bool:
    won = False
    for line in _LINES:
        won |= board & line == line or board >> 9 & line == line
    return won


def _board(board: int) -> str:
    return "".join(".XO"[(board >> cell & 1) + 2 * (board >> cell + 9 & 1)] for cell in range(9))


def queens(n: int) -> Rules:
    """A state is a 1, and then a hexadecimal digit for the column of each row's queen."""

    def successors(state: int, out: Any) -> int:
        attacked, distance, above, count = 0, 1, state, 0
        while above > 1:
            queen = 1 << (above & 15)
            attacked |= queen | queen << distance | queen >> distance
            above >>= 4
            distance += 1
        for column in range(n):
            if not attacked >> column & 1:
                out[count] = state << 4 | column
                count += 1
        return count

    def goal(state: int) -> bool:
        return state >> 4 * n > 0

    return Rules(successors, goal)


def _columns(state: int) -> str:
    return " ".join(str(int(digit, 16)) for digit in f"{state:x}"[1:])
