"""Colour, where there is a terminal and NO_COLOR is not set."""

import os
from typing import Literal, TextIO

_CODES = {"good": 32, "bad": 31, "warning": 33, "strong": 1}


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def paint(text: str, style: Literal["good", "bad", "warning", "strong"], stream: TextIO) -> str:
    if os.environ.get("NO_COLOR") or not is_terminal(stream):
        return text
    return f"\x1b[{_CODES[style]}m{text}\x1b[0m"
