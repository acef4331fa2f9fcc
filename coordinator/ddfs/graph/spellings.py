"""One thing under several names: letter case, a domain or a port, and the marks of no name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

# As vendors write them: GigabitEthernet0/1, Gi0/1, ge-0/0/1.0, eth0, swp1, ens3, e1-1, 1/1/24
_LONG = (
    r"(?:(?:[a-z]{0,24}ethernet|[a-z]{0,10}gige|eth|ether|swp|en[ospx]|port-?channel|bundle-ether"
    r"|serial|mgmt|management|sfp(?:-sfpplus)?|wlan|bond)[ -]?\d[\w/.:-]{0,16}"
    r"|(?:gig?|ten?|twe?|fas?|fo|hu|et|se|[gxt]e|xge|\d{2,3}ge)[ -]?\d+/[\d/.:]+)"
)
INTERFACE = rf"(?:{_LONG}|(?:[a-z]{{1,3}} ?)?\d+/\d[\d/.:]*|e\d+-\d+|(?:et|gi|port ?)\d+)"
_WITH_PORT = re.compile(
    rf"(?i)(.+?)(?:(?: *: *| +|\[| ?\()({INTERFACE})[])]?|[-./_]({_LONG})|\[([^][]+)\])"
    r"|([^:]+):([^:/][^:]*)"
)
_MARK = re.compile(
    r"(?i)#?n/?a|n\.a\.|-?nan|<na>|nat|nil|\(?(null|none)\)?|\\n|[-\u2013\u2014]{1,3}|\?{1,3}"
    r"|unknown|undefined|tb[ad]|#(ref!|value!|name\?)"
)
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
# East Asian keyboards type these wide twins of ASCII.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_SERIAL = re.compile(r"\([A-Z0-9]{8,16}\)$")  # which CDP adds to the name of a Nexus switch
_LONGEST = 300  # no host has a longer name, and the patterns are not for longer text


def is_missing_mark(name: str) -> bool:
    return len(name) < 10 and _MARK.fullmatch(name) is not None


def composed(ids: Sequence[str]) -> list[str]:
    """With é for e and an accent, where the same name is spelled in both ways."""
    normal = [unicodedata.normalize("NFC", name) for name in ids]
    uses = Counter(normal)
    return [new if uses[new] > 1 else old for old, new in zip(ids, normal, strict=True)]


def merged_case(ids: Sequence[str]) -> list[str]:
    """Each name in the plainest of its spellings, and of those the one in the lowest case."""
    keys = [_folded(name) for name in ids]
    if len(set(keys)) == len(keys):
        return list(ids)
    chosen = dict(sorted(zip(keys, ids, strict=True), key=lambda item: _preference(item[1])))
    return [chosen[key] for key in keys]


def _preference(name: str) -> tuple[bool, bool, str]:
    return name.isascii(), not name.endswith("."), name


def _folded(name: str) -> str:
    if name.isascii() and " " not in name:
        return name.lower().removesuffix(".")
    return (
        " ".join(name.translate(_INVISIBLE).translate(_FULL_WIDTH).split())
        .casefold()
        .removesuffix(".")
    )


def merged_domains(ids: Sequence[str], *, any_case: bool = False) -> list[str]:
    """sw1.example.com as sw1, if that is a name too and no other domain has an sw1."""
    if not any("." in name or ")" in name for name in ids):
        return list(ids)
    fold = str.casefold if any_case else str
    known = {fold(name): name for name in ids}
    shorter: dict[str, str] = {}
    for name in ids:
        if ("." in name or name[-1] == ")") and len(name) < _LONGEST:
            labels = _SERIAL.sub("", name).split(".")
            if len(labels) > 1 and not labels[-1].isalpha():
                continue  # an address, or a number
            starts = (".".join(labels[:count]) for count in range(1, len(labels) + 1))
            if start := next((s for s in starts if s != name and fold(s) in known), None):
                shorter[name] = known[fold(start)]
    longer: dict[str, set[str]] = {}
    for name, start in shorter.items():
        longer.setdefault(start, set()).add(_SERIAL.sub("", name).casefold())
    one_host = {
        start for start, names in longer.items() if all(map(max(names, key=len).startswith, names))
    }
    return [shorter[name] if shorter.get(name) in one_host else name for name in ids]


def split_port(name: str) -> tuple[str, str]:
    """The device and the port in r1:eth0, r1[Gi0/1], r1-eth0 or "r1 Gi0/1". The port may be ""."""
    match = _WITH_PORT.fullmatch(name) if len(name) < _LONGEST else None
    if not match:
        return name, ""
    device, port = filter(None, match.groups())
    return device.strip() or name, port
