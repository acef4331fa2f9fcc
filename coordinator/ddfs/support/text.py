"""Users' text on a terminal and in files."""

import re
import unicodedata
from collections.abc import Sequence

_UNSAFE = {"Cc", "Cs", "Zl", "Zp"}
_BIDI_CONTROLS = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out the characters that would move the cursor, break the line or reverse it."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in _UNSAFE or char in _BIDI_CONTROLS
        else char
        for char in text
    )


def writable(text: str) -> str:
    """Spell out the characters that XML or UTF-8 cannot hold."""
    return _UNWRITABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def counted(number: int, one: str, many: str | None = None) -> str:
    """`counted(2, "vertex", "vertices")` is "2 vertices"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listed(items: Sequence[str], most: int = 8, total: int | None = None) -> str:
    """The first few of `total` items, and how many are left out."""
    shown = items[:most]
    left_out = (len(items) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {left_out:,} more" if left_out else "")


def width_of(text: str) -> int:
    """Columns on a terminal, erring on the wide side."""
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in text)
