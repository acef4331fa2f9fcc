"""The goals of the `tictactoe` generator, whose ids are boards of X, O and ".", row by row."""

_LINES = (
    *(slice(row, row + 3) for row in (0, 3, 6)),
    *(slice(column, 9, 3) for column in range(3)),
    slice(0, 9, 4),
    slice(2, 7, 2),
)


def won_by_x(board: str) -> bool:
    return any(board[line] == "XXX" for line in _LINES)


def is_won(board: str) -> bool:
    return any(board[line] in ("XXX", "OOO") for line in _LINES)
