"""From bytes as they were saved to UTF-8 with "\\n" line ends."""

import codecs
import re
from collections.abc import Callable
from itertools import islice

from ddfs.errors import InputError
from ddfs.graph.readers.document import LineError, line_at, quoted

_MARKS = {  # UTF-32 first, because its mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARATION = re.compile(
    rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)|[^{]*\{.*?\bcharset\s*=\s*"?([\w-]+)""",
    re.DOTALL,
)
_WESTERN = ("ascii", "iso8859-1", "cp1252")
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")


def decode(data: bytes, encoding: str | None, notice: Callable[[str], None]) -> bytes:
    if encoding is not None and not _codec(encoding):
        raise InputError(f"unknown encoding {encoding!r}. Try utf-8, cp1252, cp1251 or shift_jis")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding := marked or encoding or _wide_encoding(data):
        data = _transcode(data, encoding)
    elif not data.isascii():
        data = _transcode(data, _declared(data) or _guess(_unix_lines(data), notice))
    data = _unix_lines(data)
    if b"\xef" in data:  # files joined with `cat` have a mark in the middle
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if (offset := data.find(0)) >= 0:
        raise LineError(
            line_at(data, offset),
            "found a zero byte, so the file is damaged or not text. "
            "If it is UTF-16, give --encoding utf-16-le",
        )
    return data if data.endswith(b"\n") else data + b"\n"


def _unix_lines(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _codec(name: str) -> str | None:
    try:
        "a".encode(name)  # fails for the codecs that are not for text
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        before = _unix_lines(data[: error.start].decode(encoding, "replace").encode())
        raise LineError(
            before.count(b"\n") + 1,
            f"the text is not valid {encoding}. Save it as UTF-8, or name its --encoding",
        ) from None
    except UnicodeError:
        raise InputError(f"the text is not valid {encoding}") from None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark, from where the zero bytes of ASCII characters fall."""
    head = data[:4096]
    zeros = [head[place::4].count(0) for place in range(4)]
    if sum(zeros) * 16 <= len(head):
        return None
    for place, name in ((3, "utf-32-le"), (0, "utf-32-be")):
        if zeros[place] * 4 == len(head) and sum(zeros) * 2 > len(head):
            return name
    odd, even = zeros[1] + zeros[3], zeros[0] + zeros[2]
    if max(odd, even) < max(3, 4 * min(odd, even)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _declared(data: bytes) -> str | None:
    """XML's `encoding` or DOT's `charset`, unless an editor has since saved the file otherwise."""
    match = _DECLARATION.match(data[:2048])
    name = _codec((match[1] or match[2]).decode()) if match else None
    if name in _WESTERN:
        return "utf-8" if _is_utf8(data) else None if name == "ascii" else "cp1252"
    return None if name is None or name.startswith("utf") else name


def _guess(data: bytes, notice: Callable[[str], None]) -> str:
    if _is_utf8(data):
        return "utf-8"
    start = re.search(rb"[\x80-\xff]", data)
    found = _FOREIGN_WORD.finditer(data, max(0, start.start() - 20) if start else 0)
    matches = list(islice(found, 2000))
    words = [match[0] for match in matches]
    sample = b" ".join(words)
    # Latin scripts have an accent here and there; in the others whole words lie outside ASCII.
    latin = sum(_foreign(word) * (1 if _is_latin(word) else -1) for word in words) >= 0
    if sum(map(_is_utf8, words)) > (0 if latin else len(words) // 2):
        return "utf-8"  # damaged or mixed: a code page would split a name in two
    if latin:
        encoding = min(_LATIN_PAGES, key=lambda page: _oddities(sample.decode(page, "replace")))
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
        if best is None:
            return "utf-8"
        encoding = best.encoding
    notice(
        f"the text is not UTF-8. Read as {encoding}, line {line_at(data, matches[0].start())} has "
        f"{quoted(words[0].decode(encoding, 'replace'))}; if that is wrong, give --encoding"
    )
    return encoding


def _foreign(word: bytes) -> int:
    return sum(byte > 127 for byte in word)


def _is_latin(word: bytes) -> bool:
    foreign = _foreign(word)
    return foreign == 1 or 2 * foreign < len(word) or (word[0] < 128 and foreign < 4)


def _oddities(text: str) -> int:
    """How many characters no writer would put where they stand."""
    count = 0
    for before, char, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if char.isascii():
            continue
        if char == "\ufffd":
            count += 100
        elif char.isalpha():
            count += char.isupper() and before.isalpha() and (before.islower() or after.islower())
        elif char not in "\xa0\u2019\u2013\u2014":
            inside = before.isalpha() and after.isalpha()
            count += inside or (char not in "„“”\u2018«»¿¡…°®™" and (before + after).strip() != "")
    return count
