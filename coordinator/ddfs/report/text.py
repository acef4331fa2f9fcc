"""Users' text on a terminal."""

import unicodedata

_UNSAFE = {"Cc", "Cs", "Zl", "Zp"}
_BIDI_CONTROLS = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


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


def counted(number: int, one: str, many: str | None = None) -> str:
    """`counted(2, "vertex", "vertices")` is "2 vertices"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"
